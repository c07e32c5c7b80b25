"""The command line takes the keywords of the readers."""

import numpy as np
import pattern_files as files
import pytest
from support import ROOT

import skrf_lens as sl
from skrf_lens.cli import main
from skrf_lens.io.columns import GivenColumns, key_of

CASES = ROOT / "tests" / "cases"
DESIGN = ["design", "--frequency", "10 GHz", "--diameter", "150 mm", "--no-mount"]
ANGLE = np.arange(0, 181, 5)
CUT = 10 * np.log10(7 * np.cos(np.radians(ANGLE) / 2) ** 12 + 1e-9)


@pytest.fixture
def feed_of(tmp_path, monkeypatch):
    """The feed in the file that `design` writes, with no search for a lens."""
    lens = sl.PlateLens(frequency="10 GHz", index=0.6, diameter="150 mm", focal_length="200 mm")
    synthesis = "skrf_lens.design.synthesis"
    monkeypatch.setattr(f"{synthesis}.design_antenna", lambda feed, **_: sl.LensAntenna(lens, feed))
    monkeypatch.setattr(f"{synthesis}.trial.best_method", lambda _: None)

    def design(path, *words):
        assert main([*DESIGN, "--feed", str(path), "-o", str(tmp_path / "a.toml"), *words]) == 0
        return sl.load_design(tmp_path / "a.toml").antenna.feed

    return design


def test_design_takes_columns_whose_headings_and_roles_hold_equals_signs(tmp_path, feed_of):
    path = tmp_path / "a.csv"
    rows = np.column_stack([ANGLE, CUT, CUT])
    np.savetxt(path, rows, delimiter=",", header="t,One L='4mm',Two", comments="")
    roles = {"1": "theta deg", "One L='4mm'": "gain dBi phi=0", "column 3": "gain dBi phi = 90"}
    feed = feed_of(path, *(f"--column={key}={role}" for key, role in roles.items()))
    assert feed.arguments["columns"] == roles
    # The pattern integrates to 1 over the sphere, so its directivity is its peak.
    assert feed.directivity("10 GHz") == pytest.approx(10 * np.log10(7), abs=0.01)


def test_design_conjugates(feed_of):
    path = CASES / "physics_sign.csv"
    assert feed_of(path, "--conjugate") == sl.read_pattern(path, conjugate=True)


def test_design_picks_a_configuration(tmp_path, feed_of):
    def named(name, power):
        def field(theta, phi):
            level = np.cos(np.radians(theta) / 2) ** power + 0j
            return level * np.sin(np.radians(phi)), level * np.cos(np.radians(phi))

        return files.ffe(field).replace("#Freq", f"#Configuration Name: {name}\n#Freq")

    (path := tmp_path / "a.ffe").write_text(named("Wide", 4) + named("Narrow", 12))
    feed = feed_of(path, "--configuration", "Narrow")
    assert feed == sl.read_pattern(path, configuration="Narrow")
    assert feed != sl.read_pattern(path, configuration="Wide")


def test_fit_takes_columns(tmp_path, capsys):
    hertz = np.linspace(8e9, 12e9, 21)
    face, delay = -1 / 3, np.exp(-4j * np.pi * hertz * 0.005 / 299792458)  # 5 mm of ep_r = 4.
    s11, s21 = np.array([face * (1 - delay**2), delay * (1 - face**2)]) / (1 - (face * delay) ** 2)
    parts = np.column_stack([s11, s21, s21, s11]).view(float)
    np.savetxt(tmp_path / "slab.csv", np.column_stack([hertz, parts]), delimiter=",")
    roles = ["frequency Hz", *(f"S{n} {part}" for n in (11, 21, 12, 22) for part in ("re", "im"))]
    words = ["fit", tmp_path / "slab.csv", "--thickness", "5 mm", "-o", tmp_path / "fit.svg"]
    words += [f"--column={number}={role}" for number, role in enumerate(roles, 1)]
    assert main(list(map(str, words))) == 0
    assert "4.00" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--column", "gain dB"], "must be HEADING=ROLE"),
        (["--column", "2="], "must be HEADING=ROLE"),
        (["--column", "2=skip", "--column", "2=gain dB"], "gives '2' two roles"),
        (["--column", "2=skip"], "need a file as --feed"),
        (["--conjugate", "--feed", "WR-90"], "need a file as --feed"),
        (["--configuration", "Port 1"], "need a file as --feed"),
    ],
)
def test_mistakes_are_named(tmp_path, capsys, words, cause):
    assert main([*DESIGN, "-o", str(tmp_path / "a.toml"), *words]) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("key", "place"), [("3", 0), ("1", 0), (3, 2), ("column 3", 2), ("Column 3", 1)]
)
def test_a_figure_is_a_heading_first_and_a_numbered_column_never(key, place):
    headings = ["3", "column 3", "Level"]
    assert GivenColumns({key: "skip"}, str).places(headings) == {place: "skip"}
    assert key_of(1, headings) == 2
