"""Which method a report takes, and what it says about that."""

import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest
from numpy.testing import assert_allclose
from support import cylinder, dielectric_lens, plate_lens

import skrf_lens as sl
from skrf_lens.lenses.shaped import reshaped
from skrf_lens.report import results
from skrf_lens.report.results import solve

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
    assert [file.name for file in files] == ["lens.s2p", "report.html", "sweep.nc"]
    shown = methods(tmp_path)
    assert shown.pop("Loss budget") == "the ray model" and set(shown.values()) == {"full wave"}
    assert "Tolerances" not in shown and "Bill of materials" in files[1].read_text("utf-8")
    saved = sl.load(tmp_path / "sweep.nc")
    assert_allclose(sl.read_touchstone(files[0]).s, subject.sweep(method="fullwave").s, atol=1e-9)
    assert saved.method == "fullwave" and saved.loss.equals(subject.sweep().loss)


@pytest.mark.parametrize(
    ("lens", "patience", "expected", "note"),
    [
        (cylinder(), 3, ("fullwave", "rays"), "so the curves are rays"),
        (cylinder(), 0.5, ("rays", "rays"), "--fullwave 3"),
        (cylinder(curvature="e"), 100, ("rays", "rays"), "does not model"),
    ],
)
def test_what_full_wave_cannot_do_in_time_is_left_to_rays(
    monkeypatch, lens, patience, expected, note
):
    one_solve = results.FullWave(8).model(sl.LensAntenna(cylinder()).model, 1e10).seconds()
    monkeypatch.setattr(results, "_PATIENCE", patience * one_solve)
    found = solve(design(lens), None, 0)
    assert (found.at_design.method, found.sweep.method) == expected and note in found.notes[0]


def test_the_figures_and_the_pattern_at_the_design_frequency_share_one_solve(monkeypatch):
    subject, solves, fitting_model = design(cylinder()), [], results.FullWave.fitting_model
    one_solve = results.FullWave(8).model(subject.antenna.model, 1e10).seconds()
    monkeypatch.setattr(results, "_PATIENCE", 3 * one_solve)
    monkeypatch.setattr(
        results.FullWave, "fitting_model", lambda *given: solves.append(1) or fitting_model(*given)
    )
    found = solve(subject, None, 0)
    assert len(solves) == 1
    angles = results._angles(found.pattern.theta.values, found.pattern.phi.values)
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
