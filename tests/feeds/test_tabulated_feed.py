"""A feed from arrays is the feed that a file of the same numbers gives."""

import pickle
import tomllib

import numpy as np
import pattern_files as files
import pytest
from numpy.testing import assert_allclose
from support import C0, degrees, plate_lens, quiet

import skrf_lens as sl

THETA, PHI = files.THETA, files.PHI
AXES = {"frequency": "10 GHz", "theta": degrees(THETA), "phi": degrees(PHI)}
# A power of cos(theta / 2) ** (2 n) has the directivity n + 1.
DBI = 10 * np.log10(7)


def field(theta, phi, polarization=(0, 1)):
    """From 20 mm behind the origin."""
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    beam = np.cos(theta / 2) ** 6 * np.exp(-2j * np.pi * 1e10 / C0 * 0.02 * np.cos(theta))
    x, y = polarization
    return beam * (x * np.cos(phi) + y * np.sin(phi)), beam * (y * np.cos(phi) - x * np.sin(phi))


FIELDS = dict(zip(("e_theta", "e_phi"), field(THETA, PHI[:, None]), strict=True))
GAIN = DBI + 120 * np.log10(np.cos(np.radians(THETA) / 2)) + 0 * PHI[:, None]
FEED = sl.TabulatedFeed(**AXES, **FIELDS)


def test_fields_give_the_feed_of_a_file(tmp_path):
    (tmp_path / "a.ffd").write_text(files.ffd(field))
    read = sl.read_pattern(tmp_path / "a.ffd")
    assert type(read) is sl.TabulatedFeed
    assert FEED.directivity("10 GHz") == pytest.approx(DBI, abs=0.01)
    assert FEED.phase_center("10 GHz").m_as("mm") == pytest.approx(-20)
    assert_allclose(FEED.pattern("10 GHz").co, read.pattern("10 GHz").co, atol=1e-5)
    assert read.replace(roll="90 deg") == sl.read_pattern(tmp_path / "a.ffd", roll="90 deg")
    with pytest.raises(sl.LensError, match="Did you mean 'roll'"):
        read.replace(rol="90 deg")


def test_a_result_of_pattern_comes_back_in_any_order_of_its_dimensions():
    cuts = FEED.pattern("10 GHz", theta=degrees(np.arange(-180, 181, 5)))
    feed = sl.TabulatedFeed(cuts.frequency, cuts.theta, cuts.phi, gain=cuts.gain.T)
    assert feed.directivity("10 GHz") == pytest.approx(DBI, abs=0.01)
    assert feed.phase_center("10 GHz").m == 0


def test_it_is_its_arguments():
    rolled = FEED.replace(roll="90 deg")
    assert rolled.roll.m == 90 and rolled != FEED and len(repr(FEED)) < 100
    assert rolled.replace(roll=None) == FEED == pickle.loads(pickle.dumps(FEED))
    assert FEED.replace(gain=GAIN) == sl.TabulatedFeed(**AXES, gain=GAIN) != FEED


@pytest.mark.parametrize(
    "arrays", [FIELDS, {"gain": np.where(THETA < 180, GAIN, -np.inf)}], ids=["fields", "gain"]
)
def test_a_design_file_holds_the_arrays(tmp_path, arrays):
    design = sl.Design(sl.LensAntenna(plate_lens(), sl.TabulatedFeed(**AXES, **arrays)))
    sl.save_design(design, tmp_path / "a.toml")
    assert tomllib.loads((tmp_path / "a.toml").read_text())["format_version"] == 4
    loaded = sl.load_design(tmp_path / "a.toml")
    assert loaded == design and loaded.antenna.feed == design.antenna.feed


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, "either e_theta and e_phi, or gain"),
        ({"e_theta": GAIN}, "either e_theta and e_phi, or gain"),
        ({"gain": GAIN.T}, r"shape \(37, 24\), but \(frequency, phi, theta\) is \(1, 24, 37\)"),
        ({"gain": GAIN * np.where(THETA == 10, np.nan, 1)}, r"gain\[0, 0, 2\] is not a finite"),
        ({"gain": GAIN * 1j}, "gain is complex"),
        ({"gain": "high"}, "not an array of numbers"),
        ({"gain": GAIN, "theta": THETA}, "theta=.* has no unit"),
        ({"gain": GAIN, "phi": degrees(0 * PHI)}, "phi lists an angle twice"),
        ({"e_theta": 0 * GAIN, "e_phi": 0 * GAIN}, "zero everywhere"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_bad_arrays_are_refused_with_the_cause(changes, cause):
    with pytest.raises(sl.LensError, match=cause):
        sl.TabulatedFeed(**AXES | changes)


def test_a_lens_says_that_its_figures_are_linear_for_a_circular_feed():
    circular = sl.TabulatedFeed(*AXES.values(), *field(THETA, PHI[:, None], (1, -1j)))
    with pytest.warns(sl.ValidityWarning, match="circular.* 0.0 dB, but the figures are linear"):
        result = sl.LensAntenna(plate_lens(), circular).sweep()
    assert "circular" in result.attrs["warnings"]
    with quiet():
        slanted = sl.TabulatedFeed(*AXES.values(), *field(THETA, PHI[:, None], (1, 1)))
    assert slanted.model.warnings == ()


def test_touchstone_2_keeps_a_horns_network(tmp_path):
    network = sl.RoundHorn.pipe(diameter="23 mm", wall="1 mm").network("10 GHz")
    network.write_touchstone(tmp_path / "horn.s2p", version="2.0")
    saved = sl.read_network(tmp_path / "horn.s2p")
    assert_allclose(saved.s, network.s)
    assert_allclose(saved.z0, network.z0)
