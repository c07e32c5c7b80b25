"""A mounted plate lens is solved with the outlines that are cut."""

import pickle
from dataclasses import astuple, replace

import numpy as np
import pytest
import shapely
from assembling import cut_out, designed_plates, table
from numpy.testing import assert_allclose
from support import cylinder, flat_lens, plate_lens, quiet

import skrf_lens as sl
from skrf_lens.design.holders.tabs import Tabs
from skrf_lens.design.mount import Mount
from skrf_lens.shop import files

SMALL = {"diameter": "4 lambda", "focal_length": "5 lambda", "thickness": "0.5 mm"}
K_BAND = SMALL | {"frequency": "24 GHz", "thickness": "0.3 mm"}
POINTED = sl.ShapedPlateLens(
    frequency="10 GHz",
    x="[-10, 10] mm",
    thickness="1 mm",
    y="[-40, -20, 20, 40] mm",
    z_front="[100, 90, 90, 100] mm",
    z_back="100.01 mm",
)


@pytest.mark.parametrize(
    ("antenna", "mount"),
    [
        (sl.LensAntenna(plate_lens(**SMALL), feed_offset=("9 mm", "4 mm", 0)), True),
        (sl.LensAntenna(plate_lens(**K_BAND, zoned=True, ep_r=1.1)), True),
        (sl.LensAntenna(POINTED), {"placement": "outside"}),
        (sl.LensAntenna(cylinder(**K_BAND, height="3 lambda"), source="point"), True),
        (sl.LensAntenna(cylinder(**K_BAND, height="2 lambda", curvature="e"), source="point"), True),
    ],
    ids=["inside", "outside", "pointed", "h", "e"],
)  # fmt: skip
def test_the_solver_gets_the_plates_of_the_dxf(tmp_path, monkeypatch, antenna, mount):
    monkeypatch.setattr(files, "write_instructions", lambda *arguments: None)
    design = sl.Design(antenna, mount=mount)
    sl.export(design, tmp_path, paper=None)
    built, parts = design.as_built(), cut_out(tmp_path / "plates.dxf")
    for number, plate in enumerate(designed_plates(built.lens), 1):
        cut = parts[str(number)].moved(0, flip=-1)
        cut = cut.moved(np.subtract(plate.bounds, cut.region.bounds)[:2]).region
        assert (cut ^ plate).area < 1e-4 * plate.length
    assert (
        shapely.area(designed_plates(built.lens)).sum()
        > shapely.area(designed_plates(antenna.lens)).sum()
    )
    assert built.feed == antenna.feed and built.model.shape.area == antenna.model.shape.area
    assert_allclose(built.model.position, antenna.model.position)
    assert built.model.symmetries() == antenna.model.symmetries()
    assert design.antenna == antenna


def test_tabs_give_what_the_same_plates_give_as_a_lens_of_their_own():
    built = sl.Design(sl.LensAntenna(plate_lens(**K_BAND)), mount=True).as_built()
    same = sl.ShapedPlateLens(frequency="24 GHz", **built.lens.plates())
    ours, theirs = (a.sweep(accuracy="draft") for a in (built, sl.LensAntenna(same, built.feed)))
    assert_allclose(ours.s[0, 0, 0], theirs.s[0, 0, 0], atol=1e-3)
    assert_allclose(ours.gain, theirs.gain, atol=0.01)
    assert "rods, spacers" in ours.attrs["omits"] and "any mount" not in ours.attrs["omits"]


@pytest.mark.parametrize(
    "lens",
    [
        cylinder(**K_BAND, height="3 lambda"),
        cylinder(**K_BAND, height="3 lambda", curvature="e"),
        flat_lens(**K_BAND, height="3 lambda"),
        plate_lens(**K_BAND, ep_r=1.5),
    ],
    ids=["h", "e", "flat", "dense"],
)
def test_tabs_that_no_solver_takes_are_named_as_left_out(lens):
    antenna = sl.LensAntenna(lens)
    built = sl.Design(antenna, mount=True).as_built()
    with quiet():
        ours, bare = built.sweep(), antenna.sweep()
    assert_allclose(ours.s, bare.s)
    assert "the plates' tabs" in ours.attrs["omits"]


def test_the_solver_gets_the_insulating_rods_that_are_exported(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "write_instructions", lambda *arguments: None)
    design = sl.Design(sl.LensAntenna(plate_lens(**SMALL)), mount=True)
    sl.export(design, tmp_path, paper=None)
    rows = [row for row in table(tmp_path / "rods.csv") if row["rod"] == "main"]
    built = design.as_built()
    solved = [1e3 * np.array(astuple(rod.geometry)) for rod in built.model.shape.rods]
    assert_allclose(solved, [(float(r["y_mm"]), float(r["z_mm"]), 5) for r in rows], atol=1e-3)
    assert built.model.symmetries() == (True, True) and "rods" not in str(built.model.shape.omits)
    lone = built.replace(lens=built.lens.replace(rods=built.lens.arguments["rods"][:1]))
    assert lone.model.symmetries() == (True, False)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rod_ep_r": None}, "go together"),
        ({"rods": "[33, 160, 5] mm"}, "is a list"),
        ({"rods": ["[33, 160] mm"]}, "y, z and diameter"),
        ({"rods": ["[33, 10, 5] mm"]}, "does not pass through every plate"),
        ({"rods": ["[33, 160, 50] mm"]}, "wavelengths thick"),
        ({"rod_ep_r": 0.5}, "rod_ep_r"),
    ],
)
def test_rods_that_cannot_be_are_refused(changes, cause):
    built = sl.Design(sl.LensAntenna(plate_lens(**SMALL)), mount=True).as_built()
    with pytest.raises(sl.LensError, match=cause):
        built.lens.replace(**changes)


def test_bare_plates_are_the_antenna_itself():
    antenna = sl.LensAntenna(plate_lens(**SMALL))
    assert sl.Design(antenna, mount={"placement": "none"}).as_built() is antenna


def test_a_built_antenna_is_kept_whole_and_not_mounted_twice(tmp_path):
    built = sl.Design(sl.LensAntenna(plate_lens(**SMALL)), mount=True).as_built()
    sl.save_design(sl.Design(built), tmp_path / "built.toml")
    assert sl.load_design(tmp_path / "built.toml").antenna == built
    assert pickle.loads(pickle.dumps(built)) == built
    with pytest.raises(sl.LensError, match="have their tabs already"):
        sl.Design(built, mount=True).as_built()


@pytest.mark.parametrize("placement", ["inside", "outside"])
def test_a_gradient_by_the_tabbed_points_is_carried_back_to_the_bare_ones(placement):
    antenna, random = sl.LensAntenna(plate_lens(**SMALL)), np.random.default_rng(1)
    mount, shape = Mount.of(antenna, {"placement": placement}), antenna.model.shape

    def moved(shape, shifts):
        pairs = zip(shape.outlines, shifts, strict=True)
        return replace(shape, outlines=tuple(outline.moved(*shift) for outline, shift in pairs))

    def noise(shape):
        return [random.normal(size=(2, outline.y.size)) for outline in shape.outlines]

    shape = moved(shape, [1e-3 * n[:, :1] for n in noise(shape)])
    tabs = Tabs.of(shape, 0.03, mount)
    weights, step = noise(tabs.shape), [1e-8 * n for n in noise(shape)]
    trial = moved(shape, step)
    after = Tabs.of(trial, 0.03, mount)
    change = sum(
        np.sum(w * [b.z_front - a.z_front, b.z_back - a.z_back])
        for w, a, b in zip(weights, tabs.shape.outlines, after.shape.outlines, strict=True)
    )
    gradient = tabs.by_bare_points(weights)
    assert sum(np.sum(s * g) for s, g in zip(step, gradient, strict=True)) == pytest.approx(
        change, rel=1e-5, abs=0
    )
