import pickle
from functools import partial

import numpy as np
import pattern_files as files
import pytest
from file_forms import FORMS
from numpy.testing import assert_allclose
from support import cylinder, plate_lens, real_file, sphere

import skrf_lens as sl
from skrf_lens.numerics.polarization import power, unit_vectors
from skrf_lens.solvers.beam_shape import measure_cut

HORN = sl.PyramidalHorn.optimum(gain="14 dBi", frequency="10 GHz")
GAUSSIAN = sl.GaussianFeed(waist="20 mm")
FIELD = partial(files.sampled, HORN, 1e10)
DIRECTIONS = unit_vectors(np.radians([0, 12, 33, 47]), np.radians([10, 62, 200])[:, None])
WRITERS = {
    "a.cut": files.cut,
    "a.grd": files.grd,
    "a.ffs": files.ffs,
    "a.txt": files.txt,
    "a.ffd": files.ffd,
    "a.ffe": files.ffe,
    "a.out": files.nec,
}


def read(tmp_path, name, text, **options):
    path = tmp_path / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return sl.read_pattern(path, **{"frequency": "10 GHz"} | options)


def assert_is_the_horn(feed, atol=0.005):
    assert_allclose(
        feed.model.beam(1e10).far_field(DIRECTIONS),
        HORN.model.beam(1e10).far_field(DIRECTIONS),
        atol=atol,
    )


@pytest.mark.parametrize(
    ("name", "write"),
    [
        *WRITERS.items(),
        ("A.CUT", partial(files.cut, basis=1, title="")),
        ("a.cut.txt", partial(files.cut, basis=2, title="12 3")),
        ("a.cut", partial(files.cut, planes=files.PHI[:7], theta=files.THETA)),
        ("a.cut", files.conical_cut),
        ("a.grd", partial(files.grd, basis=2, header="FREQUENCY: 10000.0 MHz")),
        ("a.grd", partial(files.grd, basis=3, header="")),
        ("a.txt", partial(files.txt, basis=2)),
        ("a.txt", partial(files.txt, basis=2, on_theta_phi=True, unit="")),
        ("a.txt", partial(files.txt, basis=3, unit="V/m")),
        ("a.txt", partial(files.txt, phi=files.PHI[:12] - 90, theta=np.arange(-180, 180, 5.0))),
        ("a.ffd", partial(files.ffd, labels="")),
    ],
)
@pytest.mark.parametrize("roll", [0, -90])
def test_every_format_and_layout_gives_back_the_feed(tmp_path, name, write, roll):
    feed = read(tmp_path, name, write(partial(FIELD, roll=roll)))
    assert_is_the_horn(feed)
    assert feed.directivity("10 GHz") == pytest.approx(14, abs=0.01)
    assert (
        feed.roll.m == -roll
        and feed.model.symmetric
        and feed.frequency.m_as("GHz").tolist() == [10]
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", WRITERS)
def test_any_way_of_saving_reads_the_same(tmp_path, name, form):
    assert_is_the_horn(read(tmp_path, name, FORMS[form](WRITERS[name](FIELD))))


def test_the_phase_centre_is_found_and_put_at_the_focus(tmp_path):
    field = partial(files.sampled, GAUSSIAN, 1e10, roll=30, shift=(0, 0, -0.07))
    feed = read(tmp_path, "a.ffe", files.ffe(field))
    assert feed.roll.m == pytest.approx(-30) and feed.phase_center("10 GHz").m == pytest.approx(
        -0.07
    )
    aside = read(tmp_path, "b.ffe", files.ffe(partial(field, roll=0, shift=(0.01, -0.02, 0.03))))
    for lens in (plate_lens(), cylinder()):
        for method in ("rays", "fullwave"):
            expected = sl.LensAntenna(lens, GAUSSIAN).sweep(method=method)
            source = "line" if lens.height else None
            found = sl.LensAntenna(lens, feed, source=source).sweep(method=method)
            assert_allclose(found.gain, expected.gain, atol=0.1 if lens.height else 0.005)
            # The reference plane is 70 mm nearer the lens.
            nearer = np.exp(2j * 0.07 * 2 * np.pi / 0.0299792458)
            assert_allclose(found.s[0, 0, 0], expected.s[0, 0, 0] * nearer, atol=0.01)
    assert_allclose(
        sl.LensAntenna(plate_lens(), aside).sweep().gain,
        sl.LensAntenna(plate_lens(), GAUSSIAN).sweep().gain,
        atol=0.005,
    )


def test_the_near_field_is_rebuilt_from_the_far_field(tmp_path):
    beam, points = read(tmp_path, "a.ffs", files.ffs(FIELD)).model.beam(1e10), 0.12 * DIRECTIONS
    exact = np.array(HORN.model.beam(1e10).field(points))
    assert_allclose(beam.field(points), exact, atol=0.003 * abs(exact).max())
    assert (
        abs(
            HORN.model.beam(1e10).far_field(DIRECTIONS) * np.exp(-0.12j * beam.k) / 0.12 - exact[0]
        ).max()
        > 5
    )


def test_two_principal_cuts_rebuild_a_feed_of_unit_power(tmp_path):
    paths = [tmp_path / f"{phi}.txt" for phi in (0, 90)]
    for path, phi in zip(paths, (0, 90), strict=True):
        path.write_text(files.txt(FIELD, phi=[phi, phi + 180]))
    feed = sl.read_pattern(*paths, frequency="10 GHz")
    assert feed == sl.read_pattern(paths, frequency="10 GHz") == pickle.loads(pickle.dumps(feed))
    assert_is_the_horn(feed, atol=0.35)
    theta, phi, weights = sphere(40)
    radiated = power(
        feed.model.beam(1e10).far_field(unit_vectors(np.radians(theta), np.radians(phi)[:, None]))
    )
    assert np.sum(weights * radiated) == pytest.approx(1, abs=0.01)
    with pytest.warns(sl.ValidityWarning, match="one plane only"):
        assert sl.read_pattern(paths[0], frequency="10 GHz").directivity("10 GHz") == pytest.approx(
            14
        )


def test_patterns_are_interpolated_over_frequency_and_warn_outside_it(tmp_path):
    fields = [partial(files.sampled, HORN, hertz) for hertz in (9.5e9, 10.5e9)]
    stacked = read(
        tmp_path, "a.cut", "".join(map(files.cut, fields)), frequency=["9.5 GHz", "10.5 GHz"]
    )
    blocks = read(
        tmp_path,
        "a.ffe",
        files.ffe(fields[1], 10.5e9) + files.ffe(fields[0], 9.5e9),
        frequency=None,
    )
    for feed in (stacked, blocks):
        assert_is_the_horn(feed, atol=0.05)
        with pytest.warns(sl.ValidityWarning, match=r"outside its frequencies \(9.5 GHz to 10.5"):
            valid = sl.LensAntenna(plate_lens(), feed).sweep(["9 GHz", "9.5 GHz", "10.2 GHz"]).valid
        assert valid.values.tolist() == [False, True, True]


def test_a_plate_lens_loses_half_of_a_circular_feed(tmp_path):
    def circular(theta, phi):
        y, x = (np.array(files.sampled(GAUSSIAN, 1e10, theta, phi, roll)) for roll in (0, -90))
        return (y + 1j * x) / np.sqrt(2)

    feed = read(tmp_path, "a.cut", files.cut(circular, basis=2))
    with pytest.warns(sl.ValidityWarning, match="turn too much of the wave aside"):
        loss = sl.LensAntenna(plate_lens(), feed).sweep().loss
    assert feed.roll.m == 0 and loss.sel(cause="polarization").item() == pytest.approx(
        3.01, abs=0.02
    )


def test_a_gain_that_counts_losses_becomes_a_directivity(tmp_path):
    lossy = read(tmp_path, "a.cut", files.cut(lambda *angles: 0.7 * np.array(FIELD(*angles))))
    assert lossy.directivity("10 GHz") == pytest.approx(14, abs=0.01)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("share", [0.01, 0.3, 0.62, 0.97])
def test_a_truncated_file_names_the_file_the_line_and_the_cause(tmp_path, name, share):
    lines = WRITERS[name](FIELD).splitlines(keepends=True)
    with pytest.raises(sl.LensError, match=rf"{name}, line \d+: .*cut short"):
        read(tmp_path, name, "".join(lines[: int(share * len(lines))]))


@pytest.mark.parametrize("name", [*WRITERS, "a.csv"])
def test_a_foreign_file_names_the_file_and_the_line(tmp_path, name):
    with pytest.raises(sl.LensError, match=rf"{name}, line \d+: "):
        read(tmp_path, name, "# GHz S RI R 50\n1 0 0\n")


@pytest.mark.parametrize("content", WRITERS)
def test_a_format_is_known_by_its_content(tmp_path, content):
    text = WRITERS[content](FIELD)
    usual = read(tmp_path, content, text).model
    assert all(read(tmp_path, n, text).model.same_pattern(usual) for n in ("b.csv", "b", "b.old"))


def test_a_file_that_ends_between_cuts_is_still_cut_short(tmp_path):
    for planes in ([0, 45], files.PHI[:9]):
        with pytest.raises(sl.LensError, match=r"line \d+: phi stops at"):
            read(tmp_path, "a.cut", files.cut(FIELD, planes=planes))
    with pytest.raises(sl.LensError, match=r"line \d+: theta stops at 145"):
        read(tmp_path, "a.txt", files.txt(FIELD, phi=[0], theta=files.THETA[:30]))


def test_a_pattern_that_ends_too_near_the_axis_is_flagged(tmp_path):
    narrow = files.txt(FIELD, unit="V/m", phi=[0, 90], theta=np.arange(-20, 21, 5.0))
    with pytest.warns(sl.ValidityWarning, match="too high"):
        feed = read(tmp_path, "a.txt", narrow)
    with pytest.warns(sl.ValidityWarning, match="ends inside the lens's rim"):
        assert not sl.LensAntenna(plate_lens(), feed).sweep().valid


def test_mistakes_are_named(tmp_path):
    with pytest.raises(sl.LensError, match="no frequency is stored"):
        read(tmp_path, "a.cut", files.cut(FIELD), frequency=None)
    with pytest.raises(sl.LensError, match="2 patterns"):
        read(tmp_path, "a.cut", 2 * files.cut(FIELD))
    with pytest.raises(sl.LensError, match="no pattern is at 9 GHz; there are 10 GHz"):
        read(tmp_path, "a.ffe", files.ffe(FIELD), frequency="9 GHz")
    with pytest.raises(sl.LensError, match="disagree on the axis"):
        read(
            tmp_path,
            "a.cut",
            files.cut(FIELD, planes=[0]) + files.cut(partial(FIELD, roll=90), planes=[90]),
        )
    with pytest.raises(sl.LensError, match="same direction twice"):
        (tmp_path / "b.cut").write_text(files.cut(partial(files.sampled, GAUSSIAN, 1e10)))
        (tmp_path / "a.cut").write_text(files.cut(FIELD))
        sl.read_pattern(tmp_path / "a.cut", tmp_path / "b.cut", frequency="10 GHz")
    sector = read(tmp_path, "a.ffe", files.ffe(FIELD, theta=files.THETA[6:30]))
    with pytest.raises(sl.LensError, match="no data on boresight"):
        sl.LensAntenna(plate_lens(), sector)


@pytest.mark.parametrize(
    ("name", "frequency", "expected"),
    [
        ("ticra_hpol_horn.cut", "10 GHz", 24.96),
        ("center_element_rhcp.cut", "10 GHz", 11.2),
        ("rfspin_CP_2.92GHz.txt", "2.92 GHz", 7.014),
        ("CircWG_origin.ffs", None, 6.75),
        ("dipole_fdep_1freq.ffd", None, 2.2),
        ("patch.ffe", None, 8.8),
        ("FFfeedRH_PhTh.grd", None, 11.10),
        ("Dip0sector.ffe", None, 2.17),
    ],
)
def test_real_files_give_their_directivity(name, frequency, expected):
    feed = sl.read_pattern(real_file(name), frequency=frequency)
    assert feed.directivity(feed.frequency)[0] == pytest.approx(expected, abs=0.03)


def test_the_real_horn_drives_a_lens_from_end_to_end():
    feed = sl.read_pattern(
        [real_file(f"mergen_horn_phi{phi}.txt") for phi in (0, 90)], frequency="1.42 GHz"
    )
    theta = np.radians(np.linspace(-90, 90, 901))
    cuts = [
        measure_cut(theta, power(feed.model.beam(1.42e9).far_field(unit_vectors(theta, phi))))
        for phi in (0, np.pi / 2)
    ]
    assert_allclose(np.degrees([cut.width for cut in cuts]), [25.2, 22.0], atol=0.1)
    antenna = sl.LensAntenna(plate_lens(frequency="1.42 GHz", focal_length="14 lambda"), feed)
    network = sl.read_touchstone(real_file("mergen_horn_znb8.s1p"))
    with pytest.warns(sl.ValidityWarning):
        result = antenna.sweep(feed_network=network)
    point, full = (
        result.where(result.valid, drop=True),
        antenna.sweep("1.42 GHz", feed_network=network, method="fullwave"),
    )
    assert point.realized_gain.item() == pytest.approx(full.realized_gain.item(), abs=1)
    assert point.realized_gain > feed.directivity("1.42 GHz") + 6
