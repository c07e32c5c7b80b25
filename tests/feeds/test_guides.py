import pytest
from skrf import Frequency, instances
from skrf.media import CircularWaveguide

import skrf_lens as sl
from skrf_lens.feeds.horns.guides import standard_guide


@pytest.mark.parametrize(
    "size", [1295, 1092, 864, 710, 570, 470, 380, 310, 250, 200, 164, 130, 106, 86]
)
def test_the_metric_guides_are_those_of_scikit_rf(size):
    ours, theirs = standard_guide(f"wm {size}", 1e11), getattr(instances, f"wm{size}")
    assert (ours.a, ours.b) == pytest.approx((theirs.a, theirs.b))


def test_a_design_takes_a_metric_guide():
    wishes = {"frequency": "280 GHz", "diameter": "8 lambda", "ep_r": 2.1, "horn_gain": "14 dBi"}
    horn = sl.design_antenna(feed="WM-864", form="hyperbolic", **wishes).feed
    assert horn.a.m_as("um") == pytest.approx(864)


@pytest.mark.parametrize(("hertz", "advice"), [(270e9, "WR-3.4"), (1.8e12, "WM-130")])
def test_an_unknown_guide_is_told_the_one_that_suits(hertz, advice):
    with pytest.raises(sl.LensError, match=f"not a standard waveguide. {advice} suits"):
        standard_guide("WM-865", hertz)


@pytest.mark.parametrize(
    ("name", "same"),
    [("WG00", "WR-2300"), ("wg-00", "WR-2300"), ("WG0", "WR-2100"), ("WG06", "WR-650")],
)
def test_the_british_names_count_their_zeros(name, same):
    assert standard_guide(name, 4e8).name == same


@pytest.mark.parametrize("name", ["WC-94", "0.938 in"])
def test_a_round_guide_is_warned_of_from_the_cut_off_of_te21(name):
    """3.0542 c / (pi 23.825 mm) is 12.233 GHz, where 3.0542 is the first zero of J2'."""
    guide = standard_guide(name, 12e9)
    guide.feed(12.2e9)
    for hertz, modes in (12.3e9, "TE21"), (14e9, "TE21"), (16e9, "TE21 and TM11"):
        with pytest.warns(sl.ValidityWarning, match=f"carries {modes} too.*starts at 12.233 GHz"):
            guide.feed(hertz)


def test_the_z0_of_a_whole_network_is_told_to_pick_a_port():
    band, horn = Frequency(9, 10, 2, "GHz"), sl.RoundHorn.pipe(diameter="23 mm", wall="1 mm")
    line = CircularWaveguide(band, r=0.0115).line(10, "mm")
    with pytest.raises(sl.LensError, match=r"z0=line\.z0\[:, 1\]"):
        horn.network(band, z0=line.z0)
    alone = horn.network(band, z0=line.z0[:, 1])
    assert (line**alone).s_mag == pytest.approx(alone.s_mag)
