"""`optimize` inside a whole antenna: with its horn, its surroundings and its mount."""

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from shaping_slopes import slope_errors
from support import WAVELENGTH, dielectric_lens, plate_lens

import skrf_lens as sl
from skrf_lens.design.shaping import multistart, objective, optimize
from skrf_lens.design.shaping.mounting import Mounting

TUBE = {"tube": True}


@pytest.fixture
def hurried(monkeypatch):
    """A few steps, and a check on the normal grid."""
    monkeypatch.setattr(multistart, "BUDGET", 12)
    monkeypatch.setattr(objective, "CHECKING", objective.SHAPING)


def lens_horn():
    """The hyperbolic lens rests on the lip, 75 mm from the cone's apex."""
    horn = sl.RoundHorn.conical(guide_diameter="22.5 mm", diameter="75 mm", length="52.5 mm")
    focal_length = (np.sqrt(2.1) * 75 - np.hypot(75, 37.5)) / (np.sqrt(2.1) - 1)
    lens = dielectric_lens(
        diameter="75 mm", focal_length=f"{focal_length} mm", ep_r=2.1, edge_thickness="9 mm"
    )
    return sl.LensAntenna(lens, horn, feed_position=(0, 0, "75 mm"))


def radar():
    chip = sl.PatchFeed(
        frequency="10 GHz", beamwidth_e="70 deg", beamwidth_h="80 deg", board="90 mm"
    )
    lens = dielectric_lens(diameter="2 lambda", focal_length="1.5 lambda", edge_thickness="9 mm")
    return sl.LensAntenna(lens, chip)


def plates():
    return sl.LensAntenna(plate_lens(diameter="3 lambda", focal_length="3.5 lambda"))


def area(body):
    return shapely.Polygon(body.corners).buffer(0)


@pytest.mark.parametrize(
    ("antenna", "mount", "wishes"),
    [
        (lens_horn(), None, {"max_sidelobe": "-20 dB"}),
        (radar(), TUBE | {"ring": True}, {}),
        (radar(), TUBE, {"focus": "5 lambda"}),
    ],
    ids=["port", "tube and ring", "focus"],
)
def test_gradients_match_differences_with_bodies(antenna, mount, wishes):
    assert slope_errors(antenna, mount, **wishes).max() < 0.05


@pytest.mark.parametrize("placement", ["inside", "outside"])
def test_gradients_match_differences_with_tabs(placement, monkeypatch):
    monkeypatch.setattr(objective, "_RESIDUAL", 3e-5)
    assert slope_errors(plates(), {"placement": placement}, step=2e-4).max() < 0.05


def test_a_lens_horn_gains_at_its_guide_and_stays_on_the_lip(monkeypatch):
    monkeypatch.setattr(multistart, "BUDGET", 25)
    before = lens_horn()
    shaped = optimize.shape(before, "10 GHz", max_echo="-28 dB")
    after = shaped.antenna
    assert after == before.replace(lens=after.lens) and not shaped.warnings
    result = after.sweep(accuracy="fine")
    assert_allclose(shaped.after[0, 0], result.realized_gain, atol=1e-6)
    assert_allclose(shaped.after[0, 1], max(abs(result.input_reflection), 2e-4), atol=1e-6)
    assert abs(result.input_reflection) < 10 ** (-28 / 20) < abs(before.sweep().input_reflection)
    assert result.realized_gain > before.sweep().realized_gain + 0.7
    lens, horn = area(after.model.shape.parts[0]), area(after.model.bodies[0])
    assert lens.distance(horn) < 1e-6 and (lens & horn).area < 1e-12


def test_the_lens_keeps_clear_of_the_surroundings_which_stay(hurried):
    lens = dielectric_lens(diameter="2 lambda", focal_length="2 lambda")
    end = lens.model.shape.z_exit
    plates = [
        sl.RoundBody.board(diameter="40 mm", thickness="1 mm", z=z, ep_r=1.5)
        for z in ("56 mm", f"{end + 0.005} m")
    ]
    before = sl.LensAntenna(lens, feed_position=(0, 0, 0), surroundings=plates)
    after = sl.optimize(before, "10 GHz")
    assert after.lens != before.lens
    assert after == before.replace(lens=after.lens, feed=before.feed)
    gaps = [area(after.model.shape.parts[0]).distance(area(b.model)) for b in plates]
    assert 0.05 * WAVELENGTH < min(gaps) < 0.07 * WAVELENGTH


@pytest.mark.parametrize(
    ("given", "mount"), [(radar(), TUBE), (plates(), {"placement": "outside"})]
)
def test_the_figures_are_those_of_the_antenna_as_built(given, mount, hurried):
    shaped = optimize.shape(given, "10 GHz", mount=mount, flat="back")
    before, after = (
        sl.Design(antenna, mount=mount).as_built().sweep().gain.item()
        for antenna in (given, shaped.antenna)
    )
    assert shaped.antenna == given.replace(lens=shaped.antenna.lens, feed=given.feed)
    assert not np.ptp(np.concatenate([o.z_back for o in shaped.antenna.model.shape.outlines]))
    assert_allclose([shaped.before[0, 0], shaped.after[0, 0]], [before, after], atol=1e-3)
    assert after > before + 0.5


def test_a_shape_that_the_mount_cannot_hold_is_stepped_back_from(hurried, monkeypatch):
    antenna, built = radar(), Mounting.built
    farthest = antenna.model.shape.z_exit + 1e-4

    def choosy(mounting, problem):
        if problem.shape.z_exit > farthest:
            raise sl.LensError("There is no room.")
        return built(mounting, problem)

    monkeypatch.setattr(Mounting, "built", choosy)
    after = sl.optimize(antenna, "10 GHz")
    assert after.lens != antenna.lens and after.model.shape.z_exit <= farthest


@pytest.mark.parametrize(
    ("antenna", "options", "cause"),
    [
        (lens_horn(), {"frequency": "7 GHz"}, "guide is cut off"),
        (lens_horn(), {"max_length": "70 mm"}, "No shape keeps the limits"),
        (radar(), {"mount": {"tub": True}}, "not a key of the mount"),
        (sl.Design(plates(), mount=True).as_built(), {}, "Pass the bare one"),
        (radar(), {"mount": "tube"}, "must be True, False or a dict"),
    ],
)
def test_bad_input_is_named(antenna, options, cause):
    with pytest.raises(sl.LensError, match=cause):
        sl.optimize(antenna, **options)
