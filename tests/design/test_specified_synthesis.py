"""`design_antenna` and the commands, given a specification."""

import numpy as np
import pytest
from support import WAVELENGTH, quiet

import skrf_lens as sl
from skrf_lens.cli import main
from skrf_lens.design.requirements import Requirements
from skrf_lens.design.shaping import multistart, objective
from skrf_lens.design.synthesis import designer, horns, lens_horn
from skrf_lens.solvers.narration import Say

BAND = ("9.8 GHz", "10.2 GHz")
BEAM = sl.GaussianFeed(waist="15 mm")
PTFE = {"ep_r": 2.1, "form": "hyperbolic"}


@pytest.fixture
def hurried(monkeypatch):
    """One thickness, a few steps, and a check on the normal grid."""
    monkeypatch.setattr(lens_horn, "_THICKER", (0.25,))
    monkeypatch.setattr(multistart, "BUDGET", 10)
    monkeypatch.setattr(objective, "CHECKING", objective.SHAPING)


def test_the_gain_is_the_least_in_the_band_and_a_miss_exits_with_3(tmp_path, hurried, capsys):
    path, spec = str(tmp_path / "a.toml"), ["--gain", "19 dBi", "--max-echo", "-40 dB"]
    horn = ["--feed", "23 mm", "--in-mouth", "--form", "plano-convex", "--polarization", "rhcp"]
    assert main(["design", "--band", *BAND, *spec, *horn, "-o", path]) == 3
    said, design = capsys.readouterr(), sl.load_design(path)
    gain, echo = design.check().margin.values
    assert 0 <= gain < 0.6 and f"max_echo=-40 dB is missed by {-echo:.2f} dB" in said.err
    assert "optimize=True" in said.err and "MISSED" in said.out
    assert design.antenna.lens.frequency.m_as("GHz") == 10 and design.antenna.model.port.hand == 1


def test_a_lens_horn_is_shaped_with_its_wall_to_meet_its_limits(hurried, monkeypatch):
    monkeypatch.setattr(multistart, "BUDGET", 30)
    spec = {"max_echo": "-22 dB", "max_cross_polarization": "-27 dB", "band": ("10 GHz",) * 2}
    with quiet():
        antenna = sl.design_antenna(
            **spec, diameter="80 mm", form="plano-convex", in_mouth=True, optimize=True
        )
    assert sl.Design(antenna, requirements=spec).check().met.all()
    assert len(antenna.feed.model.inner) > 10


def test_a_size_that_falls_short_grows_and_one_with_gain_to_spare_shrinks(monkeypatch):
    """Here shaping gives an aperture of one efficiency, which the first size does not expect."""

    def finished(self, size):
        margin = 10 * np.log10(efficiency * (np.pi * size / WAVELENGTH) ** 2) - 25
        sizes.append(size)
        return type("Result", (), {"diameter": size, "margins": {"gain": margin}, "shaped": True, "verdict": True, "missed": [-margin] * int(margin < 0)})  # fmt: skip

    monkeypatch.setattr(designer.Designer, "_finished", finished)
    monkeypatch.setattr(designer.Designer, "_of_size", lambda self, size: size)
    request = {"wanted": Requirements.parse({"band": ("10 GHz",) * 2, "gain": "25 dBi"})}
    request = designer.Request.parse(1e10, None, **request, ep_r=2.1)
    for efficiency in (0.7, 1.05):
        sizes = []
        found = designer.Designer(
            request, designer.Feeds(None), None, True, True, True, Say()
        ).run()
        least = WAVELENGTH / np.pi * 10 ** (25 / 20) / efficiency**0.5
        assert len(sizes) == 2 and least < found.diameter < 1.025 * least


def test_plates_gain_nothing_from_moving_their_horn():
    horn = {"feed": "WR-90", "horn_gain": "13 dBi", "horn_wall": "1 mm"}
    lens = {"index": 0.55, "focal_length": "150 mm", "zoned": False}
    with quiet():
        antenna = sl.design_antenna(frequency="10 GHz", diameter="130 mm", **horn, **lens)
    z = antenna.feed_position[2].m_as("mm")
    moved = (antenna.replace(feed_position=(0, 0, f"{z + dz} mm")) for dz in (0, -15, -4, 4, 15))
    here, *others = (one.sweep().realized_gain.item() for one in moved)
    assert max(others) < here + 0.15 and min(others) < here - 0.3


def test_a_poor_match_is_named(hurried):
    horn = sl.RoundHorn.conical(guide_diameter="18.3 mm", diameter="110 mm", length="66 mm")
    with pytest.warns(sl.ValidityWarning, match=r"S11 at the guide reaches -\d+\.\d dB") as said:
        antenna = sl.design_antenna(
            frequency="10 GHz", feed=horn, ep_r=3, form="plano-convex", in_mouth=True
        )
    worst = abs(antenna.sweep().input_reflection.item())
    assert f"reaches {20 * np.log10(worst):.1f} dB" in str(said[0].message)


@pytest.mark.large
def test_the_best_horn_is_chosen_and_has_a_wall(monkeypatch):
    monkeypatch.setattr(horns, "_GAINS", ("9 dBi", "13 dBi"))
    monkeypatch.setattr(horns, "_SOLVED", 1)
    request = designer.Request.parse(
        1e10,
        designer.Feeds.parse(1e10, (), "WR-90", "Best", None, None).plain,
        Requirements.parse({}),
        index=0.6,
        focal_length="300 mm",
    )
    horn = horns.with_best_horn(request, 0.18, False, Say()).feed
    assert horn.directivity("10 GHz") == pytest.approx(13, abs=0.7)
    assert horn.wall.m_as("mm") == 1 and horn.a.m_as("mm") == pytest.approx(22.86)


def test_feeds_stay_where_they_are_placed_and_the_lens_fits_its_surroundings():
    pair = {"tx": BEAM.at(("-6 mm", 0, 0)), "rx": BEAM.at(("8 mm", 0, 0))}
    cover = sl.RoundBody.board(diameter="100 mm", thickness="1 mm", z="85 mm", ep_r=1.5)
    with pytest.warns(sl.ValidityWarning, match="max_coupling=-90 dB is missed.*More|Shaping"):
        antenna = sl.design_antenna(
            frequency="10 GHz",
            diameter="90 mm",
            feed=pair,
            surroundings=cover,
            max_coupling="-90 dB",
            **PTFE,
        )
    assert antenna.feed == pair and antenna.surroundings == (cover,)
    assert antenna.model.shape.z_exit < 0.085 or antenna.model.shape.z_entry > 0.085


@pytest.mark.large
def test_a_focus_is_shaped_for(hurried):
    wishes = {"frequency": "10 GHz", "diameter": "90 mm", "feed": BEAM, **PTFE}
    with quiet():
        antennas = sl.design_antenna(**wishes), sl.design_antenna(**wishes, focus="160 mm")
    beam, spot = (x.field(z="160 mm", x=0, y=0, method="fullwave") for x in antennas)
    assert abs(spot.e).max() > 1.05 * abs(beam.e).max()


def test_an_axial_ratio_is_held_as_the_level_of_the_other_hand():
    """At 3.01 dB the other hand is 15.31 dB under the wanted one, which may be at half power."""
    asked = Requirements.parse({"max_axial_ratio": "3.0103 dB"}).for_shaping()
    assert float(asked["max_cross_polarization"].split()[0]) == pytest.approx(-18.32, abs=0.01)


@pytest.mark.parametrize(
    ("wishes", "cause"),
    [
        ({"band": None}, "Give a frequency, or a band"),
        ({"frequency": "12 GHz"}, "outside the band"),
        ({"gain": "30 dBi"}, "30 dBi cannot be had from 150 mm: at 9.8 GHz .* over 30"),
        ({"band": ("6 GHz", "13 GHz")}, "less than an octave"),
        ({"band": ("6 GHz", "10 GHz"), "feed": "WR-90"}, "WR-90 carries no wave at 6 GHz"),
        ({"band": ("7 GHz", "10 GHz"), "feed": sl.RoundHorn.pipe(diameter="23 mm")}, "cut off"),
        ({"band": ("8 GHz", "12 GHz"), "index": 0.5}, "a lens only from"),
        ({"polarization": "rhcp"}, "half of a circular wave"),
        ({"polarization": "rhcp", "feed": "WR-90", **PTFE}, "cannot be had with this feed"),
        ({"max_axial_ratio": "1 dB"}, "needs a circular feed"),
        ({"max_coupling": "-30 dB"}, "two feeds or more"),
        ({"focus": "1 m", "gain": "20 dBi"}, "a lens that has a focus forms none"),
        ({"focus": "40 mm"}, "must lie a wavelength past the lens"),
        ({"surroundings": sl.RoundBody.board(diameter="1 m", thickness="1 mm", z=0)}, "ep_r"),
        ({"in_mouth": True, "horn_gain": "best"}, "makes and places one horn"),
    ],
    ids=range(15),
)
def test_what_cannot_be_had_is_refused_at_once(wishes, cause):
    with pytest.raises(sl.LensError, match=cause):
        sl.design_antenna(**{"band": BAND, "diameter": "150 mm"} | wishes)
