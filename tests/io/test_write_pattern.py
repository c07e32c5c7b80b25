"""Pattern files, read by their layouts with numpy alone, and then by `read_pattern`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import ETA0, degrees, quiet

import skrf_lens as sl
from skrf_lens.io.patterns.writer import write_pattern

BAND = ["10 GHz", "10.5 GHz"]
THETA, PHI = np.arange(0, 181, 2), np.arange(0, 361, 30)
SPHERE = {"theta": degrees(THETA), "phi": degrees(PHI)}
FEED = sl.GaussianFeed(waist="20 mm")
LENS = sl.DielectricLens(frequency="10 GHz", diameter="70 mm", focal_length="70 mm", ep_r=1.2)


@pytest.fixture(scope="module")
def pattern():
    """Of a lens with no loss and next to no echo, whose gain is its directivity."""
    return sl.LensAntenna(LENS, FEED).pattern(BAND, **SPHERE, method="fullwave")


def spherical(pattern):
    """E_theta and E_phi (frequency, phi, theta, 2), by Ludwig's third definition."""
    sine, cosine = (f(np.radians(pattern.phi.values))[:, None] for f in (np.sin, np.cos))
    co, cross = pattern.co.values, pattern.cross.values
    return np.stack([co * sine + cross * cosine, co * cosine - cross * sine], axis=-1)


def rows_of(path, width):
    rows = (line.split() for line in path.read_text().splitlines())
    return np.array([r for r in rows if len(r) == width and r[0][-1].isdigit()], float)


def test_ffd_has_volts_for_one_watt_with_phi_the_faster(pattern, tmp_path):
    path = write_pattern(pattern, tmp_path / "a.ffd")
    assert path.read_text().split("\n")[:3] == ["0 180 91", "0 360 13", "Frequencies 2"]
    volts = rows_of(path, 4).view(complex).reshape(2, 91, 13, 2).swapaxes(1, 2)
    assert_allclose(volts * np.sqrt(2 * np.pi / ETA0), spherical(pattern), atol=1e-5)


def test_ffs_has_the_powers_that_give_the_gain_and_the_realized_gain(tmp_path):
    horn = sl.RoundHorn.pipe(diameter="20 mm").pattern("10 GHz", **SPHERE)
    path = write_pattern(horn, tmp_path / "a.FFS")
    radiated, accepted, stimulated, hertz = rows_of(path, 1)[-4:, 0]
    rows = rows_of(path, 6).reshape(13, 91, 6)
    assert_allclose(rows[..., 1], np.tile(THETA, (13, 1)))
    squared = 2 * np.pi / ETA0 * (rows[..., 2:] ** 2).sum(axis=-1)
    assert_allclose(10 * np.log10(squared / accepted), horn.gain[0], atol=1e-4)
    assert_allclose(10 * np.log10(squared / stimulated), horn.realized_gain[0], atol=1e-4)
    assert hertz == 10e9 and accepted < 0.999 * stimulated
    assert radiated == pytest.approx(accepted, rel=1e-3)


def test_a_circular_feed_is_written_in_its_hand(tmp_path):
    pattern = FEED.at(polarization="rhcp").pattern("10 GHz", theta=degrees([0, 1, 2]), phi=0)
    e_theta, e_phi = rows_of(write_pattern(pattern, tmp_path / "a.cut"), 4).view(complex)[0]
    # In exp(+jwt), the IEEE's right hand along +z is x - jy.
    assert e_phi / e_theta == pytest.approx(-1j, abs=1e-6)
    assert (e_theta + 1j * e_phi) / 2**0.5 == pytest.approx(1j * pattern.co[0, 0, 0].item())


def test_csv_has_levels_and_phases(pattern, tmp_path):
    table = np.loadtxt(write_pattern(pattern, tmp_path / "a.csv"), delimiter=",", skiprows=1)
    field = 10 ** (table[:, [4, 6]] / 20) * np.exp(1j * np.radians(table[:, [5, 7]]))
    assert_allclose(field, spherical(pattern).reshape(-1, 2), atol=1e-4)
    assert_allclose(table[:, 3], pattern.gain.values.ravel(), atol=1e-4)


@pytest.mark.parametrize("kind", ["ffd", "ffs", "cut", "csv"])
def test_each_comes_back_through_read_pattern(pattern, tmp_path, kind):
    path = write_pattern(pattern, tmp_path / f"a.{kind}")
    back = sl.read_pattern(path, frequency=BAND).pattern(BAND, **SPHERE)
    strong = (pattern.gain > pattern.gain.max() - 30).values
    assert_allclose(back.gain.values[strong], pattern.gain.values[strong], atol=0.01)
    # A feed's phase on its axis is fixed by convention.
    turned = back.co / back.co[:, :1, :1].values * pattern.co[:, :1, :1].values
    assert_allclose(turned, pattern.co, atol=0.01)


def test_cuts_through_both_poles_make_a_sphere_too(tmp_path):
    feed = FEED.at(direction=("20 deg", "30 deg"), roll="10 deg")
    cuts = feed.pattern(BAND[0], theta=degrees(range(-180, 181, 2)), phi=degrees(PHI[5::-1]))
    files = (
        write_pattern(each, tmp_path / f"{number}.ffd")
        for number, each in enumerate([cuts, feed.pattern(BAND[0], **SPHERE)])
    )
    assert_allclose(*(rows_of(file, 4) for file in files), atol=1e-5)


@pytest.mark.parametrize(
    ("change", "name", "cause"),
    [
        (lambda p: p.sel(theta=slice(90)), "a.ffd", r"whole sphere.*range\(181\)"),
        (lambda p: p.sel(phi=[0, 90]), "a.ffs", "whole sphere.* 2 cuts"),
        (lambda p: p.sel(theta=[0, 2, 6]), "a.cut", "even steps"),
        (lambda p: p.where(p.gain > 0), "a.csv", "has gaps"),
        (lambda p: p.expand_dims(feed=["tx", "rx"]), "a.csv", r"one for each feed.*isel\(feed=0"),
        (lambda p: p.gain, "a.csv", "must be what `.pattern` gives"),
        (lambda p: p, "a.txt", "must be one of .ffd, .ffs, .cut, .csv"),
    ],
    ids=range(7),
)
def test_what_cannot_be_written_is_refused_and_the_old_file_stays(
    pattern, tmp_path, change, name, cause
):
    (tmp_path / name).write_text("old")
    with pytest.raises(sl.LensError, match=cause):
        write_pattern(change(pattern), tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_flagged_pattern_is_written_with_a_warning(tmp_path):
    with quiet():
        by_rays = sl.LensAntenna(LENS, FEED).pattern(BAND[0], **SPHERE, method="rays")
    with pytest.warns(sl.ValidityWarning, match="(?s)flagged.*past theta = 90"):
        write_pattern(by_rays, tmp_path / "a.ffd")


def read_from_cuts(offset, planes, folder):
    """A steered beam as it was, and as it is read back from a file of a few `planes`."""
    antenna, everywhere = sl.LensAntenna(LENS, FEED, feed_offset=offset), np.arange(0, 360, 15)
    near = {"theta": degrees(np.arange(0, 20, 4)), "phi": degrees(everywhere)}
    cuts = {"theta": degrees(np.arange(-180, 181, 2)), "phi": degrees(planes)}
    path = write_pattern(antenna.pattern(BAND[0], **cuts, method="fullwave"), folder / "a.csv")
    found = sl.read_pattern(path, roll="0 deg").pattern(BAND[0], **near)
    return antenna.pattern(BAND[0], **near, method="fullwave").gain, found.gain


@pytest.mark.parametrize("offset", [("15 mm", 0, 0), (0, "15 mm", 0)])
def test_three_cuts_are_mirrored_in_the_plane_that_a_beam_is_steered_in(offset, tmp_path):
    assert_allclose(*read_from_cuts(offset, [0, 45, 90], tmp_path), atol=0.1)


@pytest.mark.parametrize("planes", [[0, 90], [0, 45, 90]])
def test_a_beam_steered_between_too_few_cuts_draws_a_warning(planes, tmp_path):
    with pytest.warns(sl.ValidityWarning, match="too few cuts"):
        read_from_cuts(("15 mm", "15 mm", 0), planes, tmp_path)
