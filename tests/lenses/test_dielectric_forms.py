"""The plano-convex lens, the zone plate, and their matching, as geometry."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import WAVELENGTH, dielectric_lens

import skrf_lens as sl


def columns(lens):
    profile = lens.profile()
    return (profile[name].values for name in ("radius", "z_front", "z_back", "zone"))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"focal_length": "4 lambda"},
        {"ep_r": 1.3, "focal_length": "14 lambda"},
        {"ep_r": 9},
        {"zoned": True, "focal_length": "5 lambda"},
    ],
)
def test_a_plano_convex_lens_sends_every_ray_along_the_axis_in_step(changes):
    """Fermat's least path to each point of the back, found by search, is the same for all."""
    lens = dielectric_lens(form="plano-convex", **changes)
    radius, front, back, zone = columns(lens)
    entry = np.linspace(0, 1, 20001) * radius[:, None]
    paths = np.hypot(entry, front[0]) + lens.index * np.hypot(
        radius[:, None] - entry, (back - front)[:, None]
    )
    to_a_plane = (paths.min(axis=1) - back) / WAVELENGTH - zone
    assert np.ptp(to_a_plane) < 1e-5 and zone.any() == lens.zoned
    assert_allclose(front, lens.focal_length.m)
    assert_allclose([(back - front).min(), radius[-1]], np.array([0.25, 6]) * WAVELENGTH)


def test_the_advised_focal_length_of_a_weak_plano_convex_lens_works():
    weak = {"form": "plano-convex", "ep_r": 1.2}
    with pytest.raises(sl.LensError, match="too short") as error:
        dielectric_lens(**weak, focal_length="5 lambda")
    advice = str(error.value).split("at least ")[1].split(",")[0]
    radius, _, back, _ = columns(dielectric_lens(**weak, focal_length=advice))
    assert (np.diff(radius) > 0).all() and (np.diff(back) < 0).all()


@pytest.mark.parametrize("levels", [2, 4, 8])
def test_a_zone_plate_corrects_the_phase_to_one_level(levels):
    lens = dielectric_lens(form="zone-plate", levels=levels)
    radius, front, back, zone = columns(lens)
    path = (np.hypot(radius, front) + (lens.index - 1) * (back - front)) / WAVELENGTH - zone
    assert np.ptp(path) == pytest.approx(1 / levels)
    assert np.unique(back.round(9)).size == levels == lens.levels
    assert lens.replace(form="hyperbolic") == dielectric_lens()


@pytest.mark.parametrize("form", ["hyperbolic", "plano-convex", "zone-plate"])
def test_layers_are_a_quarter_wave_outside_the_same_body(form):
    plain, coated = (dielectric_lens(form=form, matching=m) for m in (None, "layer"))
    assert plain.profile().equals(coated.profile())
    lit, far = coated.model.shape.coats
    assert lit.material.ep_r == far.material.ep_r == pytest.approx(2.5**0.5)
    for coat in (lit, far):
        assert coat.geometry.half.depth[0] * coat.material.ep_r**0.5 == pytest.approx(
            WAVELENGTH / 4, 1e-3
        )


@pytest.mark.parametrize("changes", [{"form": "plano-convex"}, {"zoned": True}, {"ep_r": 10}])
def test_grooves_launch_no_grating_lobe_and_leave_the_edge_thickness(changes):
    lens = dielectric_lens(matching="grooves", **changes)
    radius, front, back, zone = columns(lens)
    walls = radius[1:][(np.diff(radius) == 0) & (np.diff(zone) == 0)]
    assert walls.size > 20 and np.median(np.diff(walls[::2])) < WAVELENGTH / (lens.index + 1)
    assert (back - front).min() >= lens.edge_thickness.m and front[0] == pytest.approx(
        lens.focal_length.m
    )
    assert (np.diff(radius) >= 0).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"form": "planoconvex"}, "Did you mean 'plano-convex'"),
        ({"levels": 4}, "levels belongs"),
        ({"form": "zone-plate", "levels": 1}, "levels"),
        ({"form": "zone-plate", "matching": "grooves"}, "narrow rings"),
        ({"matching": "layer", "curvature": "h", "height": "1 m"}, "round lens"),
    ],
)
def test_choices_that_do_not_go_together_are_refused(changes, message):
    with pytest.raises(sl.LensError, match=message):
        dielectric_lens(**changes)


def test_by_full_wave_each_form_and_matching_earns_its_place():
    lens = dielectric_lens(
        diameter="6 lambda", focal_length="3 lambda", ep_r=2.7, form="plano-convex"
    )
    hyperbola, plain, grooved, layered = (
        sl.LensAntenna(lens.replace(**changes)).sweep(method="fullwave")
        for changes in ({"form": "hyperbolic"}, {}, {"matching": "grooves"}, {"matching": "layer"})
    )
    assert hyperbola.gain + 1 < plain.gain < grooved.gain - 0.25 < layered.gain - 0.25
    assert abs(grooved.s[0, 1, 1]) < 0.05 and abs(layered.s[0, 0, 0]) < 0.01


def test_the_grooves_of_a_stored_design_stay_as_they_are():
    radius, front, _, _ = columns(
        dielectric_lens(frequency="60.5 GHz", ep_r=2.6, form="plano-convex", matching="grooves")
    )
    walls = radius[1:][np.diff(radius) == 0]
    sizes = walls[1] - walls[0], np.ptp(front), walls[2] - walls[0]
    assert_allclose(sizes, [0.86487e-3, 0.97558e-3, 1.6123e-3], rtol=5e-5)
