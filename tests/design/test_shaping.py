"""`optimize` as a user sees it. Cylinders stand for all lenses wherever they can, being quick."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import WAVELENGTH, cylinder, dielectric_lens, flat_lens, hz, plate_lens, quiet

import skrf_lens as sl
from skrf_lens.design.shaping import multistart
from skrf_lens.design.shaping.objective import Objective

FINE = {"method": "fullwave", "accuracy": "fine"}
BAND = ["9.7 GHz", "10 GHz", "10.3 GHz"]


def strips(feed=None, offset=0, **changes):
    lens = cylinder(**{"diameter": "6 lambda", "focal_length": "7 lambda"} | changes)
    return sl.LensAntenna(lens, feed, feed_offset=offset)


def gain(antenna, frequency="10 GHz"):
    return antenna.sweep(frequency, **FINE).gain.mean().item()


def echo(antenna, frequency):
    return 20 * np.log10(abs(antenna.network(frequency, **FINE).s[:, 0, 0]).max())


def tightest_bend(y, z):
    """The least radius of the circles through three points in a row, by Heron's rule."""
    points = np.unique(y + 1j * z)
    a, b, c = abs(np.diff(points))[:-1], abs(np.diff(points))[1:], abs(points[2:] - points[:-2])
    areas = np.sqrt(abs((a + b + c) * (b + c - a) * (a + c - b) * (a + b - c))) / 4
    return 1 / (4 * areas / (a * b * c)).max()


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(multistart, "BUDGET", 30)


@pytest.fixture(scope="module")
def pair():
    return strips(), sl.optimize(strips(), "10 GHz")


def test_a_cylinder_gains_and_keeps_its_feed_and_its_size(pair):
    before, after = pair
    assert gain(after) > gain(before) + 0.7
    assert isinstance(after.lens, sl.ShapedPlateLens) and after.lens.start == before.lens
    assert after.feed == before.feed and not after.feed_offset.m.any()
    old, new = before.lens.plates(), after.lens.plates()
    assert (new.x == old.x).all() and (new.y == old.y).all()
    assert new.z_back.max() <= 1.2 * old.z_back.max()
    assert (new.z_back - new.z_front).min() >= 0.35 * WAVELENGTH


def test_every_run_gives_the_same_lens_wherever_it_is_done(pair):
    class Pickling(ThreadPoolExecutor):
        tasks = 0

        def submit(self, function, *arguments):
            self.tasks += 1
            function, arguments = pickle.loads(pickle.dumps((function, arguments)))
            return super().submit(function, *arguments)

    with Pickling(2) as pool:
        assert sl.optimize(strips(), "10 GHz", executor=pool) == pair[1]
    assert pool.tasks > 20


@pytest.mark.filterwarnings("ignore:No better shape")
def test_shaping_again_loses_nothing_and_remembers_the_first_start(pair):
    again = sl.optimize(pair[1], "10 GHz")
    assert gain(again) >= gain(pair[1])
    assert again.lens.start == pair[0].lens


def test_a_poor_start_ends_as_well_as_a_good_one(pair):
    poor = strips(pair[0].feed, focal_length="14 lambda")
    assert gain(poor) < gain(pair[0]) - 0.7
    assert gain(sl.optimize(poor, "10 GHz")) > gain(pair[1]) - 0.3


def test_a_round_lens_gains_within_its_limits_and_bears_cutting_errors(hurried):
    before = sl.LensAntenna(plate_lens(diameter="3.5 lambda", focal_length="4 lambda"))
    after = sl.optimize(before, "10 GHz", min_radius="10 mm", min_depth="15 mm")
    reached = gain(after)
    assert reached > gain(before) + 1
    edges = after.lens.plates()
    assert np.hypot(edges.x, edges.y).max() <= 1.75 * WAVELENGTH
    assert (edges.z_back - edges.z_front).min() >= 0.015
    for face in (edges.z_front, edges.z_back):
        assert min(map(tightest_bend, edges.y.values, face.values)) >= 0.010
    assert after.model.symmetries() == (True, True)
    for kerf in (-0.01 * WAVELENGTH, 0.01 * WAVELENGTH):
        cut = edges.copy(deep=True)
        cut.z_front.values += kerf
        cut.z_back.values -= kerf
        lens = sl.ShapedPlateLens(frequency="10 GHz", **cut)
        assert gain(sl.LensAntenna(lens, after.feed)) > reached - 0.1


@pytest.mark.parametrize("limits", [{}, {"max_echo": "-15 dB"}], ids=["free", "limited"])
def test_only_the_first_round_of_plates_without_limits_is_coarse(limits, monkeypatch):
    monkeypatch.setattr(multistart, "BUDGET", 12)
    seen, linearize = [], Objective.linearize
    monkeypatch.setattr(
        Objective, "linearize", lambda *a, **k: seen.append(a[0].coarse) or linearize(*a, **k)
    )
    with quiet():
        lens = plate_lens(diameter="3.5 lambda", focal_length="4.5 lambda")
        sl.optimize(sl.LensAntenna(lens), "10 GHz", **limits)
    assert seen == sorted(seen, reverse=True) and seen[0] == (not limits) and not seen[-1]


def test_a_dielectric_lens_beats_both_closed_forms(hurried):
    lens = dielectric_lens(diameter="3 lambda", focal_length="2.5 lambda", tan_d=0.002)
    before = sl.LensAntenna(lens)
    other = sl.LensAntenna(lens.replace(form="plano-convex"), before.feed)
    after = sl.optimize(before, "10 GHz")
    assert gain(after) > max(gain(before), gain(other)) + 0.2
    assert (after.lens.ep_r, after.lens.tan_d) == (lens.ep_r, lens.tan_d)
    faces = after.lens.profile()
    assert faces.radius[-1].item() == pytest.approx(1.5 * WAVELENGTH) and faces.radius.size < 100
    assert (faces.z_back - faces.z_front).min() >= 0.25 * WAVELENGTH


@pytest.mark.parametrize(
    "antenna",
    [
        strips(diameter="8 lambda", focal_length="7 lambda", zoned=True, index=0.5),
        strips(sl.PyramidalHorn.optimum(gain="13 dBi", frequency="10 GHz"), tilt="15 deg"),
        strips(diameter="4 lambda", thickness="1 mm"),
        sl.LensAntenna(flat_lens(diameter="6 lambda", focal_length="8 lambda")),
    ],
    ids=["zoned", "horn and tilt", "thick", "flat"],
)
def test_other_starts_and_feeds_gain(antenna, hurried):
    antenna = antenna.replace(source="line")
    after = sl.optimize(antenna, "10 GHz")
    assert gain(after) > gain(antenna) + 0.2
    assert after.lens.thickness == antenna.lens.thickness


def test_a_feed_off_the_axis_stays_there_and_the_beam_returns_to_boresight(hurried):
    before = strips(offset=("25 mm", 0, "-10 mm"))
    with pytest.warns(sl.ValidityWarning, match="its direction=.*as focus="):
        after = sl.optimize(before, "10 GHz")
    assert_allclose(after.model.position, before.model.position)
    assert gain(after) > before.sweep(**FINE).peak_gain.item()


@pytest.mark.parametrize(
    ("offset", "named"),
    [(("-9 mm", 0, 0), "direction="), ((0, 0, "-40 mm"), "focus="), ((0, 0, "20 mm"), "widening")],
)
def test_a_shape_that_undoes_a_feed_offset_says_so_even_if_interrupted(offset, named, monkeypatch):
    stop_at(monkeypatch, 20, KeyboardInterrupt())
    with pytest.warns(sl.ValidityWarning, match=named) as caught:
        sl.optimize(strips(offset=offset), "10 GHz")
    assert str(caught[0].message).count("feed_offset") == 1


def test_a_line_source_stays_one(hurried):
    assert sl.optimize(strips().replace(source="line"), "10 GHz").source == "line"


def test_a_horn_that_is_taken_for_a_line_source_is_flagged_as_in_a_sweep(hurried):
    horn = sl.PyramidalHorn.optimum(gain="13 dBi", frequency="10 GHz")
    with pytest.warns(sl.ValidityWarning, match="taken as a line source"):
        sl.optimize(strips(horn), "10 GHz")


def test_the_echo_is_held_between_the_frequencies_too():
    before = strips()
    after = sl.optimize(before, BAND, max_echo="-28 dB")
    assert echo(after, hz(np.linspace(9.7e9, 10.3e9, 13))) < -28 < -15 < echo(before, BAND)
    assert gain(after, BAND) > gain(before, BAND)


def test_sidelobes_are_held():
    before = strips(diameter="8 lambda", focal_length="9 lambda")
    after = sl.optimize(before, "10 GHz", max_sidelobe="-21 dB")
    assert after.sweep(**FINE).sidelobe_h < -21 < -16 < before.sweep(**FINE).sidelobe_h


def test_a_limit_out_of_reach_is_reported_and_costs_no_gain():
    before = strips()
    with pytest.warns(sl.ValidityWarning, match="max_sidelobe=-60 dB is missed") as caught:
        after = sl.optimize(before, "10 GHz", max_sidelobe="-60 dB")
    miss = after.sweep(**FINE).sidelobe_h.item() + 60
    assert f"missed by {miss:.2f} dB" in str(caught[0].message)
    assert gain(after) >= gain(before)


def test_no_echo_is_claimed_below_the_error_of_the_grid():
    with pytest.warns(sl.ValidityWarning, match="the echo is -60.00 dB.*error of the grid"):
        after = sl.optimize(strips(), "10 GHz", max_echo="-70 dB")
    assert echo(after, "10 GHz") < -60


def test_where_the_grids_disagree_the_warning_gives_the_echo_of_the_summary(hurried, monkeypatch):
    check, error = Objective.check, np.array([0, 0.02, 0])
    monkeypatch.setattr(Objective, "check", lambda *a, **k: check(*a, **k) + error)
    with pytest.warns(sl.ValidityWarning, match="error of the grid") as caught:
        after = sl.optimize(strips(), "10 GHz", max_echo="-50 dB")
    stated = float(str(caught[0].message).split("the echo is ")[1].split()[0])
    printed = float(sl.summary(after).split("Echo into the feed")[1].split()[0])
    assert stated == pytest.approx(printed, abs=0.06) and stated > -40


def test_limits_of_shape_bind_even_where_they_cost_gain(hurried):
    with pytest.warns(sl.ValidityWarning, match="The limits cost"):
        after = sl.optimize(
            strips(), "10 GHz", max_length="7 lambda", min_depth="40 mm", max_depth="60 mm"
        )
    edges = after.lens.plates()
    depth = edges.z_back - edges.z_front
    assert edges.z_back.max() <= 7 * WAVELENGTH and 0.04 <= depth.min() < depth.max() <= 0.06


@pytest.mark.filterwarnings("ignore:The limits cost")
def test_the_usual_least_depth_holds_under_a_max_depth(hurried):
    edges = sl.optimize(strips(), "10 GHz", max_depth="15 mm").lens.plates()
    depth = edges.z_back - edges.z_front
    assert 0.35 * WAVELENGTH <= depth.min() < depth.max() <= 0.015


def test_a_max_depth_under_the_usual_least_depth_is_met_with_a_warning(hurried):
    with pytest.warns(sl.ValidityWarning, match="least depth of 10.49.* as thin as 4 mm"):
        edges = sl.optimize(strips(), "10 GHz", max_depth="8 mm").lens.plates()
    depth = edges.z_back - edges.z_front
    assert 0.004 <= depth.min() < depth.max() <= 0.008


def test_a_gain_that_the_fine_grid_denies_is_not_handed_over(hurried, monkeypatch):
    before, check = strips(), Objective.check

    def unkind(objective, problem, *rest, **keywords):
        return check(objective, problem, *rest, **keywords) - [
            3 * (problem is not before.model),
            0,
            0,
        ]

    monkeypatch.setattr(Objective, "check", unkind)
    with pytest.warns(sl.ValidityWarning, match="No better shape"):
        assert sl.optimize(before, "10 GHz") is before


def stop_at(monkeypatch, count, error):
    calls, linearize = iter(range(count)), Objective.linearize

    def failing(*arguments, **keywords):
        if next(calls, None) is None:
            raise error
        return linearize(*arguments, **keywords)

    monkeypatch.setattr(Objective, "linearize", failing)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), sl.LensError("It did not converge.")])
def test_the_best_shape_so_far_survives(error, monkeypatch):
    stop_at(monkeypatch, 20, error)
    with pytest.warns(sl.ValidityWarning, match="best shape so far"):
        after = sl.optimize(strips(), "10 GHz")
    assert gain(after) > gain(strips()) + 0.3


def test_an_interruption_at_once_gives_the_lens_back(monkeypatch):
    stop_at(monkeypatch, 0, KeyboardInterrupt())
    with pytest.warns(sl.ValidityWarning, match="interrupted.*as it was"):
        assert sl.optimize(strips(), "10 GHz") == strips()


def test_progress_shows_the_gain(capsys, hurried):
    sl.optimize(strips(), "10 GHz", progress=True)
    shown = capsys.readouterr().err
    assert "Shaping" in shown and "dBi" in shown


@pytest.mark.parametrize(
    ("antenna", "options", "cause"),
    [
        (plate_lens(), {}, "pass LensAntenna"),
        (sl.LensAntenna(cylinder(curvature="e")), {}, "E-plane"),
        (strips(), {"frequency": "7 GHz"}, "carry no wave below"),
        (strips(), {"max_echo": "-25 mm"}, "max_echo"),
        (strips(), {"min_radius": "-1 mm"}, "min_radius"),
        (strips(), {"max_length": "30 mm"}, "counts from the focus"),
        (strips(), {"min_depth": "20 mm", "max_depth": "10 mm"}, "max_depth=10 mm"),
        (strips(), {"executor": 4}, "Executor"),
    ],
)
def test_bad_input_is_named(antenna, options, cause):
    with pytest.raises(sl.LensError, match=cause):
        sl.optimize(antenna, **options)


@pytest.mark.large
@pytest.mark.parametrize(("diameter", "focal_length", "more"), [(6, 7, 2.2), (10, 12, 1.2)])
def test_round_lenses_gain_decibels_at_one_frequency(diameter, focal_length, more):
    lens = plate_lens(diameter=f"{diameter} lambda", focal_length=f"{focal_length} lambda")
    before = sl.LensAntenna(lens)
    assert gain(sl.optimize(before, "10 GHz")) > gain(before) + more


@pytest.mark.large
def test_a_round_lens_gains_a_decibel_over_a_band_with_a_low_echo():
    before = sl.LensAntenna(plate_lens())
    after = sl.optimize(before, BAND, max_echo="-25 dB")
    assert gain(after, BAND) > gain(before, BAND) + 1
    assert echo(after, hz(np.linspace(9.7e9, 10.3e9, 13))) < -25
