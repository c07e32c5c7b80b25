"""`design_antenna` takes what the user has, chooses the rest well, and says when it is a poor idea."""

import pytest
from support import ROOT, WAVELENGTH, quiet

import skrf_lens as sl
from skrf_lens.design.synthesis import trial
from skrf_lens.feeds.horns.guides import standard_guide
from skrf_lens.solvers import narration, threads


def designed(diameter=None, **wishes):
    size = {} if diameter is None else {"diameter": f"{diameter} lambda"}
    return sl.design_antenna(frequency="10 GHz", **size, **wishes)


def full_wave(antenna):
    return antenna.sweep(method="fullwave")


def test_the_depth_suits_the_feed():
    antenna = designed(6, horn_gain="13 dBi", index=0.6).replace(feed_position=None)
    chosen = antenna.lens.center_depth.m_as("m") / WAVELENGTH
    depths = [f"{chosen + added} lambda" for added in (0.6, 1.25, 1.9)]
    others = [antenna.replace(lens=antenna.lens.replace(center_depth=depth)) for depth in depths]
    gains = [full_wave(one).gain.item() for one in (antenna, *others)]
    assert gains[0] > max(gains[1:]) + 0.5


def test_a_design_with_a_horn_is_efficient_by_full_wave():
    assert full_wave(designed(8, horn_gain="17 dBi")).aperture_efficiency > 0.47


def test_a_larger_lens_of_ptfe_has_more_gain_and_zones_only_if_asked():
    smaller, larger, zoned = (
        designed(22, ep_r=2.1),
        designed(24, ep_r=2.1),
        designed(24, ep_r=2.1, zoned=True),
    )
    assert larger.sweep().gain > smaller.sweep().gain + 0.5
    assert zoned.lens.zoned and not larger.lens.zoned


@pytest.mark.large
def test_a_slightly_larger_plate_lens_has_more_gain():
    smaller, larger = (full_wave(designed(size, horn_gain="15 dBi")).gain for size in (7.8, 8))
    assert larger > smaller


def test_a_lossy_lens_is_zoned_and_keeps_its_loss():
    antenna = designed(30, ep_r=2.7, tan_d=0.03)
    plain = designed(30, ep_r=2.7, tan_d=0.03, zoned=False)
    assert antenna.lens.zoned and antenna.lens.tan_d == 0.03
    assert antenna.sweep().gain > plain.sweep().gain + 1


@pytest.mark.parametrize(
    ("wishes", "kept"),
    [
        ({"index": 0.55, "focal_length": "200 mm"}, {"index": 0.55, "focal_length": "200 mm"}),
        ({"spacing": "19 mm", "thickness": "1 mm"}, {"spacing": "19 mm", "thickness": "1 mm"}),
        ({"filling": 1.05, "tan_d": 0.001}, {"ep_r": 1.05, "tan_d": 0.001}),
        ({"ep_r": 2.6, "form": "zone-plate"}, {"form": "zone-plate"}),
        ({"ep_r": 2.6, "matching": "grooves"}, {"matching": "grooves"}),
    ],
    ids=lambda value: ",".join(value),
)
def test_what_is_given_is_kept(wishes, kept):
    with quiet():  # The wave past the rim of so small a lens may earn a remark.
        antenna = designed(5, **wishes)
    assert antenna.lens.replace(**kept) == antenna.lens
    assert full_wave(antenna).aperture_efficiency > 0.35


def test_a_pattern_file_is_a_feed():
    path = ROOT / "examples" / "horn_cuts.csv"
    assert designed(5, feed=path, index=0.6).feed == sl.read_pattern(path)


def test_a_guide_is_a_feed_or_carries_a_horn():
    with quiet():
        open_end = designed(5, feed="WR-90", ep_r=2.6, form="hyperbolic").feed
    horn = designed(6, feed="wr90", horn_gain="14 dBi", ep_r=2.6, form="hyperbolic").feed
    assert open_end.width.m_as("mm") == horn.a.m_as("mm") == pytest.approx(22.86)
    assert horn.directivity("10 GHz") == pytest.approx(14, abs=0.05)


@pytest.mark.parametrize("name", ["WR-28", "wr 28", "WG22", "R320", "WR–28"])
def test_a_guide_goes_by_any_of_its_names(name):
    guide = standard_guide(name, 33e9)
    assert (guide.a, guide.b) == pytest.approx((7.112e-3, 3.556e-3))


def test_shaping_can_follow():
    with quiet():
        plain, shaped = (
            designed(3, ep_r=2.1, form="hyperbolic", optimize=choice) for choice in (False, True)
        )
    assert isinstance(shaped.lens, sl.ShapedDielectricLens)
    assert full_wave(shaped).gain > full_wave(plain).gain


@pytest.mark.parametrize(
    ("wishes", "remark"),
    [
        ({"gain": "15 dBi"}, "15 dBi needs no lens"),
        ({"diameter": 10, "ep_r": 1.03}, "mm deep and only .* higher ep_r.* Give tan_d"),
        ({"diameter": 4, "horn_gain": "17.6 dBi"}, r"adds only \d\.\d dB"),
        ({"diameter": 4.5, "horn_gain": "19 dBi", "ep_r": 2.6}, "narrower than its horn"),
        ({"diameter": 7, "feed": "WR-90", "index": 0.6}, "only .*%.* misses the lens"),
        ({"diameter": 6, "ep_r": 10}, "Each face reflects 27%"),
    ],
    ids=range(6),
)
def test_a_poor_idea_is_named(wishes, remark):
    with pytest.warns(sl.ValidityWarning, match=remark):
        designed(**wishes)


@pytest.mark.parametrize(
    ("wishes", "message"),
    [
        ({"feed": "WR-28"}, "cut off below .* WR-90 suits 10 GHz"),
        ({"feed": "WR-91"}, "not a standard waveguide"),
        ({"feed": "my horn"}, "not a feed, a pattern file or a guide"),
        ({"feed": "none.ffe"}, "cannot be read"),
        ({"feed": sl.GaussianFeed(waist="20 mm"), "horn_gain": "15 dBi"}, "leave it out"),
        ({"index": 0.6, "spacing": "19 mm"}, "either spacing or index"),
        ({"ep_r": 2.6, "index": 0.6}, "index is that of metal plates"),
        ({"form": "plano-convex"}, "Give its ep_r"),
        ({"tan_d": 0.01}, "needs a material"),
        ({"ep_r": 2.6, "form": "round"}, "plano-convex"),
        ({"index": 0.6, "focal_length": "50 mm", "zoned": False}, "at least"),
    ],
    ids=range(11),
)
def test_a_mistake_is_named(wishes, message):
    with pytest.raises(sl.LensError, match=message):
        designed(10, **wishes)


def test_a_search_tells_how_long_it_has_to_go(monkeypatch):
    told = {}

    def watched(owner, name):
        inner = getattr(owner, name)

        def outer(*given):
            say = narration.current.get()
            told[say.steps[-1]] = say.left()
            return inner(*given)

        monkeypatch.setattr(owner, name, outer)

    watched(trial.Trial, "of")
    watched(trial, "gain_and_echo")
    monkeypatch.setattr(threads, "cores", lambda: 1)
    with quiet():
        designed(3.5, feed=sl.GaussianFeed(waist="16 mm"))
    assert len(told) == 3 and all(text.endswith("left in this step.") for text in told.values())
