"""The two frames of a plate lens, and which design gets which."""

import numpy as np
import pytest
import shapely
from assembling import check_plate_lens, cut_out, table, thickness_of
from support import ROOT, plate_lens, quiet

import skrf_lens as sl
from skrf_lens.shop import files
from skrf_lens.shop.kit import assembly_of

SMALL = {"diameter": "4 lambda", "focal_length": "5 lambda", "thickness": "0.5 mm"}
STORED = ROOT / "tests/stored"
# Young's modulus in N/mm^2.
MODULUS = {"metal": 69e3, "plywood": 8e3}


@pytest.fixture(autouse=True)
def _without_the_slow_drawing(monkeypatch):
    monkeypatch.setattr(files, "write_instructions", lambda *arguments: None)


def test_a_stored_mount_keeps_its_parts(tmp_path):
    design = sl.load_design(STORED / "plates_v2.toml")
    changed = design.replace(title="Another", mount={**design.arguments["mount"], "kerf": "0 mm"})
    sl.export(changed, tmp_path, paper=None, mount={"kerf": "0.1 mm"})
    then = sorted((STORED / "plates_v2_parts").iterdir())
    assert len(then) == 3 and all(table(tmp_path / path.name) == table(path) for path in then)
    assert set(cut_out(tmp_path / "frame.dxf", 0.1)) == {"S1", "S2", "B"}
    assert "plywood frame" in str(design.as_built().model.shape.omits)
    sl.save_design(design, tmp_path / "again.toml")
    text = (tmp_path / "again.toml").read_text()
    assert "format_version = 2" in text and "frame =" not in text


@pytest.mark.parametrize(
    ("mount", "frame"),
    [(True, "metal"), ({"rod": "M2"}, "metal"), ({"frame": "plywood"}, "plywood")],
)
def test_a_new_design_has_a_metal_frame_unless_it_asks_and_its_file_says_so(tmp_path, mount, frame):
    design = sl.Design(sl.LensAntenna(plate_lens(**SMALL)), mount=mount)
    sl.save_design(design, tmp_path / "lens.toml")
    loaded = sl.load_design(tmp_path / "lens.toml")
    assert loaded == design and loaded.mount["frame"] == frame
    assert ('frame = "metal"' in (tmp_path / "lens.toml").read_text()) == (frame == "metal")


def test_a_metal_frame_holds_a_round_horn(tmp_path):
    horn = sl.RoundHorn.conical(
        guide_diameter="23 mm", diameter="50 mm", length="40 mm", wall="2 mm"
    )
    antenna = sl.LensAntenna(plate_lens(**SMALL), horn)
    sl.export(antenna, tmp_path, paper=None, mount=True)
    check_plate_lens(tmp_path, antenna, setback=40)


def sides(folder, frame):
    """A side in (y, z), and the main rods' places."""
    rods = table(folder / "rods.csv")
    places = np.array([(float(r["y_mm"]), float(r["z_mm"])) for r in rods if r["from"] == "S1"])
    side = cut_out(folder / ("sides.dxf" if frame == "metal" else "frame.dxf"))["S1"]
    return side.threaded(places).region, places[:2]


def compliance(folder, frame):
    """How far a newton at the rods bends a side along x and along y, as a plain cantilever."""
    region, rods = sides(folder, frame)
    thickness, board = thickness_of(folder, "Side"), max(s.bounds[3] for s in region.interiors)
    z = np.linspace(board + 0.1, rods[0, 1], 400)
    cuts = [region & shapely.LineString([(-1e4, at), (1e4, at)]) for at in z]
    widths = [shapely.length(shapely.get_parts(cut)) for cut in cuts]
    inertia = np.array([(w.sum() * thickness**3, np.sum(w**3) * thickness) for w in widths]) / 12
    return np.trapezoid((z[-1] - z[:, None]) ** 2 / (MODULUS[frame] * inertia), z, axis=0)


@pytest.mark.parametrize(
    "sizes",
    [
        {"diameter": "240 mm", "focal_length": "410 mm", "thickness": "0.5 mm"},
        {"frequency": "24 GHz", "diameter": "80 mm", "focal_length": "100 mm", "thickness": "0.3 mm"},
        {"frequency": "2.4 GHz", "diameter": "750 mm", "focal_length": "900 mm", "thickness": "1 mm"},
    ],
    ids=["10 GHz", "24 GHz", "2.4 GHz"],
)  # fmt: skip
def test_a_metal_frame_takes_the_same_plates_and_is_as_stiff_as_plywood(tmp_path, sizes):
    antenna = sl.LensAntenna(plate_lens(**sizes))
    for frame in MODULUS:
        sl.export(antenna, tmp_path / frame, paper=None, mount={"frame": frame})
    metal, plywood = (compliance(tmp_path / frame, frame) for frame in MODULUS)
    assert (metal < plywood).all()
    assert len({(tmp_path / frame / "lens.stl").read_bytes() for frame in MODULUS}) == 1
    # Each side lies against an outer plate, which hides its crossbar.
    pieces = assembly_of(sl.Design(antenna, mount=True)).pieces
    plates, frame = ([p for p in pieces if p.item.name == name] for name in ("Plate", "Side"))
    assert (frame[0].end, frame[1].start) == pytest.approx((plates[0].start, plates[-1].end))
    beside = frame[0].region & plates[0].region.envelope
    seen = beside - plates[0].region.buffer(0.01)
    assert seen.is_empty or np.abs(seen.bounds[::2]).max() < 0.05 * np.ptp(beside.bounds[::2])


def test_a_side_stands_off_the_plates_only_to_clear_the_feed(tmp_path):
    antenna = sl.LensAntenna(plate_lens(**SMALL), feed_offset=("50 mm", 0, 0))
    sl.export(antenna, tmp_path, paper=None, mount=True)
    check_plate_lens(tmp_path, antenna)
    steps = " ".join(assembly_of(sl.Design(antenna, mount=True)).steps)
    assert "a side stands off" in steps and steps.count("spacer on each") == 1


@pytest.mark.parametrize(
    ("diameter", "keys", "material"),
    [(6, {}, "nylon"), (10, {}, "steel"), (14, {"rod": "M6"}, "glass-fibre"), (6, {"frame": "plywood"}, "steel")],
)  # fmt: skip
def test_the_rods_are_insulators_where_those_carry_the_plates(tmp_path, diameter, keys, material):
    lens = plate_lens(diameter=f"{diameter} lambda", focal_length="600 mm", thickness="0.5 mm")
    design = sl.Design(sl.LensAntenna(lens), mount=keys)
    with quiet():
        sl.export(design, tmp_path, paper=None)
    rods = [r["size"] for r in table(tmp_path / "bill_of_materials.csv") if r["part"] == "Nut"]
    assert rods[0].partition(", ")[2] == material.replace("steel", "")
    shape = design.as_built().model.shape
    assert ("steel rods" in str(shape.omits), len(shape.rods)) in [
        (material == "steel", 0),
        (False, 2),
    ]
