"""A feed's body that is solved apart from the lens, and the bounces between the two."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import skrf as rf
from horn_cases import CASES, errors_against_openems
from numpy.testing import assert_allclose
from shaping_slopes import slope_errors
from solid_cases import model, small_lens
from support import (
    WAVELENGTH,
    beam_only,
    largest_singular_value,
    plate_lens,
    radiated_share,
    reference,
)

import skrf_lens as sl
from skrf_lens.design.shaping import objective
from skrf_lens.model.ports import Coupling
from skrf_lens.numerics.polarization import decibels, unit_vectors
from skrf_lens.solvers import threads
from skrf_lens.solvers.fullwave import bare_feeds, bounces
from skrf_lens.solvers.fullwave.plates.system import RoundSystem
from skrf_lens.solvers.fullwave.ports import RoundPort
from skrf_lens.solvers.fullwave.solver import FullWave
from skrf_lens.waves.beams import IncidentWaves
from skrf_lens.waves.box import Box

PYRAMID = sl.PyramidalHorn(
    a="22.86 mm", b="10.16 mm", width="46 mm", height="36 mm", length="25 mm", wall="1 mm"
)
CONE = sl.RoundHorn.conical(
    guide_diameter="23 mm", diameter="54 mm", length="45 mm", guide_length="25 mm"
)
PLATES = plate_lens(diameter="3.5 lambda", focal_length="4.5 lambda")
ANTENNA = sl.LensAntenna(PLATES, PYRAMID)
ASIDE = ("9 mm", "-6 mm", 0)


def solved(problem):
    return model(problem).solve()


def test_the_tabulated_horn_and_plates():
    mean, ripple, reflection = errors_against_openems(CASES[0])
    assert abs(mean) < 0.2 and ripple < 0.2 and reflection < 0.02


@pytest.mark.parametrize(("number", "most"), [(0, 0.05), (1, 0.06)])
def test_the_ripple_is_that_of_openems_on_a_finer_grid(number, most):
    case = CASES[number] | reference("horns_and_plates_finer")[number]
    mean, ripple, _ = errors_against_openems(case, accuracy="normal" if number else "fine")
    assert abs(mean) < 0.1 and ripple < most


def test_the_bounces_add_up_to_the_horn_that_is_meshed_with_the_lens():
    meshed = sl.LensAntenna(small_lens(), CONE, feed_position=0).model
    apart = meshed.feeds_moved(np.array([1e-14, 0, 0]))
    assert apart.coupled(Coupling.BOUNCES) and meshed.coupled(Coupling.MESH)
    exact, summed, alone = map(solved, (meshed, apart, beam_only(apart)))
    assert_allclose(summed.s, exact.s, atol=2e-3)
    directions = unit_vectors(np.linspace(0, np.pi, 19), np.array([[0], [1.0]]))
    wanted = exact.far_field(directions)
    errors = [np.abs(one.far_field(directions) - wanted).max() for one in (summed, alone)]
    assert errors[0] < 3e-3 * np.abs(wanted).max() and errors[1] > 5 * errors[0]


@pytest.mark.parametrize(
    "antenna",
    [
        ANTENNA,
        ANTENNA.replace(feed_offset=ASIDE),
        ANTENNA.replace(feed=CONE),
        sl.LensAntenna(small_lens(), PYRAMID),
    ],
    ids=["pyramid and plates", "off the axis", "cone and plates", "pyramid and dielectric"],
)
def test_what_is_not_reflected_is_radiated(antenna):
    solution = solved(antenna.model)
    assert radiated_share(solution.far_field) + abs(solution.s[0, 0]) ** 2 == pytest.approx(
        1, abs=3e-3
    )
    assert abs(solution.s[0, 0]) > 0.03 and largest_singular_value(solution.s) < 1


def test_the_horn_and_the_lens_cascade_to_the_whole_antenna():
    band = rf.Frequency(9.9, 10.1, 3, unit="GHz")
    horn, swept = PYRAMID.network(band), ANTENNA.sweep(band)
    with ThreadPoolExecutor(2) as pool:
        lens = pickle.loads(pickle.dumps(ANTENNA)).network(band, executor=pool)
    assert_allclose((horn**lens).s[:, 0, 0], swept.input_reflection, atol=1e-9)
    assert horn.is_lossless() and horn.is_reciprocal() and lens.is_passive()
    assert lens.is_reciprocal() and swept.attrs["method"] == "fullwave"
    assert "feed's body" not in swept.attrs["omits"]
    with pytest.warns(sl.ValidityWarning, match="too small for rays"):
        assert "feed's body" in ANTENNA.sweep(method="rays").attrs["omits"]


def test_the_field_far_away_is_the_pattern_and_a_far_link_follows_friis():
    distance, gain = 3000 * WAVELENGTH, ANTENNA.sweep().gain.item()
    s = sl.link(ANTENNA, ANTENNA, "10 GHz", distance=f"{distance} m")
    assert s.s_db[0, 1, 0] == pytest.approx(2 * gain + decibels((4 * np.pi * 3000) ** -2), abs=0.03)
    e = ANTENNA.field(x=0, y=0, z=f"{distance} m").e.sel(component="y").item()
    assert decibels(2 * np.pi * abs(e * distance) ** 2 / 376.730313) == pytest.approx(
        gain, abs=0.03
    )


@pytest.mark.parametrize(
    ("lens", "step"),
    [(PLATES.replace(focal_length="4.3 lambda"), 2e-4), (small_lens(), 4e-3)],
    ids=["plates", "dielectric"],
)
def test_the_gradient_holds_with_bounces(lens, step, monkeypatch):
    """At 4.5 wavelengths the plates' edges would lie on the cells', where the gain has a kink."""
    monkeypatch.setattr(objective, "_RESIDUAL", 3e-5)
    errors = slope_errors(sl.LensAntenna(lens, PYRAMID), step=step, max_echo="-25 dB")
    assert errors.max() < 0.05


@pytest.mark.parametrize("feed", [PYRAMID, CONE], ids=["pyramid", "cone"])
def test_a_horn_at_the_plates_is_flagged_and_one_between_them_refused(feed):
    entry = ANTENNA.model.shape.z_entry
    with pytest.warns(sl.ValidityWarning, match="within a wavelength"):
        close = sl.LensAntenna(PLATES, feed, feed_position=(0, 0, f"{entry - 0.02} m"))
        assert not close.sweep(accuracy="draft").valid
    with pytest.raises(sl.LensError, match="past the start of the lens"):
        sl.LensAntenna(PLATES, feed, feed_position=(0, 0, f"{entry + 0.04} m")).sweep()


def test_a_wave_that_earlier_trips_span_takes_no_solve_of_its_own(monkeypatch):
    made, response = [], RoundSystem.response
    monkeypatch.setattr(RoundSystem, "response", lambda *a: made.append(a) or response(*a))
    s = solved(ANTENNA.model).s
    assert 0 < len(made) <= 3
    tight = model(ANTENNA.model)
    tight.tolerance /= 100
    assert_allclose(s, tight.solve().s, atol=3e-3)


@pytest.mark.parametrize("lens", [PLATES, small_lens(diameter="2 lambda")], ids=["plates", "solid"])
def test_the_ripple_of_the_bounces_costs_a_sweep_no_solves(lens):
    """The horn stands so far back that the band spans three ripples, and few solves lie on each."""
    antenna = sl.LensAntenna(lens, PYRAMID, feed_offset=(0, 0, "-300 mm"))
    band = rf.Frequency(9.4, 10.6, 37, "GHz")
    few = antenna.sweep(band)
    between = few.isel(frequency=np.flatnonzero(~few.solved)[3::8])
    every = antenna.sweep([f"{hertz} Hz" for hertz in between.frequency.values])
    assert few.solved.sum() <= 9 and every.solved.all()
    assert_allclose(between.s, every.s, atol=2.5e-3)
    assert_allclose(between.gain, every.gain, atol=0.015)
    behind = {"theta": ["30 deg", "120 deg", "180 deg"], "phi": "0 deg"}
    found = antenna.pattern(band, **behind).co.sel(frequency=every.frequency)
    assert_allclose(found, antenna.pattern(every.frequency, **behind).co, atol=0.03)


@pytest.mark.parametrize("symmetric", [True, False])
def test_waves_in_a_box_are_the_sum_of_the_waves(symmetric):
    random = np.random.default_rng(0)
    toward = unit_vectors(*random.uniform(0, 6, (2, 40)))
    waves = IncidentWaves(toward, np.cross(toward, random.normal(size=(40, 3, 2)) @ [1, 1j]))
    waves, points = waves.mirrored((symmetric, symmetric)), random.uniform(0, [9, 5, 40], (99, 3))
    exact = np.exp(1j * points @ waves.directions.T) @ (2j * waves.weights)
    box = Box(1, points, symmetric)
    assert np.abs(box.field(waves) - exact).max() < 2e-4 * np.abs(exact).max()
    # By reciprocity, a current receives from the waves what its far field gives them.
    received = -(4 if symmetric else 1) * np.sum(exact * exact.conj()) / (8 * np.pi)
    assert waves.reaction(box.far_field(exact.conj())) == pytest.approx(received, rel=2e-4)


def test_bounces_that_do_not_die_out_are_refused(monkeypatch):
    monkeypatch.setattr(bounces, "MOST_TRIPS", 0)
    with pytest.raises(sl.LensError, match=r"10\.02 GHz the bounces .* do not die out"):
        ANTENNA.sweep("10.02 GHz")


def test_a_sweep_leaves_no_more_of_a_horns_factors_than_are_allowed(monkeypatch):
    monkeypatch.setattr(bare_feeds, "_MOST_BYTES", 1)
    monkeypatch.setattr(bare_feeds, "_LIGHT_BYTES", 1)
    sl.LensAntenna(PLATES, CONE).sweep(["9.93 GHz", "10.03 GHz"], accuracy="draft")
    assert sum(solver.held_bytes() > 0 for solver in bare_feeds._kept.values()) == 1


def test_heavy_factors_are_kept_only_for_frequencies_that_come_back(monkeypatch):
    made = []

    class Heavy:
        def __init__(self, solid, wavelength, density, frequency, symmetric):
            made.append(frequency)

        def held_bytes(self):
            return 1.5e8

    monkeypatch.setattr(bare_feeds, "RoundFeedSystem", Heavy)
    monkeypatch.setattr(bare_feeds, "_kept", {})
    for frequency in range(50):
        bare_feeds.bare_feed(CONE.model.body, 1, 8, frequency, True)
    assert len(bare_feeds._kept) == 1
    for frequency in [100, 101, 102, 103, 104] * 10:
        bare_feeds.bare_feed(CONE.model.body, 1, 8, frequency, True)
    assert len(made) == 50 + 2 * 5


@pytest.mark.parametrize("feed", [PYRAMID, CONE], ids=["pyramid", "cone"])
def test_two_ports_in_threads_share_one_horn_and_give_what_one_core_gives(feed, monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    problem, solver = sl.LensAntenna(PLATES, feed).model, FullWave(6.0)
    problem.beam(10.07e9)
    monkeypatch.setattr(bare_feeds, "_kept", {})
    made = []
    for name in ("PyramidSystem", "RoundFeedSystem"):
        make = getattr(bare_feeds, name)
        monkeypatch.setattr(bare_feeds, name, lambda *a, make=make: made.append(a) or make(*a))
    together = solver.solve(problem, 10.07e9).s
    monkeypatch.setattr(threads, "cores", lambda: 1)
    assert len(made) == 1 and (together == solver.solve(problem, 10.07e9).s).all()


@pytest.mark.parametrize("planes", [(True, True), (True, False), (False, True), (False, False)])
def test_the_waves_of_one_side_stand_for_their_mirror_images(planes):
    """Port 2's waves include some that lie in the mirror planes, and have no image."""
    k, points = 2 * np.pi / WAVELENGTH, np.array([[0.01, 0.02, 0.1], [-0.03, 0.01, 0.12]])
    waves, beam = RoundPort(ANTENNA.model, k).waves, sl.LensAntenna(PLATES).model.beam(1e10)
    halved = waves.halved(planes)
    assert len(halved.weights) < 1.15 * len(waves.weights) / 2 ** sum(planes)
    assert halved.reaction(beam.far_field) == pytest.approx(waves.reaction(beam.far_field))
    whole = waves.field(k, points)
    assert_allclose(halved.mirrored(planes).field(k, points), whole, atol=1e-4 * abs(whole).max())


def test_small_plates_with_a_close_horn_get_a_finer_grid_that_stays_as_the_horn_moves():
    close = sl.LensAntenna(plate_lens(diameter="3.5 lambda", focal_length="3.7 lambda"), PYRAMID)
    far, moved = close.replace(feed_offset=(0, 0, "-90 mm")), np.array([0, 0, -0.09])
    problems = close.model, close.model.feeds_moved(moved), far.model
    assert [WAVELENGTH / model(x).grid_key for x in problems] == pytest.approx([12, 12, 8])
    assert close.sweep().gain.item() == pytest.approx(
        close.sweep(accuracy=20).gain.item(), abs=0.06
    )
