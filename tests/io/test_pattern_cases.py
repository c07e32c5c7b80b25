"""Far-field files that are ordinary but easy to get wrong, each with others of its kind."""

import html
import re
from functools import cache, partial

import numpy as np
import pattern_files as files
import pytest
from numpy.testing import assert_allclose
from support import ROOT, plate_lens, quiet

import skrf_lens as sl
from skrf_lens.numerics.polarization import dot, ludwig3_vectors, unit_vectors

CASES = ROOT / "tests" / "cases"
DIRECTIONS = unit_vectors(np.radians([0, 12, 33, 47]), np.radians([10, 62, 200])[:, None])


def field(theta, phi, power=12, roll=0):
    """Polarised along y, less `roll`, with a directivity of `power` + 1, from 15 mm behind."""
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi - roll))
    level = 1j * np.sqrt(power + 1) * np.abs(np.cos(theta / 2)) ** power
    level = level * np.exp(-0.015j * 209.5845 * (np.cos(theta) - 1))
    return level * np.sin(phi), level * np.cos(phi)


def case(name):
    return sl.read_pattern(CASES / name, frequency="10 GHz")


def read(tmp_path, name, text, **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return sl.read_pattern(tmp_path / name, **{"frequency": "10 GHz"} | options)


@cache
def usual_gain():
    """The gain of `plate_lens()` with `field`, from a closed form that no reader has a part in.

    Over the lens, a Gaussian that is as far down at 25 degrees has the shape of `field`. So the
    lens adds as much to the Gaussian's directivity as to the 13 of `field`.
    """
    taper = 20 * np.log10(np.cos(np.radians(25 / 2)) ** 12)
    gaussian = sl.GaussianFeed(edge_taper=f"{taper} dB", angle="25 deg", frequency="10 GHz")
    gain = sl.LensAntenna(plate_lens(), gaussian).sweep().gain.item()
    return gain - gaussian.directivity("10 GHz").item() + 10 * np.log10(13)


def assert_is_the_usual(feed, atol=0.003):
    expected = case("grid.grd").model.beam(1e10).far_field(DIRECTIONS)
    assert_allclose(feed.model.beam(1e10).far_field(DIRECTIONS), expected, atol=atol)


@pytest.mark.parametrize(
    "name",
    [
        "step_1p2deg.cut",
        "cst_to_120deg.txt",
        "uneven_planes.cut",
        "hemisphere_and_cuts.ffe",
        "no_point_on_axis.cut",
        "conical_fixed_axis.cut",
        "chamber.csv",
        "hfss_report.csv",
        "grid.grd",
    ],
)
def test_an_ordinary_file_gives_the_usual_feed_and_gain(name):
    feed = case(name)
    result = sl.LensAntenna(plate_lens(), feed).sweep()
    assert feed.directivity("10 GHz") == pytest.approx(10 * np.log10(13), abs=0.01)
    assert result.gain.item() == pytest.approx(usual_gain(), abs=0.1) and result.valid
    center = 0 if name.endswith(".csv") else -0.015
    assert feed.phase_center("10 GHz").m == pytest.approx(center, abs=1e-5)


@pytest.mark.parametrize("step", [0.1, 0.3, 1 / 3, 0.7, 3.6, 7])
def test_any_step_from_end_to_end(tmp_path, step):
    theta = -180 + step * np.arange(int(360.001 / step) + 1)
    assert_is_the_usual(read(tmp_path, "a.cut", files.cut(field, planes=[0, 90], theta=theta)))
    assert_is_the_usual(read(tmp_path, "a.txt", files.txt(field, phi=[0, 90], theta=theta)))


@pytest.mark.parametrize(
    "text",
    [
        files.cut(field, planes=[0, 90], theta=np.arange(1, 180, 2.0)),
        files.cut(field, planes=[0, 10, 20, 45, 90, 100]),
        files.cut(field, planes=np.arange(0, 180, 25.0)),
        files.cut(field, planes=[0, 45, 90], title="Horn\nphi as below"),
        files.cut(field, planes=[0]) + files.cut(field, planes=[90], theta=np.arange(-60, 61, 2.0)),
        files.cut(field, planes=[0, 90], theta=np.arange(0, 360, 5.0)),
    ],
    ids=["off the axis", "uneven", "odd step", "long title", "unlike cuts", "whole turn"],
)
def test_cuts_need_not_be_alike(tmp_path, text):
    assert_is_the_usual(read(tmp_path, "a.cut", text))


def test_the_shorter_of_two_cuts_has_to_reach_the_rim(tmp_path):
    short = files.cut(field, planes=[90], theta=np.arange(-15, 16, 5.0))
    feed = read(tmp_path, "a.cut", files.cut(field, planes=[0]) + short)
    with pytest.warns(sl.ValidityWarning, match="ends inside the lens's rim"):
        assert not sl.LensAntenna(plate_lens(), feed).sweep().valid


def test_files_that_stop_at_the_same_odd_angle_are_whole(tmp_path):
    paths = [tmp_path / f"{phi}.txt" for phi in (0, 90)]
    for path, phi in zip(paths, (0, 90), strict=True):
        path.write_text("Horn\n" + files.txt(field, phi=[phi], theta=files.THETA[:23]))
    assert_is_the_usual(sl.read_pattern(paths, frequency="10 GHz"))
    with pytest.raises(sl.LensError, match="theta stops at 110; the file is cut short"):
        sl.read_pattern(paths[0], frequency="10 GHz")


@pytest.mark.parametrize("name", ["cst_to_120deg.txt", "uneven_planes.cut", "chamber.csv"])
@pytest.mark.parametrize("share", [0.35, 0.7, 0.95])
def test_a_file_that_breaks_off_is_refused(tmp_path, name, share):
    lines = (CASES / name).read_text().splitlines(keepends=True)
    with pytest.raises(sl.LensError, match=r"line \d+: .*cut short"):
        read(tmp_path, name, "".join(lines[: int(share * len(lines))]))


@pytest.mark.parametrize(("start", "repeated"), [(0, 0), (-90, 0), (-90, -90)])
def test_components_that_do_not_turn_at_the_poles(tmp_path, start, repeated):
    phi = start + files.PHI
    text = "".join(
        f"\n{start} 15 24 {theta} 1 2 2\n"
        + files.rows(*field(theta, phi if theta % 180 else 0 * phi + repeated))
        for theta in files.THETA
    )
    assert_is_the_usual(read(tmp_path, "a.cut", text))


def test_a_grid_with_ragged_rows_a_shifted_centre_and_several_frequencies(tmp_path):
    header = "FREQUENCY: start_frequency: 10 GHz, end_frequency: 11 GHz, number_of_frequencies: 2"
    text = f"{header}\n++++\n1\n2 1 2 7\n12 0\n12 0\n"
    for power in (12, 20):
        text += "-180 0 180 180\n25 37 1\n"
        for theta in files.THETA:
            text += "2 24\n" + files.rows(*field(theta, files.PHI + 15, power))
    feed = read(tmp_path, "a.grd", text, frequency=None)
    assert_is_the_usual(feed)
    assert_allclose(feed.directivity(["10 GHz", "11 GHz"]), 10 * np.log10([13, 21]), atol=0.01)
    with pytest.raises(sl.LensError, match="IGRID is 1; export the far field on a theta-phi grid"):
        read(tmp_path, "a.grd", text.replace("2 1 2 7", "2 1 2 1"))
    with pytest.raises(sl.LensError, match="2 grids for 1 frequencies"):
        read(tmp_path, "a.grd", text.replace(header, "FREQUENCY: 10 GHz"))


def test_feko_requests_share_one_level_and_need_no_header(tmp_path):
    lossy = files.ffe(lambda *angles: 0.7 * np.array(field(*angles)), theta=files.THETA[:10])
    head, _, table = lossy.partition('(Total)"\n')
    volts = np.array(table.split(), dtype=float).reshape(-1, 9) / ([1] * 2 + [0.7] * 4 + [1] * 3)
    lossy = head.replace("Directivity", "Gain") + '(Total)"\n' + files.rows(*volts.T)
    assert_is_the_usual(read(tmp_path, "a.ffe", lossy + files.ffe(field)))
    bare = files.ffe(field).partition('(Total)"\n')[2]
    assert_is_the_usual(read(tmp_path, "a.ffe", bare))
    with pytest.raises(sl.LensError, match="cut short"):
        read(tmp_path, "a.ffe", "\n".join(bare.splitlines()[:500]))


def test_a_stated_level_stands_however_little_of_the_sphere_there_is():
    lens = plate_lens(focal_length="16 lambda")
    part, whole = case("dbi_to_30deg.ffe"), case("dbi_whole_sphere.ffe")
    with quiet():  # So broad a feed spills too much for rays.
        gains = [sl.LensAntenna(lens, feed).sweep().gain.item() for feed in (part, whole)]
    assert part.directivity("10 GHz") == pytest.approx(6.99, abs=0.005)
    assert gains[0] == pytest.approx(gains[1], abs=0.005)
    full = sl.LensAntenna(lens, part).sweep(method="fullwave")
    assert gains[0] == pytest.approx(full.gain.item(), abs=0.4)


def test_a_normalised_sector_is_no_level_and_its_warning_stays_with_the_feed(tmp_path):
    def normalised(*angles):
        return np.array(field(*angles, power=4)) / np.sqrt(5)

    text = files.cut(normalised, planes=[0, 90], theta=np.arange(-30, 31, 5.0))
    with pytest.warns(sl.ValidityWarning, match="ends at theta = 30 degrees.* too high"):
        feed = read(tmp_path, "a.cut", text)
    with pytest.warns(sl.ValidityWarning, match="directivity is uncertain"):
        result = sl.LensAntenna(plate_lens(), feed).sweep()
    assert feed.model.warnings[0] in result.attrs["warnings"] and not result.valid


def test_a_warning_from_reading_reaches_the_summary_and_the_report(tmp_path):
    text = files.cut(field, planes=[0])
    with pytest.warns(sl.ValidityWarning) as said:
        feed = read(tmp_path, "a.cut", text)
    sentence, antenna = str(said[0].message), sl.LensAntenna(plate_lens(), feed)
    with quiet():
        summary = sl.summary(antenna)
        sl.write_report(sl.Design(antenna, points=3), tmp_path / "out", fullwave=0, trials=0)
    assert sentence in " ".join(summary.split())
    assert sentence in html.unescape((tmp_path / "out/report.html").read_text("utf-8"))


def test_a_level_that_does_not_fit_its_cuts_is_reported(tmp_path):
    def scaled(factor):
        return files.cut(lambda *angles: factor * np.array(field(*angles)), planes=[0, 90])

    with pytest.warns(sl.ValidityWarning, match="taken as the feed's own loss"):
        assert read(tmp_path, "a.cut", scaled(0.8)).model.peaks == pytest.approx(13 * 0.64)
    with pytest.warns(sl.ValidityWarning, match="higher than the shape of its cuts allows"):
        feed = read(tmp_path, "a.cut", scaled(1.3))
    assert feed.model.flags(np.array([1e10]))["the feed's directivity is uncertain"]


@pytest.mark.parametrize(("gain", "focal_length"), [(10, 10), (14, 12), (17, 16)])
def test_two_cuts_of_a_rectangular_horn_light_a_lens_as_the_horn_does(tmp_path, gain, focal_length):
    horn = sl.PyramidalHorn.optimum(gain=f"{gain} dBi", frequency="10 GHz")
    feed = read(tmp_path, "a.cut", files.cut(partial(files.sampled, horn, 1e10), planes=[0, 90]))
    lens = plate_lens(focal_length=f"{focal_length} lambda")
    found, expected = (sl.LensAntenna(lens, each).sweep().gain.item() for each in (feed, horn))
    assert found == pytest.approx(expected, abs=0.1)


def test_a_magnetic_field_is_turned_into_the_electric_one():
    h, e = (case(f"{kind}_field.txt").model.beam(1e10).far_field(DIRECTIONS) for kind in "he")
    assert_allclose(h, e, atol=1e-3)
    assert case("h_field.txt").roll == case("e_field.txt").roll


@pytest.mark.parametrize("name", ["a.cut", "a.grd"])
def test_a_near_field_is_refused_but_a_slight_third_component_is_not(tmp_path, name):
    text = (files.cut if name == "a.cut" else files.grd)(field)
    text = text.replace(" 1 2\n", " 1 3\n").replace("1 1 2 7", "1 1 3 7")
    with_third = partial(re.sub, r"(?m)^(\S+e\S+( \S+){3})$", string=text)
    assert_is_the_usual(read(tmp_path, name, with_third(r"\1 0.0 0.01")))
    with pytest.raises(sl.LensError, match="near field or lies on a plane"):
        read(tmp_path, name, with_third(r"\1 0.0 0.1"))


def test_csts_grid_over_elevation_and_azimuth():
    assert_is_the_usual(case("cst_elevation_azimuth.txt"), atol=0.03)


def test_the_third_component_of_a_far_field_may_be_noise():
    assert case("slight_radial_part.cut").directivity("10 GHz") == pytest.approx(11.13, abs=0.01)


@pytest.mark.parametrize("reversed_from", [181, 360, 999])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_grid_to_theta_360_in_which_some_columns_repeat_the_pole(tmp_path, reversed_from, share):
    text = "++++\n1\n1 1 2 7\n0 0\n0 0 180 360\n13 73 0\n"
    for theta in np.arange(0, 361, 5):
        phi = files.PHI[:13] * (1 if theta else np.random.default_rng(1).random(13) > share)
        parts = field(theta - 360 * (theta > 180), phi)
        text += files.rows(*(e * (-1 if theta >= reversed_from else 1) for e in parts))
    assert_is_the_usual(read(tmp_path, "a.grd", text))
    assert case("pole_half_repeated.cut").directivity("10 GHz") == pytest.approx(11.13, abs=0.01)


@pytest.mark.parametrize(
    "labels",
    ["Freq 1\nFrequency 1e10\n", "frequency 1\nfreq 10GHz\n", "FREQUENCY 1.0E+010\n"],
)
def test_the_labels_of_an_ffd_may_be_shortened(tmp_path, labels):
    assert_is_the_usual(read(tmp_path, "a.ffd", files.ffd(field, labels), frequency=None))


def along_x(theta, phi):
    """The usual field with its beam along x and its E along z."""
    frame = np.array([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    directions = unit_vectors(theta, phi) @ frame.T
    level = field(np.degrees(np.arccos(directions[..., 2])), 90)[0]
    vectors = level[..., None] * ludwig3_vectors(directions)[0] @ frame
    axes = unit_vectors(theta + np.pi / 2, phi), unit_vectors(np.pi / 2, phi + np.pi / 2)
    return dot(vectors, axes[0]), dot(vectors, axes[1])


@pytest.mark.parametrize("name", ["a.ffe", "a.ffd", "a.out"])
def test_boresight_turns_a_simulated_beam_onto_the_axis(tmp_path, name):
    text = {"a.ffe": files.ffe, "a.ffd": files.ffd, "a.out": files.nec}[name](along_x)
    for boresight in ("90 deg", ["90 deg", "0 deg"]):
        feed = read(tmp_path, name, text, boresight=boresight)
        assert_is_the_usual(feed, atol=0.01)
        assert feed.roll.m == 0


def test_a_beam_along_x_may_have_its_phase_centre_far_from_the_origin(tmp_path):
    def moved(theta, phi):
        ahead = np.sin(np.radians(theta)) * np.cos(np.radians(phi))
        return [e * np.exp(0.07j * 209.5845 * ahead) for e in along_x(theta, phi)]

    feed = read(tmp_path, "a.ffe", files.ffe(moved), boresight="90 deg")
    assert feed.phase_center("10 GHz").m == pytest.approx(0.055, abs=1e-4)
    found, usual = (f.model.beam(1e10).far_field(DIRECTIONS) for f in (feed, case("grid.grd")))
    assert_allclose(abs(found), abs(usual), atol=0.01)


def test_two_cuts_through_a_beam_along_x(tmp_path):
    text = files.nec(along_x, theta=[90], phi=2 * files.THETA) + files.nec(along_x, phi=[0, 180])
    assert_is_the_usual(read(tmp_path, "a.out", text, boresight="90 deg"), atol=0.01)


def test_a_ground_leaves_no_beam_to_turn(tmp_path):
    with pytest.raises(sl.LensError, match="does not go two steps past the feed's axis"):
        read(tmp_path, "a.ffe", files.ffe(along_x, theta=files.THETA[:19]), boresight="90 deg")


def test_a_whole_run_of_nec_with_two_frequencies_and_a_request_at_a_range(tmp_path):
    text = "NUMERICAL ELECTROMAGNETICS CODE\n  1  1 1.0E+00 0.0E+00 9.2E-03-5.1E-03\n"
    text += files.nec(field, phi=files.PHI[:12]) + files.nec(
        field, None, phi=files.PHI[12:], far=70
    )
    text += files.nec(partial(field, power=20), 11e9)
    text = text.replace(" -999.99", "-999.99").replace(" 0.00000 ", "  .00000 ")
    for name in ("a.out", "a.txt"):
        feed = read(tmp_path, name, text, frequency=None)
        assert_is_the_usual(feed, atol=0.01)
        assert_allclose(feed.model.peaks, [13, 21], rtol=0.003)
    with pytest.raises(sl.LensError, match=r"line \d+: .*cut short"):
        read(tmp_path, "a.out", "\n".join(text.splitlines()[:-50]))
    with pytest.raises(sl.LensError, match="add an RP card"):
        read(tmp_path, "a.out", text[:80])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.out", "PLANE WAVE - THETA: 0.00 deg, PHI: 0.00 deg\n" + files.nec(field)),
        ("a.ffe", files.ffe(field).replace("#No. of Header", "#Result Type: RCS\n#No. of Header")),
    ],
    ids=["NEC", "FEKO"],
)
def test_a_scattered_field_is_no_feed(tmp_path, name, text):
    with pytest.raises(sl.LensError, match="a plane wave scatters"):
        read(tmp_path, name, text)


def test_a_borrowed_pattern_is_a_scale_model():
    feed = sl.read_pattern(CASES / "step_1p2deg.cut", frequency="1 GHz")
    antenna = sl.LensAntenna(plate_lens(frequency="122 GHz"), feed)
    assert antenna.model.position[2] == pytest.approx(0.15 / 122, rel=1e-4)
    with pytest.warns(sl.ValidityWarning, match="borrowed from outside"):
        result = antenna.sweep()
    assert result.gain.item() == pytest.approx(usual_gain(), abs=0.1) and not result.valid
