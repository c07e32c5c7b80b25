"""Rays through plano-convex lenses and matching layers, and the forms that they refuse."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import degrees, dielectric_lens

import skrf_lens as sl
from skrf_lens.solvers.rays.boundary import Boundary


def lens(**changes):
    return dielectric_lens(**{"diameter": "8 lambda", "focal_length": "5 lambda"} | changes)


def convex(**changes):
    return lens(form="plano-convex", **changes)


@pytest.mark.parametrize(
    ("body", "offset"),
    [
        (convex(focal_length="3.4 lambda", ep_r=2.6), 0),
        (convex(matching="layer", tan_d=0.02), 0),
        (convex(focal_length="8 lambda"), ("0.8 lambda", "-0.6 lambda", "0.3 lambda")),
        (lens(matching="layer", tan_d=0.02), 0),
        (lens(matching="layer", zoned=True, diameter="16 lambda", focal_length="18 lambda"), 0),
    ],
    ids=range(5),
)
def test_rays_track_full_wave(body, offset):
    antenna = sl.LensAntenna(body, feed_offset=offset)
    rays, full = (antenna.sweep("10.2 GHz", method=method) for method in ("rays", "fullwave"))
    assert_allclose(rays.peak_gain, full.peak_gain, atol=0.5)
    for name in ("beam_angle_h", "beam_angle_e", "beamwidth_h", "beamwidth_e"):
        assert_allclose(rays[name], full[name], atol=0.5, err_msg=name)
    assert_allclose(rays.s, full.s, atol=0.08)


def test_the_main_beam_of_a_plano_convex_lens_has_the_full_wave_phase():
    antenna, cut = sl.LensAntenna(convex()), {"theta": degrees(np.arange(0, 20, 2))}
    rays, full = (antenna.pattern("10 GHz", method=m, **cut) for m in ("rays", "fullwave"))
    for name in ("co", "cross"):
        assert_allclose(rays[name], full[name], atol=0.05 * abs(full.co).max().item())


def test_a_boundary_conserves_power_and_a_quarter_wave_layer_matches_it():
    index, cosine = 1.7, np.linspace(0.05, 1, 20)
    bare, coated = Boundary(index), Boundary(index, index**0.5, np.pi / 2 / index**0.5)
    for surface in (bare, coated):
        outside, through, inside = surface.scattering(cosine)
        assert_allclose(abs(outside) ** 2 + abs(through) ** 2, 1)
        assert_allclose(outside * through.conj() + through * inside.conj(), 0, atol=1e-12)
    assert_allclose(coated.head_on()[0], 0, atol=1e-12)
    assert_allclose(bare.head_on()[0], (1 - index) / (1 + index))
    brewster = np.array([1 / np.hypot(1, index)])
    assert_allclose(bare.scattering(brewster)[0][1], 0, atol=1e-12)


@pytest.mark.parametrize("form", ["hyperbolic", "plano-convex"])
def test_layers_take_reflection_out_of_the_budget(form):
    bare, coated = (
        sl.LensAntenna(lens(form=form, matching=matching)).sweep().loss.squeeze()
        for matching in (None, "layer")
    )
    face = ((2.5**0.5 - 1) / (2.5**0.5 + 1)) ** 2
    assert bare.sel(cause="reflection") == pytest.approx(-20 * np.log10(1 - face))
    assert_allclose(coated.sel(cause=["reflection", "absorption"]), 0, atol=1e-9)
    assert abs(coated.sel(cause="phase")) < 0.05


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"form": "zone-plate"}, "a zone plate"),
        ({"form": "zone-plate", "matching": "layer"}, "a zone plate"),
        ({"matching": "grooves"}, "grooves"),
        ({"form": "plano-convex", "zoned": True, "diameter": "9 lambda"}, "a zoned plano-convex"),
    ],
)
def test_other_forms_are_refused_by_name(changes, named):
    with pytest.raises(sl.LensError, match=f'does not model {named}.*Use method="fullwave"'):
        sl.LensAntenna(lens(**changes)).sweep(method="rays")
