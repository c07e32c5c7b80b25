"""Which method a report takes, and what it says about that."""

import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import matplotlib
import pytest
from numpy.testing import assert_allclose
from support import cylinder, dielectric_lens, plate_lens
from tqdm import tqdm

import skrf_lens as sl
from skrf_lens.lenses.shaped import reshaped
from skrf_lens.report import page, results
from skrf_lens.report.results import solve
from skrf_lens.solvers import narration
from skrf_lens.solvers.workers import progress_bar

NARROW = {"start": "9.9 GHz", "stop": "10.1 GHz", "points": 9}


def design(lens, **options):
    return sl.Design(sl.LensAntenna(lens), **NARROW | options)


def methods(folder):
    return dict(
        re.findall(r"<h2>([^<]*) <small>by ([^<]*)<", (folder / "report.html").read_text("utf-8"))
    )


def test_full_wave_is_used_where_it_is_quick_and_the_budget_stays_with_rays(tmp_path):
    subject = design(cylinder(), mount=True)
    files = sl.write_report(subject, tmp_path, trials=0)
    assert {file.stem for file in files} == {"lens", "pattern", "report", "sweep"}
    shown = methods(tmp_path)
    assert shown.pop("Loss budget") == "the ray model" and set(shown.values()) == {"full wave"}
    assert "Tolerances" not in shown and "Bill of materials" in files[3].read_text("utf-8")
    saved = sl.load(tmp_path / "sweep.nc")
    assert_allclose(sl.read_touchstone(files[0]).s, subject.sweep(method="fullwave").s, atol=1e-9)
    assert saved.method == "fullwave" and saved.loss.equals(subject.sweep().loss)


@pytest.mark.parametrize(
    ("lens", "patience", "note"),
    [(cylinder(), 1e-3, "--fullwave 3"), (cylinder(curvature="e"), 100, "does not model")],
)
def test_what_full_wave_cannot_do_in_time_is_all_left_to_rays(monkeypatch, lens, patience, note):
    monkeypatch.setitem(results._PATIENCE, "sweep", patience)
    found = solve(design(lens), None, 2)
    shown = found.at_design, found.sweep, found.pattern, found.study
    assert {result.method for result in shown} == {"rays"} and note in found.notes[0]


def test_a_spread_by_rays_lies_about_the_gain_that_leads_the_page():
    subject = design(cylinder(), tolerances={"method": "rays", "trials": 3})
    found, by_rays = solve(subject, None, None), subject.tolerance_study()
    gain = found.at_design.gain.item()
    assert found.at_design.method == "fullwave" and abs(gain - by_rays.nominal_gain) > 0.01
    assert_allclose(found.study.gain - gain, by_rays.gain - by_rays.nominal_gain, atol=1e-9)
    assert found.study.nominal_gain == pytest.approx(gain) and "ray model" in found.study.note


def test_a_long_report_says_what_it_is_doing_to_a_log_too(tmp_path, monkeypatch, capsys):
    said, solve = threading.Event(), page.solve

    def slow(*arguments):
        found = solve(*arguments)
        said.clear()
        assert said.wait(60)
        return found

    monkeypatch.setattr(page, "solve", slow)
    monkeypatch.setattr(tqdm, "write", lambda text, file: (print(text, file=file), said.set()))
    for name in ("_QUIET", "_STEP", "_AGAIN"):
        monkeypatch.setattr(narration, name, 0.01)
    sl.write_report(design(cylinder()), tmp_path, fullwave=0, trials=2)
    assert "Solving the tolerances by the ray model..." in capsys.readouterr().err


def test_touchstone_comments_are_ascii(tmp_path):
    sl.write_report(design(cylinder(), title="Ø 90 mm"), tmp_path, fullwave=0, trials=0)
    assert " 90 mm" in (tmp_path / "lens.s2p").read_text("ascii")
    assert "Ø 90 mm" in (tmp_path / "report.html").read_text("utf-8")


def test_the_figures_and_the_pattern_at_the_design_frequency_share_one_solve(monkeypatch):
    subject, solves = design(cylinder(), points=2), []
    fitting_model = results.FullWave.fitting_model
    monkeypatch.setattr(
        results.FullWave,
        "fitting_model",
        lambda *given: solves.append(given[2]) or fitting_model(*given),
    )
    found = solve(subject, None, 0)
    assert solves.count(1e10) == 1
    angles = dict(
        zip(
            ("theta", "phi"),
            results._angles(found.pattern.theta.values, found.pattern.phi.values),
            strict=False,
        )
    )
    assert_allclose(
        found.pattern.co, subject.antenna.pattern("10 GHz", **angles, method="fullwave").co
    )


def test_rays_alone_say_that_their_sidelobes_are_rough(tmp_path):
    (tmp_path / "fullwave.nc").write_text("of another lens")
    with pytest.warns(sl.ValidityWarning, match="fullwave.nc"):
        sl.write_report(design(cylinder()), tmp_path, fullwave=0, trials=3)
    assert set(methods(tmp_path).values()) == {"the ray model"}
    assert (tmp_path / "report.html").read_text("utf-8").count("only to several dB") == 2
    assert "several dB" in sl.summary(cylinder()) and "several dB" not in sl.summary(
        cylinder(), method="fullwave"
    )
    with pytest.raises(sl.LensError, match="rays alone"):
        sl.write_report(dielectric_lens(form="zone-plate"), tmp_path, fullwave=0)


def test_a_shaped_lens_stands_beside_its_start(tmp_path):
    start = cylinder(diameter="5 lambda", focal_length="6 lambda")
    shaped = reshaped(start, [o.moved(0.003, 0.003) for o in start.model.shape.outlines])
    sl.write_report(design(shaped), tmp_path, trials=10)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count("beside the start</h2>") == 1 and "There is no loss budget" in page
    assert {
        "Gain beside the start",
        "Echo beside the start",
        "Patterns beside the start",
        "Tolerances",
    } < set(methods(tmp_path))
    twin = sl.LensAntenna(start, sl.LensAntenna(shaped).feed).sweep(method="fullwave")
    assert f"start: {twin.gain.item():.1f} dBi" in page


def test_reports_in_two_threads_leave_no_global_changed(tmp_path):
    too_small = design(plate_lens(diameter="4 lambda"))
    with pytest.warns(sl.ValidityWarning) as caught, matplotlib.rc_context({"font.size": 17}):
        filters = list(warnings.filters)
        with ThreadPoolExecutor(2) as pool:
            list(
                pool.map(
                    lambda name: sl.write_report(too_small, tmp_path / name, fullwave=0, trials=0),
                    "ab",
                )
            )
        assert warnings.filters == filters and matplotlib.rcParams["font.size"] == 17
    assert len(caught) == 2


def test_the_time_that_is_left_follows_the_pace_so_far(monkeypatch):
    now, say = [0.0], narration.Say()
    monkeypatch.setattr(narration, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(narration, "_STEP", 1e-9)
    assert say.seconds_left() is None
    say.expect(20, 80)
    now[0] = 60
    say.expect(30, 50)
    now[0] = 100
    assert say.seconds_left() == pytest.approx(200) and narration.rough(200) == "3 minutes"
    now[0] = 60 + 225
    assert say.seconds_left() == pytest.approx(10 * 80 - 225)


def test_a_bar_that_is_not_shown_still_tells_how_far_a_step_has_come(monkeypatch, capsys):
    monkeypatch.setattr(narration, "time", SimpleNamespace(monotonic=lambda: 0.0))
    with narration.narrating() as say:
        assert say.left() == ""
        with progress_bar(10, False) as bar:
            bar.update(2)
            bar.start_t -= 100
            assert say.left() == " About 5 minutes left in this step."
            say.expect(1, 2)
            assert say.seconds_left() == pytest.approx(3 * 300, rel=0.01)
        assert say.left_in_step() is None
    assert narration.current.get() is None and not capsys.readouterr().err
