import numpy as np
import pytest
from support import WAVELENGTH, cylinder, dielectric_lens, flat_lens, plate_lens

import skrf_lens as sl
from skrf_lens.design.tolerances.causes import causes_of
from skrf_lens.design.tolerances.figures import TrialFigures
from skrf_lens.design.tolerances.response_surface import along_slopes, is_linear
from skrf_lens.design.tolerances.slopes import slopes_of
from skrf_lens.lenses.shaped import reshaped
from skrf_lens.solvers.fullwave.solver import FullWave

UP = np.eye(3)[2:]

NONE = {"spacing": 0, "depth": 0, "ep_r": 0, "feed_position": 0}


def study(lens, **options):
    return sl.tolerance_study(sl.LensAntenna(lens), **{"trials": 8} | options)


@pytest.mark.parametrize(
    ("lens", "idle"),
    [
        (plate_lens(thickness="0.5 mm"), ["ep_r"]),
        (plate_lens(ep_r=1.1, zoned=True, diameter="12 lambda"), []),
        (cylinder(curvature="e"), ["ep_r"]),
        (flat_lens(), ["ep_r"]),
        (dielectric_lens(zoned=True, diameter="16 lambda", focal_length="18 lambda"), ["spacing"]),
    ],
    ids=range(5),
)
def test_shares_add_up_and_only_real_causes_have_one(lens, idle):
    result = study(lens)
    assert result.share.sum() == pytest.approx(1)
    assert result.cause.values[result.share == 0].tolist() == idle
    assert 0 < result.gain_std < 0.5 and abs(result.gain_mean - result.nominal_gain) < 0.5


def test_the_seed_fixes_the_trials():
    first = study(cylinder())
    assert (
        first.identical(study(cylinder())) and (first.gain != study(cylinder(), seed=1).gain).all()
    )
    assert (study(cylinder(), **NONE).gain == first.nominal_gain).all()


def test_random_depths_cost_what_ruze_says():
    lens = cylinder(diameter="100 lambda", focal_length="900 lambda", center_depth="3 lambda")
    result = study(lens, **NONE | {"depth": "0.15 lambda"}, trials=60)
    # Half of the variance is each plate's own, and a channel averages two plates.
    variance = (2 * np.pi * 0.4 * 0.15) ** 2 / 4
    assert float(result.nominal_gain - result.gain_mean) == pytest.approx(4.343 * variance, rel=0.4)


def test_an_impossible_tolerance_is_refused():
    with pytest.raises(sl.LensError, match="could not be built"):
        study(plate_lens(), spacing="10 mm")


@pytest.mark.parametrize("cause", ["spacing", "depth", "feed_position"])
def test_by_full_wave_the_trials_agree_with_solving_each_one(cause):
    start = cylinder(diameter="5 lambda", focal_length="6 lambda")
    antenna = sl.LensAntenna(reshaped(start, start.model.shape.outlines))
    spread = {"spacing": 0.005, "depth": 0.02, "feed_position": 0.1}[cause] * WAVELENGTH
    result = sl.tolerance_study(antenna, **NONE | {cause: f"{spread} m"}, trials=20)
    causes = causes_of(antenna.model, even_gaps=True)
    solved = []
    for trial in range(20):
        errors = causes[cause].draw(np.random.default_rng([0, trial, list(causes).index(cause)]))
        built = causes[cause].change(antenna.model, spread * errors)
        solved.append(
            20 * np.log10(abs(FullWave(8).solve(built, 1e10).far_field(np.eye(3)[2:])[0, 1]))
        )
    assert result.method == "fullwave" and "gaps err alike" in result.note
    assert result.gain_mean == pytest.approx(np.mean(solved), abs=0.03)
    assert result.gain_std == pytest.approx(np.std(solved, ddof=1), rel=0.3)


def test_a_lens_that_rays_do_not_model_has_tolerances():
    lens = dielectric_lens(form="zone-plate", diameter="3 lambda", focal_length="2 lambda")
    result = study(lens, feed_position=0)
    assert (
        result.cause.values[result.share > 0].tolist() == ["depth", "ep_r"]
        and result.gain_std < 0.3
    )


def test_a_large_solid_takes_a_short_cut_to_the_same_spread(monkeypatch):
    lens = dielectric_lens(diameter="31 lambda", focal_length="40 lambda", form="plano-convex")
    quick = study(lens)
    monkeypatch.setattr("skrf_lens.design.tolerances.study._LARGE_SOLID", 99)
    every = study(lens)
    assert "note" in quick.attrs and "note" not in every.attrs
    assert abs(quick.gain - every.gain).max() < 0.1


def test_small_errors_of_the_edges_follow_from_the_adjoint(monkeypatch):
    """Against a solve of each trial on a finer grid, whose own error ripples less with the edges."""
    antenna, std = sl.LensAntenna(plate_lens(diameter="4 lambda", focal_length="5 lambda")), 3e-4
    problem, solves, unchecked = antenna.model, [], FullWave.unchecked
    monkeypatch.setattr(FullWave, "unchecked", lambda *a: solves.append(a) or unchecked(*a))
    given = NONE | {"depth": f"{std * 0.99} m"}
    study = sl.tolerance_study(antenna, **given, trials=4, method="fullwave")
    assert len(solves) == 2
    cause, figures = (
        causes_of(problem, True)["depth"],
        TrialFigures(problem, FullWave(16), 1e10, UP),
    )
    errors = [cause.mirrored(cause.draw(np.random.default_rng([0, n, 1]))) for n in range(4)]
    nominal, found = figures.solved(problem)
    solved = np.array([figures.solved(cause.change(problem, std * x))[0] for x in errors]) - nominal
    foretold = errors @ slopes_of(figures, found, cause, std)
    assert np.abs(study.gain - study.nominal_gain - solved[:, 0].real).max() < 0.04
    assert np.abs(foretold - solved)[:, 2:].max() < 0.3 * np.abs(solved[:, -1]).max()


def test_edges_whose_slopes_fail_their_check_are_solved_instead():
    cause = causes_of(sl.LensAntenna(plate_lens()).model, True)["depth"]
    drawn = np.random.default_rng(0).normal(size=(5, cause.common + cause.own))
    slopes, solved = np.ones((drawn.shape[1], 1)), []

    def flat(sets):
        solved.extend(sets)
        return [[0.0]]

    assert along_slopes(cause, 1e-4, drawn, flat, slopes) is None
    assert not along_slopes(cause, 1e-4, drawn, flat, 0 * slopes).any()
    assert not np.any(np.array(solved)[:, cause.common :])
    assert is_linear(cause, 1e-4) and not is_linear(cause, 1e-3)


def test_after_a_near_miss_only_the_common_errors_are_solved():
    cause = causes_of(sl.LensAntenna(plate_lens()).model, True)["depth"]
    drawn = np.random.default_rng(0).normal(size=(5, cause.common + cause.own))
    drawn = np.array([cause.mirrored(errors) for errors in drawn])
    true, solved = np.random.default_rng(1).normal(size=(drawn.shape[1], 1)), []
    spoilt = true.copy()
    spoilt[0] += 0.08 / np.abs(drawn[:, 0]).max()

    def linear(sets):
        solved.extend(sets)
        return [errors @ true for errors in sets]

    assert along_slopes(cause, 1e-4, drawn, linear, spoilt) == pytest.approx(drawn @ true)
    assert len(solved) == 3
