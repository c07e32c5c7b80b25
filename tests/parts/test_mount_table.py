import pytest
from pint import Quantity
from support import WAVELENGTH, dielectric_lens, plate_lens

import skrf_lens as sl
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
