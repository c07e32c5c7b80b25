import subprocess
import sys
from pathlib import Path

import pytest

import skrf_lens as sl
from skrf_lens.cli import main

TEN = ["design", "--frequency", "10 GHz"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_design_report_and_export(capsys):
    assert main([*TEN, "--diameter", "150 mm", "--title", "Mine"]) == 0
    assert (
        main(["report", "lens.toml", "-o", "out"])
        == main(["export", "lens.toml", "-o", "out", "--paper", "Letter"])
        == 0
    )
    printed = capsys.readouterr()
    assert printed.out.startswith("Mine\n") and "dBi" in printed.out
    assert "warning" not in printed.err
    names = {path.name for path in Path("out").iterdir()}
    assert {"report.html", "lens.s2p", "sweep.nc", "plates.dxf", "assembly.pdf"} < names


@pytest.mark.parametrize(
    ("gain", "options"),
    [
        (27, []),
        (37, []),
        pytest.param(30, ["--horn-gain", "18 dBi"], marks=pytest.mark.large),
        (28, ["--horn", "0.9 in", "0.4 in", "76 mm", "56 mm", "60 mm", "--thickness", "1 mm"]),
        (30, ["--ep-r", "2,5"]),
    ],
)
def test_a_wanted_gain_is_reached_by_a_sound_lens(gain, options):
    assert main([*TEN, "--gain", f"{gain} dBi", *options]) == 0
    result = sl.load_design("lens.toml").antenna.sweep()
    assert gain <= result.gain < gain + 0.8
    assert result.valid and result.aperture_efficiency > 0.33


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (TEN, "either a diameter or a gain"),
        ([*TEN, "--diameter", "300"], "no unit"),
        ([*TEN, "--gain", "90 dBi"], "more than 300 wavelengths"),
        ([*TEN, "--diameter", "1 mm"], "no room"),
        ([*TEN, "--diameter", "90 mm", "--horn-gain", "20 dBi"], "by itself"),
        ([*TEN, "--diamter", "1 m"], "--diameter"),
        ([*TEN, "--diameter", "300 mm", "-o", "bad.toml"], "--force"),
        (["report", "none.toml", "-o", "out"], "none.toml: cannot be read"),
        (["report", "bad.toml"], "-o"),
        (["export", "bad.toml", "-o", "out"], "bad.toml, line 1"),
    ],
)
def test_a_mistake_gives_one_line_and_no_output(arguments, message, capsys):
    Path("bad.toml").write_text("[lense]\n")
    assert main(arguments) != 0
    printed = capsys.readouterr()
    assert printed.err.count("\n") == 1 and message in printed.err and not printed.out
    assert [path.name for path in Path().iterdir()] == ["bad.toml"]


def test_a_warning_is_one_line_and_no_failure(capsys):
    assert main([*TEN, "--gain", "15 dBi"]) == 0
    said = capsys.readouterr().err
    assert said.startswith("warning: A gain of 15 dBi needs no lens") and said.count("\n") == 1


def test_the_command_is_installed():
    done = subprocess.run(
        [Path(sys.executable).with_name("skrf-lens"), "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "export" in done.stdout
