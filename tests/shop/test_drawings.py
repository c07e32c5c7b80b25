"""The PDFs, the folder that they land in, and the command."""

import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import matplotlib.style
import numpy as np
import pypdf
import pytest
import shapely
from assembling import cut_out, table
from click.testing import CliRunner
from support import cylinder, plate_lens

import skrf_lens as sl
from skrf_lens.cli import commands
from skrf_lens.shop.export import FILES
from skrf_lens.shop.raster import nearest_faces

SMALL = {"diameter": "3 lambda", "focal_length": "4 lambda", "thickness": "0.5 mm"}
RADAR = sl.DielectricLens(frequency="60 GHz", diameter="12 mm", focal_length="10 mm", ep_r=2.6)
POINT = 25.4 / 72


def black_lines(page):
    """The lines of half a point in black, which are the ones to cut along, in mm on the page."""
    lines, path, width, black = [], [], None, True
    for operands, operator in page.get_contents().operations:
        if operator == b"w":
            width = float(operands[0])
        elif operator in (b"G", b"RG"):
            black = not any(map(float, operands))
        elif operator in (b"m", b"l"):
            path += [[]] * (operator == b"m")
            path[-1] = [*path[-1], [POINT * float(value) for value in operands]]
        elif operator in (b"S", b"f", b"n"):
            lines += [
                line for line in path if operator == b"S" and black and width == 0.5 and line[1:]
            ]
            path = []
    return shapely.MultiLineString(lines)


@pytest.mark.parametrize(("paper", "size"), [("A4", (297, 210)), ("a0", (1189, 841))])
def test_no_tile_is_empty_and_together_they_give_the_plate(tmp_path, paper, size):
    edges = {"y": "[-700, 0, 700] mm", "z_front": "[2000, 2600, 2000] mm", "z_back": "2750 mm"}
    lens = sl.ShapedPlateLens(frequency="1296 MHz", x="[-72, 72] mm", thickness="1 mm", **edges)
    sl.export(lens, tmp_path, paper=paper)
    pages = pypdf.PdfReader(tmp_path / "plates.pdf").pages
    assert [POINT * float(side) for side in pages[0].mediabox.upper_right] == pytest.approx(
        size, abs=0.01
    )
    window, pieces = shapely.box(12, 28, size[0] - 12, size[1] - 12), []
    for page in pages:
        column, columns, row, rows = map(
            int,
            re.search(r"column (\d+) of (\d+), row (\d+) of (\d+)", page.extract_text()).groups(),
        )
        shown = black_lines(page) & window
        assert shown.length > 0
        shift = (np.array([column, row]) - 1) * (np.array(size) - (40, 56))
        pieces.append(shapely.transform(shown, lambda points, shift=shift: points + shift))
    assert len(pages) == 2 if paper == "a0" else len(pages) < 0.8 * columns * rows
    joined, plate = shapely.union_all(pieces), cut_out(tmp_path / "plates.dxf")["1"]
    plate = plate.moved(np.subtract(joined.bounds[:2], plate.region.bounds[:2]))
    assert joined.buffer(0.01).contains(plate.region.exterior)
    assert plate.region.exterior.buffer(0.01).contains(joined)


def test_no_style_changes_a_template_and_two_threads_change_no_global(tmp_path):
    lens = cylinder(**SMALL, height="40 mm")
    sl.export(lens, tmp_path / "plain")
    with mpl.style.context(["dark_background", {"savefig.bbox": "tight", "font.size": 30}]):
        before = dict.copy(mpl.rcParams), list(warnings.filters)
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda name: sl.export(lens, tmp_path / name), "abcd"))
        assert (dict.copy(mpl.rcParams), list(warnings.filters)) == before
    first = [pypdf.PdfReader(folder / "plates.pdf").pages[0] for folder in tmp_path.iterdir()]
    assert len({page.get_contents().get_data() for page in first}) == 1


def test_the_assembly_drawing_gives_the_bill_the_feeds_place_and_e(tmp_path):
    antenna = sl.LensAntenna(plate_lens(**SMALL), feed_offset=("5 mm", 0, "-2 mm"))
    files = sl.export(
        sl.Design(antenna, title="Größe $x^2$ 日本", mount=True), tmp_path, paper="Letter"
    )
    assert {file.name for file in files} < set(FILES)
    first, views = (
        " ".join(page.extract_text().split())
        for page in pypdf.PdfReader(tmp_path / "assembly.pdf").pages
    )
    for row in table(tmp_path / "bill_of_materials.csv"):
        assert " ".join(row.values()) in first
    distance = 1000 * antenna.lens.profile().z_back.max().item() + 2
    assert (
        f"at x = 5 mm, y = 0 mm from the axis, {distance:.2f} mm along z from the flat face"
        in first
    )
    assert "E runs along y" in first and "$x^2$" in first
    assert f"{distance:.2f} waist to flat face" in views and len(re.findall(r"\bE\b", views)) == 3


def test_the_picture_shows_the_nearer_of_two_faces_that_cross():
    rising = [(0, 0, 0), (40, 0, 40), (0, 40, 0)]
    level = [(0, 0, 9.5), (40, 0, 9.5), (0, 40, 9.5)]
    turned_away = [(0, 0, 99), (0, 40, 99), (40, 0, 99)]
    face, _ = nearest_faces(np.array([rising, level, turned_away], dtype=float), 30, 30)
    row, column = np.indices(face.shape)
    clear = row + column != 40
    assert (face == np.where(row + column > 40, -1, column < 9.5))[clear].all()


def test_the_files_of_another_lens_are_named_and_left(tmp_path):
    sl.export(cylinder(**SMALL), tmp_path, paper=None)
    (tmp_path / "notes.dxf").write_text("mine")
    with pytest.warns(sl.ValidityWarning, match=r"holds cut_list.csv, plates.dxf, left"):
        sl.export(RADAR, tmp_path)
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (None, [], None),
        (None, ["--mount"], ("M2", False)),
        (None, ["--tube", "--kerf", "0,1 mm"], ("M2", True)),
        ({"rod": "2-56", "tube": True}, [], ("2-56 UNC", True)),
        ({"rod": "2-56", "tube": True}, ["--no-tube"], ("2-56 UNC", False)),
        ({"rod": "2-56"}, ["--no-mount"], None),
    ],
)
def test_the_command_follows_the_file_unless_told(tmp_path, monkeypatch, table, options, expected):
    monkeypatch.setattr("skrf_lens.shop.files.write_instructions", lambda *arguments: None)
    sl.save_design(sl.Design(sl.LensAntenna(RADAR), mount=table), tmp_path / "lens.toml")
    out = tmp_path / "out"
    arguments = ["export", str(tmp_path / "lens.toml"), "-o", str(out), "--paper", "none", *options]
    assert CliRunner().invoke(commands, arguments, catch_exceptions=False).exit_code == 0
    if expected is None:
        assert [file.name for file in out.iterdir()] == ["lens.stl"]
    else:
        assert f"Nut,{expected[0]}," in (out / "bill_of_materials.csv").read_text()
        assert (out / "tube.stl").exists() == expected[1]


def test_the_command_refuses_a_mounts_option_without_a_mount():
    arguments = ["export", "lens.toml", "-o", "out", "--no-mount", "--stock", "1 x 1 m"]
    with pytest.raises(sl.LensError, match=r"--stock belongs to the mount.*--placement none"):
        CliRunner().invoke(commands, arguments, catch_exceptions=False)
