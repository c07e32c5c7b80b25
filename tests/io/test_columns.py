"""`columns=` overrides every guess, and a column that is not understood is never lost in silence."""

import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pattern_files import in_basis
from support import plate_lens
from test_level_tables import ANGLE, BOTH, CHAMBER, E, H, assert_is_the_feed, read, table, wide
from test_other_programs import CASES, cure
from test_pattern_cases import assert_is_the_usual
from test_table_headings import AZIMUTH, ELEVATION, GRID, PHI, SPHERICAL, THETA, polar, rectangular

import skrf_lens as sl

VOLTS = 10 ** (BOTH / 20)
PLANES = {2: "E-plane gain dBi", 3: "H-plane gain dBi"}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (wide("Angle,H-plane (mW),E-plane (mW)"), PLANES),
        (wide("Angle,1,2"), PLANES),
        (table("", E, H, np.radians(ANGLE)), {1: "E dB", 2: "H dB", 3: "angle rad"}),
        (table("t,a (W),b (V)", ANGLE, VOLTS[0] ** 2, VOLTS[1]), {"A": "E", "b (V)": "H"}),
        (table("Angle,a,b", ANGLE, VOLTS[0] ** 2, VOLTS[1]), {"a": "E power", "b": "H field"}),
        (table("Angle,raw dB,one,H (dB)", ANGLE, H, E, H), {"one": "E-plane dB"}),
        (table("Angle,E (dB),x,H (dB)", ANGLE, E, ["?!", *E[1:]], H), {"x": "skip"}),
        (table("Theta,Roll,S21,Noise", ANGLE, [[90], [0]], BOTH, 0), {"Roll": "phi", 3: "dB"}),
        (
            table("Theta,Phi,Level", AZIMUTH, ELEVATION[:, None], GRID),
            {"Theta": "azimuth", "Phi": "elevation", "Level": "gain dB"},
        ),
    ],
    ids=range(9),
)
def test_roles_override_the_headings(tmp_path, text, columns):
    assert_is_the_feed(read(tmp_path, text, columns=columns, roll="0 deg"))


@pytest.mark.parametrize(
    ("roles", "values"),
    [
        (["E_theta re", "E_theta im", "Ephi real", "Ephi imag"], rectangular(*SPHERICAL)),
        (["theta dB", "phi dB", "theta phase rad", "phi phase rad"], polar(*SPHERICAL)),
        (["x re", "x im", "y re", "y im"], rectangular(*in_basis(*SPHERICAL, PHI, 3))),
        (["E_theta", "E_phi"], [[str(complex(c)) for c in e] for e in SPHERICAL]),
    ],
    ids=range(4),
)
def test_roles_of_fields(tmp_path, roles, values):
    columns = dict(enumerate(["phi", "theta", *roles], 1))
    assert_is_the_usual(read(tmp_path, table("", PHI, THETA, *values), columns=columns))


def test_a_pattern_warns_of_a_column_that_it_does_not_understand(tmp_path):
    text = table("Angle,E-plane (dBi),H-plane (dBi),Kanal B", ANGLE, E, H, E - 3)
    with pytest.warns(sl.ValidityWarning, match="'Kanal B' is not understood") as caught:
        assert_is_the_feed(read(tmp_path, text))
    assert 'columns={"Kanal B": "skip"}' in str(caught[0].message)
    assert_is_the_feed(read(tmp_path, text, columns={"Kanal B": "skip"}))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": ["angle"]}, "must be a dict"),
        ({"columns": {0: "angle"}}, "numbers from 1"),
        ({"columns": {4: "angle"}}, "'column 4', which the table does not have.*1: 'Angle"),
        ({"columns": {"Winkel": "angle"}}, "'Winkel', which the table does not have"),
        ({"columns": {1: "azimut"}}, "Did you mean 'azimuth'"),
        ({"columns": {1: "gain dB deg"}}, "not one thing"),
        ({"columns": {1: "theta", "Angle": "phi"}}, "column 1 two roles"),
        ({"columns": PLANES, "planes": ["E", "H"]}, "columns and planes both"),
        ({"columns": PLANES, "unit": "dB"}, "columns and unit both"),
        ({"conjugate": "yes"}, "True or False"),
        ({"configuration": "a"}, "is for FEKO"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_bad_keywords_are_refused(tmp_path, options, cause):
    with pytest.raises(sl.LensError, match=cause):
        read(tmp_path, CHAMBER, **options)


def test_a_design_file_keeps_the_keywords(tmp_path):
    # The headings are numbers too, but not the numbers of their columns.
    feeds = [
        read(tmp_path, wide("Angle,1,2"), columns=PLANES),
        sl.read_pattern(CASES / "physics_sign.csv", conjugate=True),
        read(tmp_path, CHAMBER, names=["b.csv"]),
    ]
    for feed, version in zip(feeds, (4, 4, 2), strict=True):
        design = sl.Design(sl.LensAntenna(plate_lens(), feed))
        sl.save_design(design, tmp_path / "a.toml")
        assert tomllib.loads((tmp_path / "a.toml").read_text())["format_version"] == version
        assert sl.load_design(tmp_path / "a.toml").antenna.feed == feed


GHZ, S11 = np.array([9.5, 10, 10.5]), np.array([0.1 + 0.2j, -0.3j, -0.25 + 0.05j])
DB, DEG = 20 * np.log10(abs(S11)), np.angle(S11, deg=True)
PARTS = table("Freq (GHz),S11 re,S11 im", GHZ, S11.real, S11.imag)


def network(tmp_path, text, **options):
    (tmp_path / "a.csv").write_text(text)
    found = sl.read_network(tmp_path / "a.csv", **options)
    assert_allclose(found.f, GHZ * 1e9)
    assert_allclose(found.s[:, 0, 0], S11, atol=1e-5)
    return found


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (table("", GHZ, DB, DEG, separator=" "), {1: "frequency GHz", 2: "S11 dB", 3: "S11 deg"}),
        (table("Horn 3\nf (GHz),Pegel,Winkel", GHZ, DB, DEG), {"Pegel": "dB", 3: "phase deg"}),
        (table("Frequency,Data,Data\nGHz,,", GHZ, abs(S11), DEG), {2: "S11 mag", 3: "S11 deg"}),
        (table("Freq (GHz),S11 (dB)", GHZ + 1e-7, DB, DEG), {3: "S11 deg"}),
        (table("GHz,S11 re,S11 im", GHZ, -DB, DEG), {2: "return loss", 3: "deg"}),
        (table("a,b", GHZ, [str(s) for s in S11]), {"a": "freq GHz", "b": "S11 complex"}),
        (
            table("Freq (GHz),IF,S11 re,S11 im", GHZ / 2, GHZ * 1e3, S11.real, S11.imag),
            {"IF": "frequency MHz"},
        ),
    ],
    ids=range(7),
)
def test_roles_in_a_network(tmp_path, text, columns):
    assert network(tmp_path, text, columns=columns).nports == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("", GHZ, DB, DEG), "no headings"),
        (table("Freq (GHz),Pegel,Winkel", GHZ, DB, DEG), "names no S-parameter"),
        (table("Freq (GHz),S11 (dB),Winkel", GHZ, DB, DEG), "no phase"),
        (table("Freq (GHz),S11 (dB),S11 phase", GHZ, DB, np.angle(S11)), "degrees or radians"),
        (table("GHz,S11 re,S11 im,S11 dB,S11 deg", GHZ, 0.5, 0.1, DB, DEG), "disagree"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_networks_refusal_shows_the_columns_that_read_it(tmp_path, text, cause):
    with pytest.raises(sl.LensError, match=cause) as refusal:
        network(tmp_path, text)
    network(tmp_path, text, columns=cure(refusal))


def test_a_design_file_keeps_a_networks_columns(tmp_path):
    (tmp_path / "a.csv").write_text(table("", GHZ, DB, DEG))
    columns = {1: "frequency GHz", 2: "S11 dB", 3: "S11 deg"}
    antenna = sl.LensAntenna(plate_lens())
    design = sl.Design(antenna, feed_network=tmp_path / "a.csv", columns=columns)
    sl.save_design(design, tmp_path / "a.toml")
    loaded = sl.load_design(tmp_path / "a.toml")
    assert loaded == design
    assert_allclose(loaded.model.network.s[:, 0, 0], S11, atol=1e-5)
    with pytest.raises(sl.LensError, match="columns belongs to a feed network"):
        sl.Design(antenna, columns=columns)


def test_a_network_warns_of_a_column_that_it_does_not_understand(tmp_path):
    text = table("Freq (GHz),S11 re,S11 im,VSWR,Kanal B", GHZ, S11.real, S11.imag, DB, DEG)
    with pytest.warns(sl.ValidityWarning, match="column 'Kanal B' is not understood"):
        network(tmp_path, text)
    network(tmp_path, text, columns={"Kanal B": "skip"})


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        (PARTS, {2: "S11 rael"}, "'rael' is not known"),
        (PARTS, {2: "S11 re im"}, "not one thing"),
        (PARTS, {"S21 re": "re"}, "does not have"),
        (PARTS, {1: "skip"}, 'needs a "frequency"'),
        ("# GHz S RI\n1 0 0\n", {1: "frequency"}, "Touchstone, which fixes its columns"),
    ],
    ids=range(5),
)
def test_bad_roles_in_a_network_are_refused(tmp_path, text, columns, cause):
    with pytest.raises(sl.LensError, match=cause):
        network(tmp_path, text, columns=columns)
