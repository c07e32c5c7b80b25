"""The parts of an antenna with a round horn, a chip or surroundings."""

import ezdxf
import numpy as np
import pypdf
import pytest
import shapely
import trimesh
from assembling import assert_apart, boxes_of, check_assembly_stl, cut_out, solids_in, table
from click.testing import CliRunner
from numpy.testing import assert_allclose
from support import ROOT, plate_lens

import skrf_lens as sl
from skrf_lens.cli import commands

LENS = sl.DielectricLens(
    frequency="60 GHz", diameter="20 mm", focal_length="12 mm", ep_r=2.6, form="plano-convex"
)
CONE = sl.RoundHorn.conical(
    guide_diameter="4 mm", diameter="8 mm", length="9 mm", wall="0.5 mm", guide_length="10 mm"
)
CHIP = sl.PatchFeed(frequency="60 GHz", beamwidth_e="70 deg", beamwidth_h="80 deg", board="30 mm")


@pytest.fixture
def no_instructions(monkeypatch):
    monkeypatch.setattr("skrf_lens.shop.files.write_instructions", lambda *arguments: None)


def test_a_horn_is_a_solid_and_a_drawing_of_the_sizes_that_it_was_given(tmp_path):
    files = sl.export(CONE, tmp_path)
    assert [file.name for file in files] == ["horn.csv", "horn.dxf", "horn.pdf", "horn.stl"]
    mesh = trimesh.load(tmp_path / "horn.stl")
    assert mesh.is_volume and mesh.euler_number == 0
    assert mesh.volume == pytest.approx(np.pi * (2.25 * 10.5 + 3.25 * 9), rel=1e-3)
    drawn = ezdxf.readfile(tmp_path / "horn.dxf").modelspace().query("DIMENSION")
    assert sorted(d.get_measurement() for d in drawn) == pytest.approx([4, 5, 8, 9, 9, 19.5])
    assert all(float(d.dxf.text.strip("%c")) == pytest.approx(d.get_measurement()) for d in drawn)
    words = pypdf.PdfReader(tmp_path / "horn.pdf").pages[0].extract_text()
    assert all(size in words for size in ("Ø4", "Ø5", "Ø8", "Ø9", "19.5"))
    with pytest.raises(sl.LensError, match="horn alone"):
        sl.export(CONE, tmp_path, mount=True)


def test_the_table_of_a_corrugated_horn_has_every_slot(tmp_path):
    horn = sl.RoundHorn.corrugated(frequency="24 GHz", diameter="25 mm")
    sl.export(horn, tmp_path)
    inside, outside = (
        [(float(r["radius_mm"]), -float(r["depth_mm"])) for r in rows if r["face"] == face]
        for rows in [table(tmp_path / "horn.csv")]
        for face in ("inside", "outside")
    )
    wall = np.column_stack([horn.radius.m_as("mm"), horn.z.m_as("mm")])
    assert_allclose(inside[:-1], wall[::-1], atol=1e-4)
    half = shapely.Polygon(inside + outside[::-1])
    pappus = 2 * np.pi * half.centroid.x * half.area
    assert trimesh.load(tmp_path / "horn.stl").volume == pytest.approx(pappus, rel=1e-3)


@pytest.mark.parametrize(
    ("lens", "position"),
    [(LENS, (1, -2, 0)), (plate_lens(diameter="4 lambda", thickness="0.5 mm"), (3, 0, -5))],
    ids=["solid", "plates"],
)
def test_a_horn_is_held_in_its_place(tmp_path, no_instructions, lens, position):
    horn = CONE if lens is LENS else sl.RoundHorn.conical(frequency="10 GHz", diameter="50 mm")
    antenna = sl.LensAntenna(lens, horn, feed_position=[f"{part} mm" for part in position])
    sl.export(antenna, tmp_path, paper=None, mount=True)
    ((low, high),) = boxes_of(solids_in(tmp_path / "horn.stl"))
    assert_allclose([*(low + high)[:2] / 2, high[2]], position, atol=1e-3)
    assert np.abs(check_assembly_stl(tmp_path) - [low, high]).max(axis=(1, 2)).min() < 1e-3


@pytest.mark.parametrize("tube", [False, True])
@pytest.mark.parametrize(("diameter", "foot"), [(36, 0), (14, -1)])
def test_the_mount_stands_on_the_users_board_or_beside_it(
    tmp_path, no_instructions, tube, diameter, foot
):
    board = sl.RoundBody.board(diameter=f"{diameter} mm", thickness="1 mm", hole="4 mm")
    pipe = sl.RoundHorn.pipe(diameter="3.6 mm", wall="0.2 mm")
    antenna = sl.LensAntenna(LENS, pipe, feed_position=0, surroundings=board)
    sl.export(antenna, tmp_path, paper=None, mount={"tube": tube})
    # After the lens: the feed board, then the tube or a rod with its two outer nuts.
    z = check_assembly_stl(tmp_path)[:, :, 2]
    assert_allclose([z[1, 1], z[2 if tube else 5, 0]], [-1, foot], atol=1e-3)


def test_the_feed_board_is_rounded_to_fit_a_housing(tmp_path):
    housing = sl.RoundBody.tube(
        diameter="34 mm", wall="1 mm", start="-8 mm", stop="30 mm", ep_r=3, name="=Gehäuse 日本"
    )
    sl.export(sl.LensAntenna(LENS, CHIP, surroundings=housing), tmp_path, paper=None, mount=True)
    assert_apart(solids_in(tmp_path / "assembly.stl") + solids_in(tmp_path / "surroundings.stl"))
    board = cut_out(tmp_path / "frame.dxf")["B"].region
    assert shapely.minimum_bounding_radius(board) == pytest.approx(16.9, abs=0.01)
    assert "Your =Gehäuse 日本" in [
        row["part"] for row in table(tmp_path / "bill_of_materials.csv")
    ]


@pytest.mark.parametrize(
    ("radius", "z", "part"),
    [
        ((11, 12), (-2, -1.9), "feed board"),
        ((12, 12.5), (5, 6), "threaded rod"),
        ((14.2, 14.8), (14.5, 15.5), "nut"),
        ((10.1, 11), (12.5, 13), "flange"),
    ],
)
def test_a_body_in_the_mounts_way_is_named_and_nothing_is_written(tmp_path, radius, z, part):
    ring = sl.RoundBody(
        f"[{radius[0]}, {radius[1]}, {radius[1]}] mm", f"[{z[0]}, {z[0]}, {z[1]}] mm", metal=True
    )
    antenna = sl.LensAntenna(LENS, feed_position=0, surroundings=ring)
    with pytest.raises(sl.LensError, match=rf"mount's {part} runs into surroundings\[0\] around"):
        sl.export(antenna, tmp_path / "parts", mount=True)
    assert not list(tmp_path.iterdir())


def test_the_command_exports_a_stored_whole_antenna(tmp_path, no_instructions):
    arguments = ["export", str(ROOT / "tests/stored/whole_v3.toml"), "-o", str(tmp_path)]
    result = CliRunner().invoke(commands, [*arguments, "--paper", "none"], catch_exceptions=False)
    assert "horn.pdf" in result.output and len(solids_in(tmp_path / "surroundings.stl")) == 4
    assert_apart(solids_in(tmp_path / "assembly.stl") + solids_in(tmp_path / "surroundings.stl"))
    assert_allclose(boxes_of(solids_in(tmp_path / "tube.stl"))[0, :, 2], [-18.79, 53.69], atol=0.01)


def test_a_lens_horn_that_is_held_near_its_mouth_drops_into_a_round_hole(tmp_path, no_instructions):
    horn = sl.RoundHorn.conical(
        guide_diameter="4 mm", diameter="20 mm", length="16 mm", wall="1 mm"
    )
    antenna = sl.LensAntenna(LENS, horn, feed_position=(0, 0, "12 mm"))
    sl.export(antenna, tmp_path, paper=None, mount={"feed_setback": "1 mm", "tube": True})
    check_assembly_stl(tmp_path)
    assert cut_out(tmp_path / "frame.dxf")["B"].holes[:, 2].max() == pytest.approx(21.1, abs=0.01)


def test_the_slot_for_a_pyramidal_horn_fits_its_own_wall(tmp_path, no_instructions):
    horn = sl.PyramidalHorn(
        a="22.86 mm", b="10.16 mm", width="46 mm", height="36 mm", length="25 mm", wall="3 mm"
    )
    lens = plate_lens(diameter="4 lambda", thickness="0.5 mm")
    sl.export(sl.LensAntenna(lens, horn), tmp_path, paper=None, mount=True)
    board = cut_out(tmp_path / "frame.dxf")["B"].region
    sides = [
        np.ptp(one.exterior.coords, axis=0) for one in shapely.get_parts(board.convex_hull - board)
    ]
    assert np.abs(np.array(sides)[:, 0] - (22.86 + 6 + 0.1)).min() < 1e-3
