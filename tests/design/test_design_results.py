"""A design's own sweep and study are of the antenna as built."""

import pytest
from solid_cases import small_lens

import skrf_lens as sl

BARE = sl.LensAntenna(
    small_lens(focal_length="2 lambda"), sl.GaussianFeed(waist="0.38 lambda", frequency="10 GHz")
)
DESIGN = sl.Design(
    BARE,
    mount={"tube": True},
    start="10 GHz",
    stop="10 GHz",
    tolerances={"ep_r": 0, "feed_position": 0, "trials": 2},
)


@pytest.fixture(scope="module")
def by_rays():
    with pytest.warns(sl.ValidityWarning):  # The lens is small for rays.
        return BARE.sweep()


def test_a_sweep_is_as_built_and_keeps_the_bare_lenss_budget(by_rays, tmp_path):
    result = DESIGN.sweep()
    assert result.mount == "as built" and result.gain == DESIGN.as_built().sweep().gain
    assert abs(result.gain - BARE.sweep(method="fullwave").gain) > 0.1
    assert set(by_rays.variables) < set(result.variables) and result.loss.equals(by_rays.loss)
    sl.save(result, tmp_path / "sweep.nc")
    assert "of the bare lens" in sl.load(tmp_path / "sweep.nc").loss.long_name
    study = DESIGN.tolerance_study()
    assert study.mount == "as built" and study.nominal_gain == result.gain.item()


def test_what_cannot_be_solved_as_built_is_bare_with_one_warning(by_rays):
    no_room = DESIGN.replace(mount={"flange": "90 mm"})
    for solve, why in [
        (lambda: DESIGN.sweep(method="rays"), "takes full wave"),
        (lambda: DESIGN.tolerance_study(method="rays"), "takes full wave"),
        (no_room.sweep, "leaves no room"),
    ]:
        with pytest.warns(sl.ValidityWarning, match=f"leave out the mount.*{why}") as caught:
            result = solve()
        assert len(caught) == 1 and result.mount == "bare lens" and why in result.warnings
        assert result.get("nominal_gain", result.gain).item() == by_rays.gain.item()


def test_a_mistake_in_the_call_is_not_blamed_on_the_mount():
    with pytest.raises(sl.LensError, match=r"^accuracy="):
        DESIGN.sweep(accuracy="best")


def test_a_bad_number_of_trials_is_told_the_true_limit():
    with pytest.raises(sl.LensError, match=r"trials=-1 .* to 100,000\."):
        sl.Design(BARE, tolerances={"trials": -1})
