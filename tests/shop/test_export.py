import csv

import ezdxf
import numpy as np
import pypdf
import pytest
import trimesh
from numpy.testing import assert_allclose
from support import WAVELENGTH, cylinder, dielectric_lens, flat_lens, plate_lens

import skrf_lens as sl

LENS = plate_lens(
    diameter="400 mm", focal_length="360 mm", center_depth="20 mm", thickness="0.5 mm", zoned=True
)
TITLE = "Größe %%c ^J \\U+0041 $x^2$\n0\nEOF 日本"
STEP = 1000 * WAVELENGTH


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("parts")
    files = sl.export(sl.Design(sl.LensAntenna(LENS), title=TITLE), path)
    assert [file.name for file in files] == ["cut_list.csv", "lens.stl", "plates.dxf", "plates.pdf"]
    return path


def off_the_face(x, y, z, index, focal_length):
    """Roughly the distance in mm to the nearest zone's conic."""
    distance = np.sqrt(x**2 + y**2 + z**2)
    path = distance - index * z - (1 - index) * focal_length
    gradient = np.sqrt(1 - 2 * index * z / distance + index**2)
    return np.abs(path - STEP * np.round(path / STEP)) / gradient


def test_the_dxf_holds_every_plate_at_its_designed_size(folder):
    drawing = ezdxf.readfile(folder / "plates.dxf")
    assert drawing.units == ezdxf.units.MM and not drawing.audit().has_errors
    outlines = drawing.modelspace().query("LWPOLYLINE")
    labels = [text.dxf.text for text in drawing.modelspace().query("TEXT[layer=='LABELS']")]
    positions = 1000 * LENS.plates().x.values
    assert labels[: len(outlines)] == [str(number + 1) for number in range(positions.size)]
    boxes = []
    for outline, x in zip(outlines, positions, strict=True):
        assert outline.closed and outline.dxf.layer == "CUT"
        points = np.array(outline.get_points("xy"))
        boxes.append([points.min(axis=0), points.max(axis=0)])
        assert np.ptp(points[:, 0]) == pytest.approx(2 * np.sqrt(200**2 - x**2), abs=0.01)
        edge = points[2:] - points[:2].mean(axis=0)
        is_step = np.diff(edge[:, 0]) == 0
        assert is_step.sum() == 2 * (abs(x) < np.sqrt(STEP * (720 + STEP)))
        on_chords = np.vstack([edge, ((edge[1:] + edge[:-1]) / 2)[~is_step]])
        assert off_the_face(x, on_chords[:, 0], 380 - on_chords[:, 1], 0.6, 360).max() < 0.01
    low, high = np.array(boxes).swapaxes(0, 1)
    assert ((low[:, None] < high) & (high[:, None] > low)).all(axis=2).sum() == len(boxes)


def test_a_title_stays_text_in_the_drawings(folder):
    title = ezdxf.readfile(folder / "plates.dxf").modelspace().query("TEXT")[-2].dxf.text
    assert title == "Größe %%%%%%c ^ J \\U+005CU+0041 $x^ 2$ 0 EOF 日本"
    assert (
        "%%c ^J \\U+0041 $x^2$ 0 EOF"
        in pypdf.PdfReader(folder / "plates.pdf").pages[0].extract_text()
    )


def test_the_cut_list_gives_positions_and_spacers(folder):
    with (folder / "cut_list.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert_allclose([float(row["x_mm"]) for row in rows], 1000 * LENS.plates().x, atol=1e-3)
    assert {row["spacer_to_next_mm"] for row in rows[:-1]} == {"18.737"}


@pytest.mark.parametrize(("paper", "size"), [("A4", (297, 210)), ("letter", (279.4, 215.9))])
def test_templates_are_full_size_on_the_paper_asked_for(tmp_path, paper, size):
    sl.export(cylinder(thickness="1 mm", height="230 mm"), tmp_path, paper=paper)
    pages, point = pypdf.PdfReader(tmp_path / "plates.pdf").pages, 25.4 / 72
    assert_allclose(
        [point * float(side) for side in pages[0].mediabox.upper_right], size, atol=0.01
    )
    text = " ".join(page.extract_text() for page in pages)
    assert all(f"Plates {n} and {17 - n}" in text for n in range(1, 9)) and "100 mm" in text
    widths, path = [], []
    for operands, operator in pages[0].get_contents().operations:
        if operator in (b"m", b"l"):
            path = [*path * (operator == b"l"), point * float(operands[0])]
            widths.append(np.ptp(path))
    assert min(abs(np.array(widths) - 100)) < 0.01
    assert min(abs(np.array(widths) - 230)) < 0.01


@pytest.mark.parametrize(
    "lens",
    [
        LENS,
        cylinder(thickness="1 mm", curvature="e", zoned=True, diameter="12 lambda"),
        flat_lens(thickness="1 mm"),
        dielectric_lens(diameter="5 lambda"),
        dielectric_lens(diameter="8 lambda", focal_length="4 lambda", zoned=True, edge_thickness=0),
        dielectric_lens(zoned=True, curvature="h", height="100 mm", edge_thickness=0),
        dielectric_lens(curvature="e", height="100 mm"),
    ],
    ids=range(7),
)
def test_the_stl_is_watertight_and_true_to_the_design(tmp_path, lens):
    sl.export(lens, tmp_path, paper=None)
    mesh, profile = trimesh.load(tmp_path / "lens.stl"), lens.profile()
    assert (
        mesh.is_volume and b"chord tolerance 0.01 mm" in (tmp_path / "lens.stl").read_bytes()[:80]
    )
    assert mesh.bounds[1, 2] == pytest.approx(1000 * profile.z_back[0].item(), abs=0.01)
    if not isinstance(lens, sl.DielectricLens):
        plates = lens.plates()
        areas = np.trapezoid(plates.z_back - plates.z_front, plates.y)
        assert mesh.volume == pytest.approx(1e9 * areas.sum() * lens.thickness.m_as("m"), rel=1e-4)
        assert mesh.extents[0] == pytest.approx(
            1000 * (np.ptp(plates.x.values) + lens.thickness.m_as("m")), abs=0.01
        )
        return
    across = np.array([lens.curvature != "e", lens.curvature != "h"])
    assert_allclose(mesh.extents[:2], np.where(across, lens.diameter.m_as("mm"), 100), atol=0.01)
    x, y, z = mesh.triangles_center[mesh.face_normals[:, 2] < -0.01].T
    assert (
        off_the_face(
            x * across[0], y * across[1], z, lens.index, lens.focal_length.m_as("mm")
        ).max()
        < 0.01
    )


def test_plates_of_no_thickness_are_flagged_before_anyone_cuts(tmp_path):
    with pytest.warns(sl.ValidityWarning, match="set thickness before you cut"):
        sl.export(cylinder(), tmp_path, paper=None)
    assert trimesh.load(tmp_path / "lens.stl").is_volume


def test_a_failed_export_writes_nothing(tmp_path):
    (tmp_path / "cut_list.csv").write_text("old")
    (tmp_path / "plates.dxf").mkdir()
    with pytest.raises(sl.LensError, match=r"plates\.dxf.*folder"):
        sl.export(LENS, tmp_path, paper=None)
    assert len(list(tmp_path.iterdir())) == 2 and (tmp_path / "cut_list.csv").read_text() == "old"
