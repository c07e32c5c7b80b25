"""What users saved with a release keeps giving the same lens."""

import pytest
from numpy.testing import assert_allclose
from support import ROOT

import skrf_lens as sl

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize("name", ["plate", "flat", "dielectric"])
def test_version_one_builds_the_lens_and_the_feed_that_it_built_then(name):
    then, antenna = (
        sl.load(STORED / "profiles_v1.nc"),
        sl.load_design(STORED / f"{name}_v1.toml").antenna,
    )
    for column in ("radius", "z_front", "z_back"):
        assert_allclose(antenna.lens.profile()[column], then[f"{name}_{column}"], rtol=1e-9)
    assert antenna.feed.waist.m == pytest.approx(then[f"{name}_waist"].item(), rel=1e-9)


def test_version_two_holds_shaped_plates_and_a_mount():
    design = sl.load_design(STORED / "plates_v2.toml")
    lens = design.antenna.lens
    assert_allclose(lens.plates().z_front - lens.start.plates().z_front, 0.002)
    assert_allclose(lens.plates().z_back - lens.start.plates().z_back, 0.003)
    assert (design.arguments["port"], design.arguments["mount"]) == (
        1,
        {"rod": "M3", "kerf": "0.1 mm"},
    )


def test_version_two_holds_a_shaped_solid_and_the_new_forms():
    lens = sl.load_design(STORED / "solid_v2.toml").antenna.lens
    assert (lens.start.form, lens.start.levels, lens.start.matching) == ("zone-plate", 2, "layer")
    for column in ("radius", "z_front", "z_back"):
        assert_allclose(lens.profile()[column], lens.start.profile()[column], rtol=1e-9)


def test_version_three_holds_a_round_horn_and_its_surroundings():
    antenna = sl.load_design(STORED / "whole_v3.toml").antenna
    horn, bodies = antenna.feed, antenna.surroundings
    assert_allclose(antenna.feed_position.m_as("mm"), [0, 0, 2])
    sizes = [size.m_as("mm") for size in (horn.guide_diameter, horn.length, horn.wall)]
    assert_allclose(sizes, [11.928, 19.986, 0.8], atol=1e-3)
    assert [body.ep_r for body in bodies] == [None, None, 3, 2.5]
    assert_allclose([body.z.m_as("mm").max() for body in bodies], [-40, 65, 78.6, 14])


def test_version_three_holds_plates_as_they_are_mounted():
    """The gain and S11 are those that the release which wrote the file gave."""
    built = sl.load_design(STORED / "mounted_v3.toml").antenna
    assert built == sl.Design(built.replace(lens=built.lens.bare), mount=True).as_built()
    result = built.sweep(method="fullwave")
    assert result.gain.item() == pytest.approx(18.5745, abs=0.002)
    assert result.s.values[0, 0, 0] == pytest.approx(0.2057 - 0.1931j, abs=5e-4)
    assert result.omits.endswith("any stays or combs; its frame, which can cost 0.1 dB")
