import csv
import re

import pytest
from pint import Quantity
from support import WAVELENGTH, dielectric_lens, plate_lens, quiet

import skrf_lens as sl
from skrf_lens.design.hardware import guide_wall, thread
from skrf_lens.design.mount import MOUNT_KEYS, Mount, mount_arguments, usual_mount


@pytest.mark.parametrize(
    "stock",
    [
        "609.6 x 304.8 mm",
        "609,6x304,8mm",
        "24 × 12 in",
        '24" X 12"',
        "2 ft by 1 ft",
        ("609.6 mm", "12 in"),
        Quantity([609.6, 304.8], "mm"),
    ],
    ids=range(7),
)
def test_a_sheet_size_reads_as_people_write_it(stock):
    sides = mount_arguments({"stock": stock}, WAVELENGTH)["stock"]
    assert [Quantity(side).m_as("mm") for side in sides] == pytest.approx([609.6, 304.8])


@pytest.mark.parametrize("key", [*MOUNT_KEYS, "kref"])
@pytest.mark.parametrize("value", [-3, "", "600 x 400", "-1 mm", [], {"a": 1}])
def test_a_bad_value_is_named_by_its_key(key, value):
    with pytest.raises(sl.LensError, match=f"^{key}="):
        mount_arguments({key: value}, WAVELENGTH)


@pytest.mark.parametrize(
    ("frequency", "rod"), [("1296 MHz", "M12"), ("10 GHz", "M3"), ("122 GHz", "M2")]
)
def test_the_usual_table_suits_the_wavelength_and_is_canonical(frequency, rod):
    table = usual_mount(sl.LensAntenna(plate_lens(frequency=frequency)))
    assert table["rod"] == rod and mount_arguments(table, WAVELENGTH) == table


@pytest.mark.parametrize(
    ("lens", "cause"),
    [
        (plate_lens(frequency="300 GHz", diameter="6 lambda"), "too small.*5.9958 mm across"),
        (plate_lens(frequency="500 GHz", diameter="20 lambda", focal_length="15 mm"), "its gap"),
        (dielectric_lens(edge_thickness=0), "rim is too thin"),
    ],
    ids=range(3),
)
def test_a_lens_too_small_to_mount_says_why(lens, cause):
    assert usual_mount(sl.LensAntenna(lens)) is None
    with pytest.raises(sl.LensError, match=cause):
        Mount.of(sl.LensAntenna(lens), {})


def test_a_key_for_the_other_kind_of_lens_is_refused():
    with pytest.raises(sl.LensError, match=r"^tube=True does not apply to a plate lens"):
        Mount.of(sl.LensAntenna(plate_lens()), {"tube": True})


@pytest.mark.parametrize(
    ("typed", "name", "diameter"),
    [
        ("M3x0.5", "M3", 3),
        ("m3 × 0,50 mm", "M3", 3),
        ("M6-1.0", "M6", 6),
        ("M4x.7-6g", "M4", 4),
        ("M8x1", "M8x1", 8),
        ("10-32", "10-32", 4.83),
        ("No. 10–32 UNF-2A", "10-32", 4.83),
        ('¼"-28', "1/4-28", 6.35),
        ("1/4 x 20 UNC", "1/4-20", 6.35),
    ],
)
def test_a_thread_reads_as_people_write_it(typed, name, diameter):
    rod = thread(typed, "rod")
    assert (rod.name, rod.diameter) == (name, diameter)
    assert thread(rod.name, "rod") == thread(rod.designation, "rod") == rod


@pytest.mark.parametrize("typed", ["M3x20", "10-32 UNC", "10-28", "10", "M7", "M3 UNF"])
def test_a_thread_that_is_not_made_is_refused(typed):
    with pytest.raises(sl.LensError, match="not a standard thread"):
        thread(typed, "rod")


@pytest.mark.parametrize("make", [plate_lens, dielectric_lens])
@pytest.mark.parametrize("rod", ["10-24", "1/4-28"])
def test_no_cell_is_a_date_or_a_formula_to_a_spreadsheet(tmp_path, make, rod):
    horn = sl.PyramidalHorn.optimum(gain="14 dBi", frequency="10 GHz")
    design = sl.Design(sl.LensAntenna(make(diameter="6 lambda"), horn), title="=1+1")
    with quiet():
        paths = sl.export(design, tmp_path, paper=None, mount={"rod": rod})
    texts = [path.read_text("ascii") for path in paths if path.suffix == ".csv"]
    cells = {cell for text in texts for row in csv.reader(text.splitlines()) for cell in row}
    words = {cell for cell in cells if not re.fullmatch(r"(-?\d+(\.\d+)?)?", cell)}
    assert any(word.startswith(f"{rod} UN") for word in words)
    assert all(re.search("[A-Za-z]", word) and word[0] not in "=+-@" for word in words)


@pytest.mark.parametrize(
    ("inside", "outside"),
    [(0.9, 1), (1.02, 1.148), (1.122, 1.25), (6.5, 6.66), (7.7, 7.95), (9.75, 10), (15, 15.25)],
)
def test_a_guides_wall_is_that_of_the_usual_tube(inside, outside):
    assert guide_wall(25.4 * inside) == pytest.approx(12.7 * (outside - inside), abs=0.01)
