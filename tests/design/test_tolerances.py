import numpy as np
import pytest
from support import cylinder, dielectric_lens, flat_lens, plate_lens

import skrf_lens as sl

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
        (dielectric_lens(zoned=True), ["spacing"]),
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
