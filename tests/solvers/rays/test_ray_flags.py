"""Where rays say valid they are within 0.7 dB of full wave, and ordinary use is valid."""

import numpy as np
import pytest
from support import ROOT, cylinder, dielectric_lens, hz, plate_lens, quiet

import skrf_lens as sl


def plates(diameter=10, ratio=1.2, **changes):
    size = {"diameter": f"{diameter} lambda", "focal_length": f"{diameter * ratio} lambda"}
    return plate_lens(**size | changes)


def solid(diameter, ratio, **changes):
    size = {"diameter": f"{diameter} lambda", "focal_length": f"{diameter * ratio} lambda"}
    return dielectric_lens(**size | {"ep_r": 2.6} | changes)


def scanned(lens, degrees, axis):
    offset = [0, 0, 0]
    offset["xy".index(axis)] = lens.focal_length * np.tan(np.radians(degrees))
    return sl.LensAntenna(lens, feed_offset=offset)


HARD = {
    "E-plane, 20 degrees": (scanned(plates(), 20, "y"), 10),
    "E-plane, 12 degrees": (scanned(plates(11), 12, "y"), 10),
    "E-plane, 15 degrees": (scanned(plates(11), 15, "y"), 10),
    "E-plane, 18 degrees": (scanned(plates(11), 18, "y"), 10),
    "H-plane, 30 degrees": (scanned(plates(), 30, "x"), 10),
    "low in the band": (sl.LensAntenna(plates(12, 1.1)), 9.4),
    "near cut-off": (sl.LensAntenna(plates(12, 1.1)), 8.6),
    "high index": (sl.LensAntenna(plates(12, index=0.7)), 10),
    "feed far back": (sl.LensAntenna(plates(11), feed_offset=(0, 0, "-5 lambda")), 10),
    "thick": (sl.LensAntenna(plates(13, thickness="0.3 lambda", curvature="h", height="1 m")), 10),
    "zoned solid": (sl.LensAntenna(solid(20, 0.5, tan_d=0.005, zoned=True)), 10),
}


@pytest.mark.parametrize("case", HARD)
def test_a_hard_case_is_right_or_sends_the_user_to_full_wave(case):
    antenna, gigahertz = HARD[case]
    with quiet():
        rays = antenna.sweep(f"{gigahertz} GHz", method="rays")
    if rays.valid:
        full = antenna.sweep(f"{gigahertz} GHz", method="fullwave")
        assert rays.peak_gain.item() == pytest.approx(full.peak_gain.item(), abs=0.7)
    else:
        assert 'use method="fullwave"' in rays.attrs["warnings"]


def test_a_beam_scanned_along_the_plates_keeps_its_gain_and_direction():
    antenna = HARD["E-plane, 20 degrees"][0]
    with pytest.warns(sl.ValidityWarning, match="turn too much"):
        rays = antenna.sweep()
    full = antenna.sweep(method="fullwave")
    assert rays.peak_gain.item() == pytest.approx(full.peak_gain.item(), abs=0.7)
    assert rays.beam_angle_e.item() == pytest.approx(full.beam_angle_e.item(), abs=1.5)


@pytest.mark.parametrize(
    ("antenna", "reason"),
    [
        (scanned(cylinder(), 28, "x"), "scanned past 25 degrees"),
        (scanned(plates(24, 1.1, zoned=True), 15, "x"), "steps hide too much"),
        (scanned(plates(30), 20, "y"), "turn too much"),
        (sl.LensAntenna(plates(7, 2.5), sl.GaussianFeed(waist="2 mm")), "passes the rim"),
        (sl.LensAntenna(cylinder(thickness="0.2 lambda")), "too thick"),
        (sl.LensAntenna(solid(60, 0.45, zoned=True)), "trap too much"),
        (sl.LensAntenna(solid(10, 1, zoned=True)), "last zone is a thin wall"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_flag_names_its_cause(antenna, reason):
    with pytest.warns(sl.ValidityWarning, match=f'{reason}[^.]*; use method="fullwave"'):
        antenna.network("10 GHz")


@pytest.mark.parametrize(
    ("antenna", "reach"),
    [
        (sl.LensAntenna(plates()), 0.06),
        (sl.LensAntenna(plates(30)), 0.05),
        (sl.LensAntenna(plates(60, zoned=True)), 0.03),
        (sl.LensAntenna(plates(200, 1.4, curvature="h", height="1 m")), 0.02),
        (scanned(plates(30, 1.5), 6, "y"), 0.02),
        (scanned(plates(30, 1.5), 12, "x"), 0.02),
        (sl.LensAntenna(solid(60, 1, zoned=True)), 0.03),
        (sl.LensAntenna(solid(8, 0.5, form="plano-convex")), 0.2),
    ],
    ids=range(8),
)
def test_ordinary_use_is_valid(antenna, reach):
    band = hz(1e10 * (1 + reach * np.array([-1, 0, 1])))
    assert antenna.pattern(band, theta="0 deg", phi="0 deg").valid.all()


@pytest.mark.parametrize("name", ["plate_10ghz_horn", "zoned_24ghz"])
def test_the_examples_are_valid_around_their_design_frequency(name):
    antenna = sl.load_design(ROOT / "examples" / f"{name}.toml").antenna
    assert antenna.sweep(antenna.lens.frequency * np.array([0.95, 1, 1.05])).valid.all()


def test_a_point_has_the_same_flag_in_any_sweep():
    antenna, hertz = sl.LensAntenna(plates()), np.linspace(8.6e9, 9.4e9, 9)
    with quiet():
        together = antenna.sweep(hz(hertz)).valid.values
        alone = [antenna.sweep(hz(point)).valid.item() for point in hertz]
    assert together.tolist() == alone and together[-1] and not together[0]
