"""The pieces of the optimiser, each against something independent."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import LinearConstraint, minimize
from support import cylinder, dielectric_lens, hz, plate_lens

import skrf_lens as sl
from skrf_lens.design.shaping.goals import Goals
from skrf_lens.design.shaping.probe import check, probe
from skrf_lens.design.shaping.quadratic import least_quadratic
from skrf_lens.design.shaping.room import Room
from skrf_lens.design.shaping.splines import Splines
from skrf_lens.design.shaping.starts import Start, starts
from skrf_lens.design.shaping.track import Track


def room_for(antenna):
    return Room.parse(antenna.model, 1e10, None, None, None, None)


def own_track(antenna):
    splines = Splines(antenna.model, stepped=True)
    return Track(Start(splines, *splines.sampled()), room_for(antenna), antenna.lens.index)


def test_the_quadratic_programme_agrees_with_scipy():
    random = np.random.default_rng(0)
    root, rows = random.normal(size=(8, 8)), random.normal(size=(40, 8))
    hessian, gradient, least = root @ root.T + np.eye(8), 9 * random.normal(size=8), -np.ones(40)
    step, multipliers = least_quadratic(hessian, gradient, sparse.csr_array(rows), least)
    found = minimize(
        lambda d: gradient @ d + d @ hessian @ d / 2,
        np.zeros(8),
        constraints=LinearConstraint(rows, least),
        tol=1e-12,
    )
    assert_allclose(step, found.x, atol=1e-5)
    assert multipliers.any()
    assert_allclose(gradient + hessian @ step, multipliers @ rows, atol=1e-8)


@pytest.mark.parametrize(
    ("antenna", "within"),
    [
        (sl.LensAntenna(cylinder(diameter="6 lambda"), feed_offset=("5 mm", 0, 0)), 0.01),
        (sl.LensAntenna(dielectric_lens(diameter="4 lambda", focal_length="4 lambda")), 0.03),
    ],
    ids=["cylinder", "dielectric"],
)
def test_gain_echo_and_sidelobes_have_the_slopes_that_differences_give(antenna, within):
    track = own_track(antenna)
    splines, move = track.splines, 1 + np.cos(0.7 * np.arange(track.first.size))
    here, up, down = (
        probe(splines.shaped(track.first + by * move), 1e10, 8, 0.1, None)
        for by in (0, 1e-3, -1e-3)
    )
    slopes = splines.pulled_back(here.slopes) @ move
    assert_allclose(slopes, (up.figures - down.figures) / 2e-3, rtol=within)
    exact = check(splines.shaped(track.first), 1e10, 8)
    assert_allclose(here.figures[:2], exact[:2], atol=1e-3)
    assert here.figures[2] == pytest.approx(exact[2], rel=0.1)


@pytest.mark.parametrize(
    "lens",
    [
        plate_lens(zoned=True, diameter="14 lambda"),
        dielectric_lens(zoned=True),
        dielectric_lens(diameter="5 lambda", matching="grooves"),
    ],
    ids=["zoned plates", "zoned solid", "grooves"],
)
def test_splines_follow_a_lens_through_its_steps(lens):
    track = own_track(sl.LensAntenna(lens))
    shaped = track.splines.shaped(track.first).shape
    assert shaped.mirrors() == (True, True)
    for old, new in zip(lens.model.shape.outlines, shaped.outlines, strict=True):
        y = np.linspace(old.y[0], old.y[-1], 200) * 0.987
        assert_allclose(new.front_at(y), old.front_at(y), atol=1e-3)
        assert_allclose(new.back_at(y), old.back_at(y), atol=1e-3)


def test_a_start_is_chosen_in_phase_with_the_wave_that_passes_the_rim():
    antenna = sl.LensAntenna(plate_lens(diameter="4 lambda", focal_length="4.5 lambda"))
    room = room_for(antenna)
    start = starts(antenna.model, antenna.lens.model, room, None)[1]

    def gain(deeper):
        track = Track(Start(start.splines, start.front - deeper, start.back), room, 0.6)
        return check(start.splines.shaped(track.first), 1e10, 8)[0].real

    assert gain(0) > gain(1.25) + 1


def test_a_long_sweep_is_thinned_and_limits_bridge_the_gaps():
    goals = Goals.parse(1e10, hz(np.linspace(9.7e9, 10.3e9, 61)), "25 dB", None)
    assert_allclose(goals.hertz, np.linspace(9.7e9, 10.3e9, 5))
    assert_allclose(goals.weights, [0.25, 0, 0.5, 0, 0.25], atol=0.01)
    assert list(goals.limits.values()) == [pytest.approx(10 ** (-25 / 20))]
    apart = Goals.parse(1e10, ["9 GHz", "11 GHz"], "-25 dB", None)
    assert_allclose(apart.weights, [0.5, 0.5])
    assert_allclose(Goals.parse(1e10, None, None, None).hertz, [9.8e9, 1e10, 10.2e9])
