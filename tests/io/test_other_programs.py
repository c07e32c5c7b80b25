"""Files as other programs write them, and others of the same kinds.

The files in `cases` are made from two feeds. A has 12.56 dBi, with half-power widths of 38.8 (E)
and 54.7 degrees (H); its two cuts with no level give 12.33 dBi. B has 8.45 dBi and 77.0 degrees.
"""

import ast
import re

import numpy as np
import pattern_files as files
import pytest
from numpy.testing import assert_allclose
from support import ROOT, quiet
from test_level_tables import ANGLE, E, H, assert_is_the_feed, level, read, table, wide
from test_pattern_cases import assert_is_the_usual, field

import skrf_lens as sl
from skrf_lens.numerics.polarization import power, unit_vectors

CASES = ROOT / "tests" / "cases"
A, CUTS_OF_A, B = (12.56, 38.8, 54.7), (12.33, 38.8, 54.7), (8.45, 77, 77)
AT_10, AT_24 = {"frequency": "10 GHz"}, {"frequency": "24 GHz"}


def case(names, **options):
    with quiet():
        return sl.read_pattern([CASES / name for name in names.split()], **options)


def figures(feed):
    """The directivity, and the half-power widths in the E- and H-planes."""
    theta, hertz = np.arange(0, 60, 0.05), feed.model.hertz[0]
    directions = unit_vectors(np.radians(theta), np.radians([[90], [0]]))
    cuts = power(feed.model.beam(hertz).far_field(directions))
    return feed.model.dbi(hertz), *(2 * theta[np.argmax(cut < cut[0] / 2)] for cut in cuts)


def cure(refusal):
    """The `columns=` that a refusal shows."""
    return ast.literal_eval(re.search(r"columns=(\{.*\})", str(refusal.value))[1])


@pytest.mark.parametrize(
    ("name", "options", "expected", "warning"),
    [
        ("palace_xyz_grid.csv", {}, B, ""),
        ("palace_rings.csv", {}, B, ""),
        ("half_sphere_too_strong.csv", AT_10, B, "radiate 1.76 times"),
        ("sector_about_x.csv", AT_10 | {"boresight": ("90 deg", "0 deg")}, B, ""),
        ("mmana_zenith_azimuth.csv", AT_24, A, ""),
        ("eznec_blocks.txt", {}, A, ""),
        ("emquest_matrix.csv", {"roll": "0 deg"}, A, ""),
        ("nec2pp_commas.out", {}, A, ""),
        ("millibox_hv.csv", {"unit": "dB", "roll": "0 deg"}, CUTS_OF_A, ""),
        ("eznec_one_cut.txt", {}, (12.56, 54.7, 54.7), "one plane only"),
        ("jitter_elevation.csv", AT_24, (None, 54.7, 54.7), "one plane only"),
    ],
)
def test_feeds_come_back(name, options, expected, warning):
    feed = case(name, **options)
    dbi, *widths = figures(feed)
    assert expected[0] is None or dbi == pytest.approx(expected[0], abs=0.03)
    assert widths == pytest.approx(expected[1:], abs=0.3)
    assert warning in " ".join(feed.model.warnings) and bool(feed.model.warnings) == bool(warning)


@pytest.mark.parametrize(
    ("name", "dbi"),
    [
        ("hfss_dbm_of_field.csv", 10.41),
        ("hfss_sqrt_gain.csv", 10.41),
        ("hfss_log_gain.csv", 10.41),
        ("source_saved_as.txt", 11.14),
        ("spherical_field.emff", 6.99),
    ],
)
def test_files_that_state_10_ghz(name, dbi):
    assert sl.read_pattern(CASES / name).directivity("10 GHz") == pytest.approx(dbi, abs=0.01)
    with pytest.raises(sl.LensError, match="no pattern is at 12 GHz"):
        sl.read_pattern(CASES / name, frequency="12 GHz")


@pytest.mark.parametrize(
    ("names", "options", "cause", "expected"),
    [
        ("turntable_log.csv", AT_10, "both angles that vary", B),
        ("db_down_e.dat db_down_h.dat", AT_24 | {"unit": "dB"}, "below the peak", CUTS_OF_A),
        ("frequency_headings.csv", AT_24, "may be a frequency", (11.14, 54.7, 54.7)),
    ],
)
def test_a_refusal_shows_the_columns_that_read_the_file(names, options, cause, expected):
    with pytest.raises(sl.LensError, match=cause) as refusal:
        case(names, **options)
    dbi, *widths = figures(case(names, frequency=options["frequency"], columns=cure(refusal)))
    assert dbi == pytest.approx(expected[0], abs=0.03)
    assert widths == pytest.approx(expected[1:], abs=0.3)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("feko_log.out", r"FEKO's log.*\.ffe"),
        ("sector_about_x.csv", r'boresight=\["90 deg", "0 deg"\]'),
    ],
)
def test_true_causes(name, cause):
    with pytest.raises(sl.LensError, match=cause):
        case(name, **AT_10)


def test_fields_in_the_sign_of_physics_are_conjugated(tmp_path):
    feed = case("physics_sign.csv", conjugate=True)
    assert feed.phase_center("10 GHz").m_as("mm") == pytest.approx(-20, abs=0.01)
    text = files.ffd(lambda *angles: np.conj(field(*angles)))
    assert_is_the_usual(read(tmp_path, text, names=["a.ffd"], conjugate=True))


def test_nec_may_average_with_no_rows(tmp_path):
    text = files.nec(field)
    header = text[text.index("   - - - RADIATION") : text.index("    0.00     0.00")]
    average = header + "\n   AVERAGE POWER GAIN= 9.98E-01   SOLID ANGLE USED IN AVERAGING=( 4)*PI\n"
    for whole in (text + average, text.replace(header, average + header)):
        assert_is_the_usual(read(tmp_path, whole, names=["a.out"]))


def test_a_configuration_is_picked_by_name(tmp_path):
    def named(name, fields):
        return files.ffe(fields).replace("#Freq", f"#Configuration Name: {name}\n#Freq")

    text = named("Port 2", lambda *angles: field(*angles)[::-1]) + named("Port 1", field)
    assert_is_the_usual(read(tmp_path, text, names=["a.ffe"], configuration="Port 1"))
    with pytest.raises(sl.LensError, match=r"'Port 2', 'Port 1'.*configuration=\"Port 2\""):
        read(tmp_path, text, names=["a.ffe"])
    with pytest.raises(sl.LensError, match=r"no configuration 'Port 3'. It has 'Port 2', 'Port 1'"):
        read(tmp_path, text, names=["a.ffe"], configuration="Port 3")


def test_levels_that_are_all_negative_are_in_db_however_flat(tmp_path):
    with quiet():
        feeds = [
            read(tmp_path, wide(header, change=lambda d: np.maximum(d, -5) / 10 - 40))
            for header in ("Angle,E,H", "Angle,E (dB),H (dB)")
        ]
    assert feeds[0].model.same_pattern(feeds[1].model)


def in_hfss(expression, change):
    planes = (f"\"{expression} [] - Freq='10GHz' Phi='{phi}deg'\"" for phi in (90, 0))
    return wide(",".join(["Theta [deg]", *planes]), change=change)


@pytest.mark.parametrize(
    ("expression", "change"),
    [
        ("dBW(mag(rETotal))", lambda d: d / 2),
        ("dBm(GainTotal)", lambda d: d + 30),
        ("20 * log10(abs(rEL3Y))", lambda d: d),
        ("ln(DirTotal)", lambda d: d * np.log(10) / 10),
        ("mag(rETotal)^2/377", lambda d: 10 ** (d / 10)),
        ("10^(dB(GainTotal)/20)", lambda d: 10 ** (d / 20)),
        ("dB(GainTotal)-max(dB(GainTotal))", lambda d: d - E.max()),
        ("dB10normalize(rETotal)", lambda d: (d - E.max()) / 2),
        ("sqrt(Gain)", lambda d: 10 ** (d / 20)),
    ],
)
def test_a_function_in_a_heading_is_undone(tmp_path, expression, change):
    assert_is_the_feed(read(tmp_path, in_hfss(expression, change), roll="0 deg"))


@pytest.mark.parametrize("expression", ["tanh(GainTotal)", "dBu(rETotal)", "GainPhi*GainTheta"])
def test_an_unknown_function_is_refused(tmp_path, expression):
    text = in_hfss(expression, lambda d: d)
    with pytest.raises(sl.LensError, match="is not known") as refusal:
        read(tmp_path, text, roll="0 deg")
    assert_is_the_feed(read(tmp_path, text, roll="0 deg", columns=cure(refusal)))


WOBBLE = np.random.default_rng(0).uniform(-1, 1, (2, ANGLE.size))
RINGS = np.array(
    [(t, p) for t in range(0, 181, 10) for p in np.arange(0, 360, 360 / (1 + t * (180 - t) // 400))]
).T


def total(theta, phi):
    share = np.sin(np.radians(phi)) ** 2
    return 10 * np.log10(
        share * 10 ** (level("E", theta) / 10) + (1 - share) * 10 ** (level("H", theta) / 10)
    )


LAYOUTS = {
    "phi wobbles": table("Theta,Phi,dBi", ANGLE, np.add([[90], [0]], WOBBLE), [E, H]),
    "both axes wobble": table("Az,El,dBi", [ANGLE, WOBBLE[0]], [WOBBLE[1], ANGLE], [H, E]),
    "rings of levels": table("Theta,Phi,dBi", *RINGS, total(*RINGS)),
    "a block a theta": "".join(
        table(f"Theta = {t} deg\nPhi,dBi", files.PHI, total(t, files.PHI)) for t in files.THETA
    ),
    "phi across a matrix": table("Theta\\Phi,0,45,90", ANGLE, H, total(ANGLE, 45), E),
    "EZNEC's two cuts": "".join(
        table(f"{cut} Pattern  {held} angle = 0 deg.\nDeg,V dB,H dB,Tot dB", ANGLE, d, -99, d)
        for cut, held, d in (("Azimuth", "Elevation", H), ("Elevation", "Azimuth", E))
    ),
    "attenuation with noise": wide("Angle,E loss (dB),H loss (dB)", change=lambda d: 10.9 - d),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_others_of_the_same_kinds(tmp_path, layout):
    assert_is_the_feed(read(tmp_path, LAYOUTS[layout], roll="0 deg"))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (table("Angle,Co (dB),Total (dB)", ANGLE, E - 0.01, E), "one plane only"),
        (table("Angle,Vertical (dB),Sum (dB)", ANGLE, E - 0.01, E), "one plane only"),
        (table("V,actual_V,H,dB", 0, WOBBLE[0] / 20, ANGLE, E), "one plane only"),
        (table("Theta,Phi,Ex (dB),Ey (dB)", ANGLE, [[90], [0]], [E - 50, H - 50], [E, H]), "no Ez"),
        (table("Theta,Phi,dBi", ANGLE, [[0], [45], [90], [135]], H + 0.5 - H.max() + 10), "higher"),
    ],
    ids=range(5),
)
def test_what_may_be_wrong_is_said(tmp_path, text, warning):
    with pytest.warns(sl.ValidityWarning, match=warning):
        read(tmp_path, text)


@pytest.mark.parametrize("headings", ["24,26", "f24000,f26000", "Gain 24000,Gain 26000"])
def test_numbers_in_headings_are_not_taken_for_planes(tmp_path, headings):
    with pytest.raises(sl.LensError, match="may be a frequency") as refusal:
        read(tmp_path, wide(f"Angle,{headings}"))
    with quiet():
        feed = read(tmp_path, wide(f"Angle,{headings}"), frequency=None, columns=cure(refusal))
    assert feed.frequency.m_as("GHz").tolist() == [24, 26]


def test_xnec2cs_parts_are_those_of_the_logarithm():
    network = sl.read_network(CASES / "xnec2c.csv")
    impedance = 65.254 + 27.435j  # From its own columns.
    assert network.f[0] == 1270e6
    assert network.s[0, 0, 0] == pytest.approx((impedance - 50) / (impedance + 50), abs=1e-4)


def test_touchstone_goes_by_its_rows(tmp_path):
    with pytest.warns(sl.ValidityWarning, match="rows of a one-port"):
        assert_allclose(sl.read_network(CASES / "one_port_named.s2p").s[0], [[0.2]])
    (tmp_path / "a.s1p").write_text("# RI\n1 0 0 1 0 1 0 0 0\n2 0 0 1 0 1 0 0 0\n")
    with pytest.warns(sl.ValidityWarning, match="rows of a two-port"):
        assert_allclose(sl.read_network(tmp_path / "a.s1p").s[1], [[0, 1], [1, 0]])
    network = sl.read_network(CASES / "frequency_on_own_line.ts")
    assert network.f.tolist() == [1e9, 2e9] and network.s[0, 0, 0] == 0.1 + 0.2j


def test_network_tables_are_refused_for_their_true_causes():
    with pytest.raises(sl.LensError, match="a magnitude but no phase"):
        sl.read_network(CASES / "one_heading_two_columns.csv")
    with pytest.raises(sl.LensError, match="no headings") as refusal:
        sl.read_network(CASES / "bare_semicolons.csv")
    network = sl.read_network(CASES / "bare_semicolons.csv", columns=cure(refusal))
    assert network.f[0] == 5e9 and network.s[0, 0, 0] == 0.2294526562 + 0.1932653062j


def test_grouped_digits_are_not_taken_for_decimals(tmp_path):
    text = (CASES / "emquest_matrix.csv").read_text().replace("24000", '"24,000"')
    with pytest.raises(sl.LensError, match="'24,000' groups its digits"):
        read(tmp_path, text, frequency=None)
    text = text.replace('"24,000"', "24.000")
    with pytest.raises(sl.LensError, match="may have grouped digits") as refusal:
        read(tmp_path, text, frequency=None)
    feed = read(tmp_path, text, frequency=None, roll="0 deg", columns=cure(refusal))
    assert feed.frequency.m_as("GHz") == 24


def test_short_files_in_utf_8_keep_their_symbols(tmp_path):
    text = "! Z0 = 75 Ω\nFreq (GHz),S11 re,S11 im\n9.5,0.1,0.2\n"
    (tmp_path / "a.csv").write_text(text, "utf-8")
    assert sl.read_network(tmp_path / "a.csv").z0[0, 0] == 75
