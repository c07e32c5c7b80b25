"""What is solved once is not solved again, and what has changed is."""

import numpy as np
import pytest
import skrf as rf
from lens_horns import lens_horn
from numpy.testing import assert_allclose, assert_array_equal
from support import RESULTS_KEPT, dielectric_lens, hz, plate_lens, quiet

import skrf_lens as sl
from skrf_lens.report import results
from skrf_lens.report.summary import gain_band
from skrf_lens.solvers import recent
from skrf_lens.solvers.fullwave.plates.round import RoundModel
from skrf_lens.solvers.fullwave.revolution.system import OrderSystem
from skrf_lens.solvers.rays.solver import Rays
from skrf_lens.solvers.recent import digest


@pytest.fixture(autouse=True)
def solves(monkeypatch):
    made = []
    for owner, name in ((OrderSystem, "__init__"), (Rays, "solve")):
        do = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, do=do, **k: made.append(1) or do(*a, **k))
    monkeypatch.setattr(recent, "MOST_KEPT", RESULTS_KEPT)
    with quiet():
        yield made
    recent.forget()


def pad(band, through):
    s = np.tile([[0, through], [through, 0]], (len(band), 1, 1))
    return rf.Network(frequency=band, s=s, z0=50)


def test_another_network_before_an_equal_antenna_solves_nothing(solves):
    band, draft = rf.Frequency(28.9, 29.1, 3, unit="GHz"), {"accuracy": "draft"}
    first = sl.Design(lens_horn(), adapter=pad(band, 1)).sweep(**draft)
    lens_horn().pattern(band[:1], **draft)
    assert solves
    solves.clear()
    padded = sl.Design(lens_horn(), adapter=pad(band, 0.5)).sweep(**draft)
    assert_allclose(padded.realized_gain, first.realized_gain + 20 * np.log10(0.5))
    at_input = lens_horn().input_network(band, adapter=pad(band, 0.5), **draft)
    assert_allclose(at_input.s[:, 0, 0], first.input_reflection / 4)
    assert_array_equal(lens_horn().network(band, **draft).s, first.s)
    assert_array_equal(lens_horn().sweep(feed_network=pad(band, 0.9), **draft).gain, first.gain)
    lens_horn().pattern(band[:1], adapter=pad(band[:1], 0.5), **draft)
    assert not solves


def test_any_other_change_is_solved(solves):
    small = {"diameter": "2 lambda", "focal_length": "2 lambda"}
    antenna, full = sl.LensAntenna(dielectric_lens(**small)), {"method": "fullwave"}
    for changed, frequency, how in [
        (antenna, "10 GHz", {}),
        (antenna, "10.000001 GHz", {}),
        (antenna.replace(feed_offset=(0, 0, "1 um")), "10 GHz", {}),
        (antenna.replace(lens=antenna.lens.replace(tan_d=1e-6)), "10 GHz", {}),
        (antenna, "10 GHz", full | {"accuracy": 5}),
        (antenna, "10 GHz", full | {"accuracy": 6}),
    ]:
        solves.clear()
        changed.sweep(frequency, **how)
        assert solves


def test_a_file_that_changes_under_its_name_is_solved_again(tmp_path):
    path, theta, gains = tmp_path / "feed.csv", np.arange(0, 180, 5), []
    for exponent in (8, 16):
        rows = [
            f"{t},{p},{exponent * 10 * np.log10(np.cos(np.radians(t) / 2))}"
            for p in (0, 90)
            for t in theta
        ]
        path.write_text("\n".join(["theta (deg),phi (deg),gain (dB)", *rows]))
        feed = sl.read_pattern(path, frequency="10 GHz")
        gains.append(sl.LensAntenna(plate_lens(), feed).sweep().gain.item())
    assert abs(gains[0] - gains[1]) > 0.5


def test_a_kept_result_warns_again_and_is_not_the_callers_to_change(solves):
    antenna, band = sl.LensAntenna(plate_lens()), hz([7e9, 10e9])
    first = antenna.sweep(band)
    before, field = first.copy(deep=True), antenna.field(x=0, y=0, z="1 m").e.item(1)
    first.s[:] = first.peak_gain[:] = 0
    solves.clear()
    with pytest.warns(sl.ValidityWarning):
        assert antenna.sweep(band).identical(before)
    assert antenna.field(x=0, y=0, z="1 m").e.item(1) == field and not solves


def test_what_is_kept_levels_off():
    for size in (10, 300_000, 3_000_000):
        for number in range(2 * RESULTS_KEPT):
            recent.remembered(lambda size=size: np.zeros(size), (size, number))
            recent.remembered(lambda number=number: number, "in use")
        assert len(recent._kept) <= RESULTS_KEPT
        assert sum(map(len, recent._kept.values())) <= recent.MOST_BYTES
    assert recent.remembered(lambda: None, "in use") == 0


def test_a_tolerance_study_is_made_once(solves):
    antenna = sl.LensAntenna(dielectric_lens(diameter="2 lambda", focal_length="2 lambda"))
    first = sl.tolerance_study(antenna, trials=2, method="rays")
    solves.clear()
    assert sl.tolerance_study(antenna, trials=2, method="rays").identical(first) and not solves
    assert not sl.tolerance_study(antenna, trials=2, method="rays", seed=1).gain.equals(first.gain)


def test_a_report_solves_each_antenna_once_at_each_frequency(monkeypatch):
    made, solve = [], RoundModel.solve

    def counted(model, *given, **options):
        made.append((round(model.frequency), digest(model.problem)))
        return solve(model, *given, **options)

    monkeypatch.setattr(RoundModel, "solve", counted)
    horn = sl.PyramidalHorn(
        a="22.86 mm", b="10.16 mm", width="46 mm", height="36 mm", length="25 mm", wall="1 mm"
    )
    antenna = sl.LensAntenna(plate_lens(diameter="4 lambda", focal_length="5 lambda"), horn)
    design = sl.Design(antenna, start="9.9 GHz", stop="10.1 GHz", points=9, mount=True)
    found = results.solve(design, None, 0)
    assert len(set(made)) == len(made) and found.sweep.solved.values[4]
    for one in (found, found.bare):
        assert one.sweep.gain.values[4] == pytest.approx(one.at_design.gain.item(), abs=1e-3)
    assert "peak_gain" not in found.bare.sweep
    whole = antenna.sweep(found.sweep.frequency, method="fullwave")
    assert gain_band(found.bare.at_design, found.bare.sweep) == gain_band(one.at_design, whole)
