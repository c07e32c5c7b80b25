"""Lenses whose faces are given point by point."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pint import Quantity
from support import cylinder, dielectric_lens, flat_lens, plate_lens

import skrf_lens as sl
from skrf_lens.lenses.shaped import reshaped

SMALL = {"diameter": "4 lambda", "focal_length": "5 lambda"}
PAIR = {"x": "[-10, 10] mm", "y": "[-50, 50] mm", "z_front": "100 mm", "z_back": "120 mm"}
CONE = {
    "frequency": "60 GHz",
    "ep_r": 2.6,
    "radius": "[0, 5, 15] mm",
    "z_front": "20 mm",
    "z_back": "[29, 27, 21] mm",
}


@pytest.mark.parametrize(
    "lens",
    [
        plate_lens(**SMALL),
        plate_lens(zoned=True, focal_length="10 lambda"),
        cylinder(),
        flat_lens(),
        plate_lens(thickness="1 mm"),
    ],
)
def test_a_lens_is_rebuilt_from_its_plates(lens):
    shaped = sl.ShapedPlateLens(frequency="10 GHz", thickness=lens.thickness, **lens.plates())
    assert shaped.plates().equals(lens.plates())
    assert (shaped.curvature, shaped.zoned, shaped.height) == (
        lens.curvature,
        lens.zoned,
        lens.height,
    )
    assert shaped.index == pytest.approx(lens.index)
    assert (
        shaped.replace() == shaped == pickle.loads(pickle.dumps(shaped)) and len(repr(shaped)) < 200
    )
    assert shaped.replace(z_back="2 m") != shaped


@pytest.mark.parametrize("lens", [plate_lens(**SMALL), cylinder(**SMALL, tilt="10 deg")])
def test_the_same_plates_give_the_same_result_by_full_wave(lens):
    antenna = sl.LensAntenna(lens)
    twin = sl.LensAntenna(reshaped(lens, lens.model.shape.outlines), antenna.feed)
    result = twin.sweep()
    assert (
        result.method == "fullwave"
        and twin.lens.start == lens
        and antenna.lens.diameter == twin.lens.diameter
    )
    assert_allclose(result.s, antenna.sweep(method="fullwave").s, atol=1e-6)


def test_a_solid_is_rebuilt_from_its_profile():
    lens = dielectric_lens(zoned=True)
    profile = lens.profile()
    shaped = sl.ShapedDielectricLens(
        frequency="10 GHz", ep_r=2.5, **profile[["radius", "z_front", "z_back"]]
    )
    assert shaped.profile().equals(profile) and shaped.zoned
    assert shaped.replace() == shaped
    assert_allclose(shaped.bandwidth().m, lens.bandwidth().m)


@pytest.mark.parametrize(
    "lens",
    [
        plate_lens(**SMALL, thickness="1 mm", ep_r=1.05, tan_d=1e-3, rho="aluminium"),
        cylinder(**SMALL, thickness="1 mm", tilt="10 deg", rho="6e-8 ohm*m"),
        flat_lens(**SMALL, thickness="0.5 mm"),
        sl.ShapedPlateLens(frequency="10 GHz", **PAIR, curvature="both", diameter="150 mm"),
    ],
    ids=["round", "tilted", "flat", "shaped"],
)
def test_plates_bring_all_that_makes_the_lens(lens, tmp_path):
    def facts(lens):
        shape = lens.model.shape
        names = "thickness material metal tilt diameter height curvature"
        return [getattr(shape, name) for name in names.split()]

    sl.save(lens.plates(), tmp_path / "plates.nc")
    for edges in (lens.plates(), sl.load(tmp_path / "plates.nc")):
        twin = sl.ShapedPlateLens(frequency="10 GHz", **edges)
        assert list(edges) == ["x", "y", "z_front", "z_back"]
        assert facts(twin) == facts(lens) and twin.index == pytest.approx(lens.index)
        assert_allclose(twin.spacing.m, lens.spacing.m)
        assert twin.replace() == twin


def test_the_callers_keywords_and_edits_come_first():
    edges = plate_lens(**SMALL, thickness="1 mm", ep_r=1.05, tan_d=1e-3, rho="copper").plates()
    bare = sl.ShapedPlateLens(frequency="10 GHz", thickness=0, ep_r=1, rho=None, **edges)
    assert (bare.thickness.m, bare.ep_r, bare.tan_d, bare.rho) == (0, 1, 0, None)
    edges.y.values *= 1.2
    edges["x"] = ("plate", edges.x.values, {"units": "m"})
    wider = sl.ShapedPlateLens(frequency="10 GHz", **edges)
    assert wider.diameter > 1.1 * bare.diameter and wider.thickness.m == 0.001


@pytest.mark.parametrize("changes", [{}, {"form": "zone-plate"}, {"matching": "grooves"}])
@pytest.mark.parametrize("material", [{}, {"ep_r": 2.5}])
def test_a_whole_profile_makes_the_same_solid(changes, material):
    lens = dielectric_lens(tan_d=0.01, **changes)
    twin = sl.ShapedDielectricLens(frequency="10 GHz", **material, **lens.profile())
    assert (twin.ep_r, twin.tan_d, twin.diameter) == (2.5, 0.01, lens.diameter)
    for name in ("radius", "z_front", "z_back"):
        assert_allclose(twin.profile()[name], lens.profile()[name])


def test_what_a_shaped_lens_cannot_keep_is_named():
    for maker, columns, lost in [
        (sl.ShapedPlateLens, cylinder(curvature="e", tilt="5 deg").plates(), "E-plane cylinder"),
        (sl.ShapedDielectricLens, dielectric_lens(matching="layer").profile(), "layers"),
        (sl.ShapedDielectricLens, dielectric_lens(curvature="h", height="1 m").profile(), "round"),
    ]:
        with pytest.warns(sl.ValidityWarning, match=lost):
            maker(frequency="10 GHz", **columns)


def test_planes_typed_to_a_few_digits_count_as_even():
    edges = plate_lens(**SMALL).plates()
    edges.x.values = edges.x.values.round(6)
    assert sl.ShapedPlateLens(frequency="10 GHz", **edges).model.shape.is_uniform


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"z_back": "[29, 19, 21] mm"}, r"faces cross.*point 1 \(radius = 5 mm\)"),
        ({"z_back": Quantity([29, np.nan, 21], "mm")}, r"z_back\[1\] is NaN"),
        ({"z_back": "[29, nan, 21] mm"}, r"z_back\[1\] is NaN"),
        ({"z_back": "[29 27 21] mm"}, "between commas"),
        ({"z_back": "[29, 21] mm"}, "2 points and radius has 3"),
        ({"z_back": [29, 27, 21]}, "not a length"),
        ({"radius": "[0, 15, 5] mm"}, "must be sorted"),
        ({"radius": "[1, 5, 15] mm"}, "start at 0"),
        ({"radius": "[0, 5, 15] km"}, "Check the units"),
        ({"z_front": "-1 mm"}, "from the focus"),
        ({"z_back": "20 mm"}, "no area"),
        (
            {
                "radius": "[0, 5, 5, 9] mm",
                "z_front": "[20, 20, 30, 30] mm",
                "z_back": "[22, 22, 32, 32] mm",
            },
            "would not touch",
        ),
        ({"start": "lens.toml"}, "not a lens"),
    ],
)
def test_faces_that_cannot_be_made_are_refused(changes, message):
    with pytest.raises(sl.LensError, match=message):
        sl.ShapedDielectricLens(**CONE | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x": "[10, -10] mm"}, "x must rise"),
        ({"x": "[-5, 5] mm"}, "cut-off"),
        ({"z_back": ["[120, 120] mm", "[90, 120] mm"]}, "Plate 2: The faces cross"),
        ({"z_back": ["[120, 120] mm"] * 3}, "3 rows, but x has 2"),
        ({"z_back": "[120, 130] mm", "curvature": "h"}, "rectangles"),
        ({"diameter": "10 mm"}, "does not hold the plates"),
    ],
)
def test_plates_that_cannot_be_made_are_refused(changes, message):
    with pytest.raises(sl.LensError, match=message):
        sl.ShapedPlateLens(frequency="10 GHz", **PAIR | changes)
