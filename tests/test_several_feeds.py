"""Several feeds, placed and turned, in any polarisation."""

import pickle

import numpy as np
import pytest
import skrf as rf
from numpy.testing import assert_allclose
from support import cylinder, degrees, hz, largest_singular_value, plate_lens, reference

import skrf_lens as sl
from skrf_lens.numerics.polarization import unit_vectors
from skrf_lens.quantities.units import Quantity
from skrf_lens.solvers.fullwave.solver import FullWave

LENS = sl.DielectricLens(frequency="10 GHz", diameter="120 mm", focal_length="100 mm", ep_r=2.6)
PLATES = plate_lens(diameter="4 lambda", focal_length="4.5 lambda")
BEAM = sl.GaussianFeed(waist="18 mm")
PIPE = sl.RoundHorn.pipe(diameter="23 mm", wall="1 mm")
HORN = sl.PyramidalHorn(
    a="22.86 mm", b="10.16 mm", width="35 mm", height="25 mm", length="30 mm", wall="1 mm"
)
FULL = {"method": "fullwave"}
SMALL_FOR_RAYS = pytest.mark.filterwarnings("ignore:.*too small for rays")
BALLS = [case for case in reference("spheres") if len(case.get("shell_ep_r", [])) == 1]


def mm(values):
    return Quantity(np.asarray(values, dtype=float), "mm")


def ball(radius, center, **material):
    angle = np.linspace(0, np.pi / 2, 181)
    across, along = radius * np.sin(angle), radius * np.cos(angle)
    faces = {"z_front": mm(center - along), "z_back": mm(center + along)}
    return sl.ShapedDielectricLens(frequency="10 GHz", radius=mm(across), **faces, **material)


def pair(feed, x, **more):
    return {"left": feed.at(mm([-x, 0, 0]), **more), "right": feed.at(mm([x, 0, 0]), **more)}


@pytest.mark.filterwarnings("ignore:.*within a wavelength of the lens")
@pytest.mark.parametrize("case", BALLS, ids=[case["name"] for case in BALLS])
def test_a_ball_meets_the_series_solution(case):
    radius, shift = case["diameter_mm"] / 2, [0, 0, 40]
    lens = ball(radius, radius + 40, ep_r=case["shell_ep_r"][0], tan_d=case["tan_d"])
    feeds = {
        str(number): sl.GaussianFeed(waist=mm(case["waist_mm"])).at(
            position=mm(np.add(feed["position_mm"], shift)),
            direction=degrees(feed["direction_deg"]),
            roll=degrees(feed["roll_deg"]),
        )
        for number, feed in enumerate(case["feeds"])
    }
    antenna, point = sl.LensAntenna(lens, feeds), case["points"][0]
    frequency, each = hz(point["frequency_hz"]), np.arange(len(feeds))
    assert_allclose(
        antenna.network(frequency).s[0, :-1, :-1], np.array(point["s"]) @ [1, 1j], atol=1.5e-3
    )
    theta, phi = np.transpose([feed["seen_from_deg"] for feed in case["feeds"]])
    pattern = antenna.pattern(frequency, theta=degrees(theta), phi=degrees(phi))
    found = np.hypot(abs(pattern.co), abs(pattern.cross)).values[0, each, each, each]
    gain = 10 ** (np.array(point["co_dbi"]) / 10) + 10 ** (np.array(point["cross_dbi"]) / 10)
    assert_allclose(20 * np.log10(found), 10 * np.log10(gain), atol=0.03)


def test_a_pipe_aimed_at_a_ball_has_one_gain_from_any_side():
    lens, gains = ball(30, 80, ep_r=2.1), []
    for angles in ([0, 0], [45, 40]):
        place = mm([0, 0, 80] - 55 * unit_vectors(*np.radians(angles)))
        antenna = sl.LensAntenna(lens, PIPE.at(position=place, direction=degrees(angles)))
        gains.append(antenna.sweep().peak_gain.item())
    assert gains[1] == pytest.approx(gains[0], abs=0.02)


@pytest.mark.parametrize(("lens", "feed"), [(LENS.replace(diameter="90 mm"), PIPE), (PLATES, HORN)])
def test_horns_are_reciprocal_and_passive(lens, feed):
    feeds = {
        "a": feed.at(mm([-25, 0, 0])),
        "b": feed.at(mm([28, 0, 0]), direction=degrees([-8, 0])),
    }
    antenna = sl.LensAntenna(lens, feeds)
    solution = FullWave(6).solve(antenna.model, 1e10)
    assert abs(solution.s[0, 1]) > 1e-3
    assert_allclose(solution.s, solution.s.T, atol=3e-4)
    assert solution.diagnostics["power_balance"] == pytest.approx(1, abs=0.01)
    assert largest_singular_value(solution.s[None, :2, :2]) < 1


def test_the_guides_of_two_horns_make_a_passive_two_port():
    guides = sl.LensAntenna(PLATES, pair(HORN, 25)).input_network("10 GHz", accuracy="draft")
    assert guides.port_names == ["left", "right"] and largest_singular_value(guides.s) < 1
    assert_allclose(guides.s[0], guides.s[0, ::-1, ::-1], atol=1e-3)


@SMALL_FOR_RAYS
@pytest.mark.parametrize("method", ["rays", "fullwave"])
@pytest.mark.parametrize("lens", [LENS, PLATES, cylinder()])
def test_beams_with_no_body_are_what_each_is_alone(lens, method):
    both = sl.LensAntenna(lens, pair(BEAM, 10)).sweep(method=method)
    alone = sl.LensAntenna(lens, BEAM, feed_offset=mm([10, 0, 0])).sweep(method=method)
    for name in ("gain", "peak_gain", "beam_angle_h"):
        assert_allclose(both[name].sel(feed="right"), alone[name], atol=2e-3)
    assert_allclose(both.s[:, 1:, 1:], alone.s, atol=2e-3)
    assert both.beam_angle_h.sum().item() == pytest.approx(0, abs=1e-3)


def test_rays_and_full_wave_agree_on_the_coupling():
    lens = LENS.replace(diameter="240 mm", focal_length="240 mm")
    antenna = sl.LensAntenna(lens, pair(sl.GaussianFeed(waist="25 mm"), 15))
    rays, full = (antenna.network("10 GHz", method=x).s[0, 0, 1] for x in ("rays", "fullwave"))
    assert abs(rays - full) < 0.25 * abs(full)


@SMALL_FOR_RAYS
@pytest.mark.parametrize("method", ["rays", "fullwave"])
def test_a_rolled_feed_turns_the_pattern_of_a_round_lens(method):
    upright, rolled = (
        sl.LensAntenna(LENS, BEAM.at(roll=degrees(roll))).pattern(
            "10 GHz", theta=degrees([0, 10, 25]), phi=degrees([20 + roll]), method=method
        )
        for roll in (0, 30)
    )
    cos, sin = np.cos(np.pi / 6), np.sin(np.pi / 6)  # `co` stays Ludwig's y.
    own = cos * rolled.co.values - sin * rolled.cross.values
    assert_allclose(own, upright.co, atol=0.1 if method == "rays" else 0.01)  # The peak is 12.


@pytest.mark.parametrize("feed", [BEAM, PIPE])
def test_a_round_antenna_returns_a_circular_wave_in_the_other_hand(feed):
    linear = sl.LensAntenna(LENS, feed).sweep(**FULL)
    circular = sl.LensAntenna(LENS, feed.at(polarization="rhcp")).sweep(**FULL)
    assert abs(circular.s[0, 0, 0]) < 1e-6
    echo = linear.get("input_reflection", linear.s[:, 0, 0])
    assert_allclose(abs(circular.opposite_reflection), abs(echo), atol=1e-5)
    assert_allclose(circular.gain, linear.gain, atol=1e-3)
    assert 0 < circular.axial_ratio.item() < 0.5


def test_a_right_hand_turns_from_x_to_y():
    """With exp(jwt), y lags x by a quarter of a period."""
    problem = sl.LensAntenna(LENS, BEAM.at(polarization="rhcp")).model
    field = FullWave(6).solve(problem.linear, 1e10).driven(problem.weights[:, 0])
    x, y, _ = field(np.array([[0.0, 0, 1]]))[0]
    assert y / x == pytest.approx(-1j, abs=1e-4)


def test_plates_warn_of_a_circular_feed():
    with pytest.warns(sl.ValidityWarning, match="half"):
        assert not sl.LensAntenna(PLATES, BEAM.at(polarization="lhcp")).sweep().valid.any()


def test_weights_add_the_fields():
    antenna = sl.LensAntenna(LENS, pair(BEAM, 45))
    cut = {"theta": degrees([0, 15, 25]), "phi": degrees([0]), **FULL}
    each = antenna.pattern("10 GHz", **cut).co
    together = antenna.pattern("10 GHz", weights={"left": 2, "right": -2}, **cut).co
    expected = (each.sel(feed="left") - each.sel(feed="right")) / np.sqrt(2)
    assert_allclose(together, expected, atol=0.02)
    assert abs(together.values.flat[0]) < 1e-6
    with pytest.raises(sl.LensError, match="'lft', which is no feed"):
        antenna.pattern("10 GHz", weights={"lft": 1})


def test_an_adapter_cascades_before_the_guide():
    antenna, band = sl.LensAntenna(LENS, PIPE), rf.Frequency(10, 10, 1, unit="GHz")
    s = np.array([[[0.1j, 0.9], [0.9, 0.15]]])
    adapter = rf.Network(frequency=band, s=s)
    guide, connector = antenna.sweep(band), antenna.sweep(band, adapter=adapter)
    echo = guide.input_reflection.item()
    through = 0.9 / (1 - 0.15 * echo)
    assert_allclose(connector.input_reflection, 0.1j + 0.9 * echo * through, atol=1e-9)
    assert_allclose(
        connector.realized_gain - guide.realized_gain, 20 * np.log10(abs(through)), atol=1e-6
    )
    assert_allclose(
        antenna.input_network(band, adapter=adapter).s[:, 0, 0], connector.input_reflection
    )


def test_a_sweep_is_interpolated_and_stored_with_its_feeds(tmp_path):
    antenna = pickle.loads(pickle.dumps(sl.LensAntenna(LENS, pair(BEAM, 10))))
    band = rf.Frequency(9.8, 10.2, 21, unit="GHz")
    result = antenna.sweep(band, accuracy="draft", **FULL)
    skipped = result.isel(frequency=[int(np.flatnonzero(~result.solved.values)[2])])
    direct = antenna.sweep(hz(skipped.frequency.values), accuracy="draft", **FULL)
    assert_allclose(skipped.s, direct.s, atol=1e-3)
    assert_allclose(skipped.gain, direct.gain, atol=0.01)
    sl.save(result, tmp_path / "two.nc")
    assert sl.load(tmp_path / "two.nc").gain.equals(result.gain)


def test_each_feed_has_its_near_field():
    line = {"x": mm([-20, 0, 20]), "y": 0, "z": mm([60, 200]), "accuracy": "draft", **FULL}
    both = sl.LensAntenna(LENS, pair(BEAM, 10)).field(**line)
    alone = sl.LensAntenna(LENS, BEAM, feed_offset=mm([10, 0, 0])).field(**line)
    for name in alone:
        if "x" in alone[name].dims:
            assert_allclose(
                both[name].sel(feed="right"), alone[name], atol=1e-3 * abs(alone[name]).max().item()
            )


@pytest.mark.parametrize(
    ("feeds", "cause"),
    [
        (pair(PIPE, 8), "'left'.*'right'"),
        (pair(HORN, 10), "'left'.*'right'"),
        ({"deep": HORN.at(position=mm([20, 0, 115]))}, "'deep'"),
        ({}, "holds no feed"),
    ],
)
def test_feeds_that_do_not_fit_are_refused_by_name(feeds, cause):
    with pytest.raises(sl.LensError, match=cause):
        sl.LensAntenna(LENS, feeds)
