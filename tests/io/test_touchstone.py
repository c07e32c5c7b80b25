import pickle

import numpy as np
import pytest
import skrf as rf
from file_forms import FORMS
from numpy.testing import assert_allclose
from support import ROOT

import skrf_lens as sl

CASES = ROOT / "tests" / "cases"
CLEAN = """! Taken at 23 °C
# GHz S RI R 75.0
9.5 0.125 -0.25
10.0 -1.5e-1 0.5 ! a remark
10.5 0 0.75
"""


def read(tmp_path, text, name="feed.s1p"):
    path = tmp_path / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return sl.read_touchstone(path)


@pytest.mark.parametrize("form", FORMS)
def test_any_way_of_saving_reads_the_same(tmp_path, form):
    network = read(tmp_path, FORMS[form](CLEAN), "FEED.S1P")
    assert network.f.tolist() == [9.5e9, 10e9, 10.5e9] and network.name == "FEED"
    assert network.s.ravel().tolist() == [0.125 - 0.25j, -0.15 + 0.5j, 0.75j]
    assert (network.z0 == 75).all() and "°C" in network.comments


@pytest.mark.parametrize(
    "options", ["# ri r 75 s ghz", "#RI R75", "  # GHz S RI R 75 Ohm ! set", "# GHz RI R 75,,,"]
)
def test_options_come_in_any_order_and_may_be_left_out(tmp_path, options):
    assert read(tmp_path, CLEAN.replace("# GHz S RI R 75.0", options)) == read(tmp_path, CLEAN)


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize("form", ["ri", "ma", "db"])
@pytest.mark.parametrize("ports", [1, 2, 3])
def test_what_scikit_rf_writes_reads_back(tmp_path, version, form, ports):
    s = np.random.default_rng(0).uniform(-0.5, 0.5, (4, ports, ports, 2)) @ [1, 1j]
    network = rf.Network(frequency=rf.Frequency(1, 4, 4, unit="MHz"), s=s, z0=60)
    text = network.write_touchstone("x", return_string=True, version=version, form=form)
    assert read(tmp_path, text, f"x.s{ports}p") == network


def test_port_impedances_noise_data_and_admittances(tmp_path):
    hfss = "# GHZ S MA\n1 0.5 90\n! Gamma ! 0 20\n! Port Impedance400,5 3\n2 0.5 0\n! Port Impedance410 0\n"
    assert read(tmp_path, hfss).z0.ravel().tolist() == [400.5 + 3j, 410]
    noisy = "# GHz S RI R 50\n1 0 0 1 0 2 0 0 0\n2 0 0 1 0 2 0 0 0\n1 0.5 0.3 20 0.4\n"
    assert read(tmp_path, noisy, "a.s2p").s[1].tolist() == [[0, 2], [1, 0]]
    admittance = read(tmp_path, "# GHz Y RI R 50\n1 2 0\n")
    assert_allclose([admittance.s.item(), admittance.z0.item()], [-1 / 3, 50])
    wrapped = "[Version] 2.0\n# GHz S RI\n[Number of Ports] 2\n[Reference]\n50\n75\n[Network Data]\n1 0 0 1 0\n1 0 0 0\n[End]\n"
    assert read(tmp_path, wrapped, "a.ts").z0.tolist() == [[50, 75]]


def test_comments_that_scikit_rf_would_act_on_stay_comments(tmp_path):
    network = read(
        tmp_path, "! gamma of the horn\n! Port impedance is nominal\n! Port[7] = x\n" + CLEAN
    )
    assert network == read(tmp_path, CLEAN) and "gamma of the horn" in network.comments


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN[:-6], "line 5.*cut short"),
        (CLEAN.replace(" -0.25", ""), "line 3: expected 3 numbers"),
        (CLEAN.replace("0.125", "0.1x5"), "line 3: '0.1x5' is not"),
        (CLEAN.replace("0.125", "nan"), "line 3: 'nan' is not"),
        (CLEAN.replace("9.5", "9,500"), "line 3.*mixes decimal points and commas"),
        (CLEAN.replace("10.5", "10.0"), "line 5.*does not rise"),
        (CLEAN.replace("RI", "IR"), "line 2: 'ir' does not belong"),
        (CLEAN.replace("# GHz S RI R 75.0", ""), "line 3.*option line"),
        ("[Version] 2.0\n[Number of Frequencies] 9\n" + CLEAN, "line 7.*cut short"),
        ((CASES / "zero_ohms.s1p").read_text(), "line 1: the reference impedance is 0 ohms"),
        ("[Version] 2.0\n[Reference] 0\n" + CLEAN, "line 2: the reference impedance"),
        ("[Version] 2.0\n[Matrix Format] Lowr\n" + CLEAN, "line 2.*Did you mean 'lower'"),
        ("# DB\n1 0 -inf\n", "line 2: only a level"),
        ("# RI\n1 -inf 0\n", "line 2: '-inf' is not"),
        ("# RI\n1 0 0\n! Port Impedance 400 0\n2 0 0\n", "line 4.*Port Impedance.*cut short"),
        ("<html>\n", "line 1.*Touchstone"),
        ("! nothing\n", "no data"),
        ("", "empty"),
        (CLEAN.encode("utf-16")[:-1], "text that is broken"),
    ],
)
def test_a_faulty_file_names_the_cause_and_the_line(tmp_path, text, message):
    with pytest.raises(sl.LensError, match=rf"feed\.s1p.*{message}"):
        read(tmp_path, text)


def test_a_pickle_is_never_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    with pytest.raises(sl.LensError, match="binary"):
        read(tmp_path, pickle.dumps(Trap()))
    assert not (tmp_path / "sprung").exists()


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(sl.LensError, match="No such file"):
        sl.read_touchstone(tmp_path / "none.s1p")
    with pytest.raises(sl.LensError, match="folder"):
        sl.read_touchstone(tmp_path)


def test_the_wave_definition_is_the_files_own_unless_told(tmp_path):
    path = CASES / "traveling_waves.s1p"
    stated = path.read_text()
    for text in (stated, stated.split("\n", 1)[1], stated.replace("traveling", "pseudo")):
        ours, theirs = read(tmp_path, text), rf.Network(tmp_path / "feed.s1p")
        assert ours.s_def == theirs.s_def != "power" and ours == theirs
        assert_allclose(ours.z.ravel(), 70 + 25j)
    told = sl.read_touchstone(path, s_def="power")
    assert_allclose(told.z, rf.Network(path, s_def="power").z)
    assert read(tmp_path, CLEAN).s_def == "power"
    with pytest.raises(sl.LensError, match="Did you mean 'traveling'"):
        sl.read_touchstone(path, s_def="travelling")


@pytest.mark.parametrize("s_def", [None, "traveling"])
def test_impedances_stay_impedances_in_any_waves(tmp_path, s_def):
    path = tmp_path / "a.ts"
    path.write_text(
        "[Version] 2.0\n# GHz Z RI\n[Number of Ports] 1\n1 70 25\n! Port Impedance 30 -10\n"
    )
    assert_allclose(sl.read_touchstone(path, s_def=s_def).z.item(), 70 + 25j)


@pytest.mark.parametrize("half", ["Lower", "Upper"])
@pytest.mark.parametrize("order", ["21_12", "12_21", None])
def test_a_triangle_is_mirrored(tmp_path, half, order):
    text = (CASES / "lower_triangle.s2p").read_text().replace("Lower", half)
    text = text.replace("21_12", order) if order else text.replace("[Two", "![Two")
    assert read(tmp_path, text, "a.s2p").s.tolist() == [[[0.1, 0.9], [0.9, 0.3]]]


@pytest.mark.parametrize("first", ["1", "2"])
@pytest.mark.parametrize("parameter", ["S", "Z", "Y"])
def test_noise_is_on_the_files_reference(tmp_path, parameter, first):
    data = "2 .2 0 .5 0 .1 0 .3 0\n"
    noise = f"{first} 0.5 0.3 20 0.4\n3 0.5 0.3 20 0.4\n"
    network = read(tmp_path, f"# GHz {parameter} RI R 50\n{data}{noise}", "a.s2p")
    found = network.rn[0], network.nfmin_db[0], network.g_opt[0]
    assert_allclose(found, [20, 0.5, 0.3 * np.exp(1j * np.radians(20))])


def test_ports_keep_their_names(tmp_path):
    data = "# GHz S RI\n1 0 0 0 0 0 0 0 0\n"
    for names in ("! Port[1] = horn\n", "! Port[2] = b\n! Port[1] = a\n", "! Port 1: idle\n"):
        ours = read(tmp_path, names + data, "a.s2p")
        assert ours.port_names == rf.Network(tmp_path / "a.s2p").port_names
    assert read(tmp_path, "! Port[1] = horn\n" + CLEAN).port_names == ["horn"]


def test_minus_infinity_in_decibels_is_zero(tmp_path):
    thru = rf.Network(f=[1e9], f_unit="Hz", s=[[[0, 1], [1, 0]]], z0=50)
    with np.errstate(divide="ignore"):
        text = thru.write_touchstone("x", return_string=True, form="db")
    for spelling in ("-inf", "-Infinity", "-1.#INF"):
        assert (read(tmp_path, text.replace("-inf", spelling), "a.s2p").s == thru.s).all()
