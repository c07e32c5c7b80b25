import numpy as np
import pytest
import skrf as rf
from numpy.testing import assert_allclose
from support import ETA0, WAVELENGTH, plate_lens, sphere

import skrf_lens as sl
from skrf_lens.numerics.polarization import power, unit_vectors
from skrf_lens.solvers.beam_shape import measure_cut
from skrf_lens.waves.beams import huygens_sheet, huygens_source

K = 2 * np.pi / WAVELENGTH
GAUSSIAN = sl.GaussianFeed(waist="18.5 mm")
HORN = sl.PyramidalHorn.optimum(gain="19 dBi", frequency="10 GHz")
BAND = rf.Frequency(9.5, 10.5, 5, unit="GHz")


@pytest.mark.parametrize("feed", [GAUSSIAN, HORN])
def test_a_beam_solves_maxwells_equations_and_carries_unit_power(feed):
    beam, point, step = feed.model.beam(10e9), np.array([0.03, -0.02, 0.12]), 3e-4
    e = {n: beam.field(point + n * step * np.eye(3))[0] for n in (-2, -1, 1, 2)}
    slopes = (8 * (e[1] - e[-1]) - e[2] + e[-2]) / (12 * step)
    curl = np.cross(np.eye(3), slopes).sum(axis=0)
    assert_allclose(curl, -1j * K * beam.field(point[None])[1][0], atol=5e-6 * abs(curl).max())
    theta, phi, weights = sphere(40)
    directions = unit_vectors(np.radians(theta), np.radians(phi)[:, None])
    far = beam.far_field(directions)
    assert np.sum(weights * power(far)) == pytest.approx(1, abs=1e-6)
    distant = beam.field(1e5 * directions[::9, 25:])[0] * 1e5 * np.exp(1e5j * K)
    assert_allclose(distant, far[::9, 25:], atol=1e-3)


@pytest.mark.parametrize("feed", [GAUSSIAN, HORN])
@pytest.mark.parametrize("plane", ["h", "e"])
def test_a_line_beam_carries_unit_power_and_tends_to_its_pattern(feed, plane):
    beam, angle = (
        feed.model.line_beam(10e9, plane, K),
        np.linspace(-np.pi, np.pi, 720, endpoint=False),
    )
    assert np.mean(abs(beam.far_field(angle)) ** 2) == pytest.approx(1)
    near = np.radians([0, 10, 25])
    distant = (
        beam.field(300 * np.sin(near), 300 * np.cos(near))[0] * np.sqrt(300) * np.exp(300j * K)
    )
    assert_allclose(distant, beam.far_field(near), atol=0.01)


def test_a_gaussian_has_the_taper_asked_for_and_the_paraxial_directivity():
    feed = sl.GaussianFeed(edge_taper="12 dB", angle="25 deg", frequency="10 GHz")
    axis, edge = power(feed.model.beam(10e9).far_field(unit_vectors(np.radians([0, 25]), 1.0)))
    assert 10 * np.log10(axis / edge) == pytest.approx(12)
    wide = sl.GaussianFeed(waist="300 mm")
    assert wide.directivity("10 GHz") == pytest.approx(10 * np.log10(2 * (K * 0.3) ** 2), abs=0.01)
    assert not wide.phase_center(BAND).m.any()
    with pytest.raises(sl.LensError, match="even a point source"):
        sl.GaussianFeed(edge_taper="1 dB", angle="60 deg", frequency="10 GHz")


def test_a_horn_matches_its_simulation_in_cst():
    horn = sl.PyramidalHorn(a="160 mm", b="80 mm", width="608 mm", height="513 mm", length="515 mm")
    assert horn.directivity("1.42 GHz") == pytest.approx(16.92, abs=0.2)
    theta = np.radians(np.linspace(-90, 90, 901))
    for phi, width in ((0, 25.2), (np.pi / 2, 22.0)):
        cut = measure_cut(theta, power(horn.model.beam(1.42e9).far_field(unit_vectors(theta, phi))))
        assert np.degrees(cut.width) == pytest.approx(width, abs=1.5)


def test_the_phase_centre_runs_from_the_aperture_toward_the_apex_as_the_flare_grows():
    centers = [
        HORN.replace(length=HORN.length * n).phase_center("10 GHz")[0] / (HORN.length * n)
        for n in (30, 2, 1)
    ]
    assert centers[0] > -0.01 and centers[0] > centers[1] > centers[2] > -1


def test_an_optimum_horn_has_the_gain_and_the_efficiency_of_the_textbook():
    assert HORN.directivity("10 GHz") == pytest.approx(19)
    limit = 4 * np.pi * (HORN.width * HORN.height).m_as("m^2") / WAVELENGTH**2
    assert 10**1.9 / limit == pytest.approx(0.52, abs=0.03)
    with pytest.raises(sl.LensError, match="out of reach"):
        sl.PyramidalHorn.optimum(gain="3 dBi", frequency="10 GHz")
    with pytest.raises(sl.LensError, match="flares outward"):
        HORN.replace(width="1 mm")
    with pytest.warns(sl.ValidityWarning, match="cut off"):
        HORN.directivity("5 GHz")


def test_a_large_horn_lights_a_near_lens_with_less_than_its_far_field():
    beam = sl.PyramidalHorn.optimum(gain="24 dBi", frequency="10 GHz").model.beam(10e9)
    axis, distance = np.array([[0, 0, 1.0]]), 20 * WAVELENGTH
    assert power(beam.field(distance * axis)[0]) * distance**2 < 0.6 * power(beam.far_field(axis))


def one_port(reflection, z0=50, **options):
    return rf.Network(frequency=BAND, s=np.full(5, reflection), z0=z0, name="feed", **options)


@pytest.mark.parametrize("z0", [50, 75, 30 + 20j])
def test_a_one_port_is_completed_without_loss_and_without_an_impedance_step(z0):
    feed = sl.feed_two_port(one_port(0.3 - 0.2j, z0), delay="0.13 ns")
    assert_allclose(feed.s.conj().mT @ feed.s, np.broadcast_to(np.eye(2), (5, 2, 2)), atol=1e-12)
    assert_allclose(feed.s[:, 1, 0], np.sqrt(0.87) * np.exp(-2j * np.pi * BAND.f * 0.13e-9))
    assert_allclose(feed.z0, [[z0, ETA0]] * 5)
    antenna = sl.LensAntenna(plate_lens())
    lens, result = antenna.network(BAND), antenna.sweep(feed_network=feed)
    link = feed**lens
    assert_allclose(link.s[:, 0, 0], result.input_reflection, atol=1e-9)
    assert_allclose(
        link.s_db[:, 1, 0] - lens.s_db[:, 1, 0], result.realized_gain - result.gain, atol=1e-8
    )


def test_travelling_waves_on_a_complex_reference_become_power_waves():
    measured = one_port(0.4j, 40 + 30j, s_def="traveling")
    load = measured.z[:, 0, 0]
    assert_allclose(sl.feed_two_port(measured).s[:, 0, 0], (load - (40 - 30j)) / (load + 40 + 30j))


def test_a_two_port_keeps_its_loss():
    pad = rf.Network(frequency=BAND, s=np.tile([[0, 0.5], [0.5, 0]], (5, 1, 1)), z0=50)
    result = sl.LensAntenna(plate_lens()).sweep(feed_network=pad)
    assert_allclose(result.gain - result.realized_gain, 20 * np.log10(2))
    assert_allclose(result.input_reflection, result.s[:, 0, 0] / 4)


def test_a_bad_feed_network_is_named():
    with pytest.warns(sl.ValidityWarning, match="calibration"):
        assert not sl.feed_two_port(one_port(1.02)).s[:, 1, 0].any()
    with pytest.raises(sl.LensError, match="carries no power"):
        sl.feed_two_port(one_port(0.1, 300j))
    with pytest.raises(sl.LensError, match="read_touchstone"):
        sl.feed_two_port("horn.s1p")
    with pytest.raises(sl.LensError, match="3 ports"):
        sl.feed_two_port(rf.Network(frequency=BAND, s=np.zeros((5, 3, 3))))


@pytest.mark.parametrize(
    ("gain", "near", "far"),
    [(25, 2.7, 2.9), (25, 2.7, 2.7), (25, 0.5, 0.5), (15, 0.6, 0.6), (15, 0.2, 0.5)],
)
def test_a_horns_field_at_many_points_is_that_at_each(gain, near, far):
    beam = sl.PyramidalHorn.optimum(gain=f"{gain} dBi", frequency="10 GHz").model.beam(10e9)
    points = np.random.default_rng(0).uniform([0, 0, near], [near / 4, near / 4, far], (3000, 3))
    for many, few in zip(beam.field(points), beam.field(points[:100]), strict=True):
        assert_allclose(many[:100], few, atol=1e-6 * abs(few).max())


@pytest.mark.parametrize("distance", [0.01, 0.1, 3, 1e5])
def test_a_sheet_of_sources_is_their_sum_near_and_far_and_behind(distance):
    rng = np.random.default_rng(0)
    x, y = np.linspace(-0.1, 0.1, 15), np.linspace(-0.07, 0.07, 11)
    weights = rng.normal(size=(15, 11)) + 1j * rng.normal(size=(15, 11))
    points = rng.uniform(-2, 2, (50, 3)) * (distance + 0.05)
    points[:, 2] = distance * rng.choice([-1, 1], 50)
    at_x, at_y, at_z = points.T[..., None, None]
    e, h = huygens_source(K, at_x - x[:, None], at_y - y, at_z)
    summed = np.sum(np.array(e + h) * weights, axis=(2, 3)).T
    assert_allclose(huygens_sheet(K, x, y, weights, points), summed, atol=3e-5 * abs(summed).max())
