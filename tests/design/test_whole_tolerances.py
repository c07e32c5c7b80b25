"""Tolerances of antennas with a horn, a chip or a holder, against antennas built out of size."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pytest
from solid_cases import shaped, small_lens
from support import WAVELENGTH

import skrf_lens as sl
from skrf_lens.design.tolerances.causes import causes_of
from skrf_lens.design.tolerances.response_surface import changes_of
from skrf_lens.solvers.fullwave.solver import FullWave
from skrf_lens.solvers.interference import check_fit

NONE = {"depth": 0, "ep_r": 0, "feed_position": 0}
HORN = sl.RoundHorn.conical(
    guide_diameter="23 mm", diameter="54 mm", length="45 mm", guide_length="25 mm"
)
CHIP = sl.PatchFeed(
    frequency="10 GHz", beamwidth_e="70 deg", beamwidth_h="80 deg", board="3 lambda"
)


def lens_horn(stretch=1):
    """The lens's rim rests on the horn's lip."""
    front, back = (3 + stretch * np.array(z) for z in ([-0.4, -0.3, 0, 0], 0.2))
    lens = shaped([0, 0.45, 0.9, 0.95], front, back, ep_r=2.1)
    return sl.LensAntenna(lens, HORN, feed_position=(0, 0, "3 lambda"))


def on_tube(start=0.0, ep_r=2.6):
    """The tube stands on the chip's board, and the lens on the tube."""
    sizes = {"diameter": "66 mm", "wall": "3 mm", "stop": f"{1.5 * WAVELENGTH} m"}
    tube = sl.RoundBody.tube(start=f"{start} m", ep_r=ep_r, **sizes)
    lens = shaped([0, 0.6, 1.2], 1.5, [2.1, 2, 1.6], ep_r=ep_r)
    return sl.LensAntenna(lens, CHIP, feed_position=(0, 0, f"{start} m"), surroundings=tube)


@pytest.mark.parametrize(
    ("antenna", "cause", "errors", "expected"),
    [
        (lens_horn(), "depth", [0.06 * WAVELENGTH], lens_horn(1.1)),
        (on_tube(), "feed_position", [0, 0, 0.004], on_tube(0.004)),
        (on_tube(), "feed_position", [0, 0, -0.004], on_tube(-0.004)),
        (on_tube(), "ep_r", [0.2], on_tube(ep_r=2.8)),
    ],
)
def test_parts_stay_joined_when_one_is_out_of_size(antenna, cause, errors, expected):
    changed = causes_of(antenna.model, True)[cause].change(antenna.model, np.array(errors))
    check_fit(changed)
    gain = FullWave(8).gain(changed, 1e10)
    assert gain == pytest.approx(expected.sweep().gain.item(), abs=0.003)
    assert abs(gain - antenna.sweep().gain.item()) > 0.01


def test_a_lens_in_a_horns_mouth_has_no_error_of_position_and_says_so():
    study = sl.tolerance_study(lens_horn())
    assert study.cause.values[study.share > 0].tolist() == ["depth", "ep_r"]
    assert "no error of position" in study.note and 0 < study.gain_std < 0.2


def test_a_wide_spread_of_the_horns_distance_follows_the_ripple_of_the_bounces():
    antenna, std = sl.LensAntenna(small_lens(diameter="2 lambda"), HORN), 0.15 * WAVELENGTH
    study = sl.tolerance_study(antenna, **NONE | {"feed_position": f"{std} m"}, trials=4)
    cause = causes_of(antenna.model, True)["feed_position"]
    for trial, gain in enumerate(study.gain.values):
        error = std * cause.draw(np.random.default_rng([0, trial, 3])).item()
        moved = antenna.replace(feed_offset=(0, 0, f"{error} m"))
        assert gain == pytest.approx(moved.sweep().gain.item(), abs=0.02)
    assert "tilt" in study.note


def test_the_trials_follow_the_bounces_of_a_horn_that_is_solved_apart():
    """Against a solve of the antenna with its horn where each trial puts it."""
    horn = sl.PyramidalHorn(
        a="22.86 mm", b="10.16 mm", width="45 mm", height="35 mm", length="40 mm", wall="1 mm"
    )
    lens = sl.PlateLens(frequency="10 GHz", index=0.6, diameter="105 mm", focal_length="130 mm")
    antenna = sl.LensAntenna(lens, horn)
    study = sl.tolerance_study(antenna, spacing=0, **NONE | {"feed_position": "5 mm"}, trials=3)
    cause = causes_of(antenna.model, True)["feed_position"]
    for trial, gain in enumerate(study.gain.values):
        errors = 5 * cause.draw(np.random.default_rng([0, trial, 3]))
        moved = antenna.replace(feed_offset=[f"{error} mm" for error in errors])
        assert gain == pytest.approx(moved.sweep().gain.item(), abs=0.01)


@pytest.mark.parametrize("std", [0.05, 0.17])
def test_many_trials_of_a_ripple_take_few_solves(std):
    """A round trip that returns 15% of the field, less as the feed moves aside; in wavelengths."""

    def change(errors):
        x, y, z = std * np.asarray(errors).T
        echo = 0.15 * np.exp(-3 * x**2 - 6j * y**2 + 4j * np.pi * z)
        return 20 * np.log10(np.abs(0.85 / (1 - echo))) - 10 * x**2 - 6 * y**2

    cause, solved = causes_of(on_tube().model, True)["feed_position"], []
    drawn = np.array([cause.draw(np.random.default_rng(trial)) for trial in range(1000)])

    def at(sets):
        solved.extend(sets)
        return [*map(change, sets)]

    found = changes_of(cause, std * WAVELENGTH, drawn, at)
    assert np.abs(found - change(drawn)).max() < 0.1 and len(solved) < 250


@pytest.mark.parametrize("aside", [0, 0.05], ids=["on the axis", "beside it"])
@pytest.mark.parametrize(("echo", "most"), [(0.08, 15), (0.25, 80)], ids=["deep", "very deep"])
def test_a_deep_ripple_pairs_the_feeds_distance_with_each_other_axis(echo, most, aside):
    """The echo fades as the feed moves aside, which curves of one error each cannot follow."""

    def level(x, y, z):
        return -20 * np.log10(np.abs(1 - echo * np.exp(-5 * x**2 - 6j * y**2 + 4j * np.pi * z)))

    def change(errors):
        return level(*(0.05 * np.asarray(errors) + [aside, 0, 0]).T) - level(aside, 0, 0)

    cause, solved = causes_of(on_tube().model, True)["feed_position"], []
    cause = replace(cause, even=cause.even[bool(aside) :])
    drawn = np.array([cause.draw(np.random.default_rng(trial)) for trial in range(300)])

    def at(sets):
        solved.extend(sets)
        return [*map(change, sets)]

    found = changes_of(cause, 0.05 * WAVELENGTH, drawn, at)
    alone = sum(change(drawn * axis) for axis in np.eye(3))
    miss, of_curves = (np.abs(x - change(drawn)).max() for x in (found, alone))
    assert miss < min(0.05, of_curves / 3) and len(solved) <= most


def test_a_gain_that_no_solves_can_follow_is_warned_of():
    cause, random = causes_of(on_tube().model, True)["feed_position"], np.random.default_rng(0)
    drawn = random.standard_normal((400, 3))
    with pytest.warns(sl.ValidityWarning, match="300 solves did not follow"):
        changes_of(cause, 0.2 * WAVELENGTH, drawn, lambda sets: [*random.random(len(sets))])


@pytest.mark.large
def test_other_processes_solve_whole_antennas_and_their_links():
    band, first, second = np.linspace(9.8, 10.2, 9), lens_horn(), on_tube()
    band = [f"{f} GHz" for f in band]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for solve in (
            first.network,
            second.network,
            lambda *given, **options: sl.link(first, second, *given, distance="1 m", **options),
        ):
            np.testing.assert_allclose(solve(band, executor=pool).s, solve(band).s, atol=3e-3)
