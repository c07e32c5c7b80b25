"""Wall loss and foam in both plate solvers."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import C0, cylinder, plate_lens, quiet, rod, sphere

import skrf_lens as sl
from skrf_lens.model.materials import Material
from skrf_lens.model.shapes import Outline
from skrf_lens.numerics.polarization import power, unit_vectors
from skrf_lens.solvers.fullwave.solver import FullWave

AXIS = np.eye(3)[2:]


def solve(problem, rho=0.0, **changes):
    filling = {name: changes.pop(name) for name in ("ep_r", "tan_d") if name in changes}
    changes |= {
        "material": replace(problem.shape.material, **filling),
        "metal": Material(metal=True, rho=rho),
    }
    problem = replace(problem, shape=replace(problem.shape, **changes))
    return FullWave(8).model(problem, 1e10).solve(ports=1)


def small(offset=0, **changes):
    lens = plate_lens(diameter="3 lambda", focal_length="4 lambda", **changes)
    return sl.LensAntenna(lens, feed_offset=offset)


@pytest.mark.parametrize(
    ("thickness", "material", "error"),
    [
        (0, {"rho": 1e-5}, 0.003),
        (1e-3, {"rho": 1e-5}, 0.003),
        (0, {"ep_r": 1.1, "tan_d": 0.002}, 0.005),
    ],
)
def test_a_wide_flat_stack_changes_as_the_slab_does(thickness, material, error):
    """The material turns the wave by 0.04 to 2.4; the slab leaves out loss on the edges."""
    sizes = {"spacing": "18.7 mm", "thickness": f"{thickness} m"}
    lens = cylinder(diameter="12 lambda", focal_length="20 lambda", **sizes)
    problem = sl.LensAntenna(lens, sl.GaussianFeed(waist="80 mm")).model
    outlines = (Outline.of(np.array([-0.1, 0.1]), 0.04, 0.14),) * problem.shape.x.size
    plain, made = (
        solve(problem, outlines=outlines, **m).far_field(AXIS)[0, 1] for m in ({}, material)
    )
    given = {name: f"{n} ohm*m" if name == "rho" else n for name, n in material.items()}
    before, after = (
        sl.MetalPlates("10 GHz", **sizes, **m).slab("0.1 m").s[0, 1, 0] for m in ({}, given)
    )
    assert abs(after / before - 1) > 0.02
    assert made / plain == pytest.approx(after / before, abs=error)


def test_both_solvers_agree_on_what_foam_and_loss_do():
    sizes = {"diameter": "4.2 lambda", "focal_length": "7 lambda", "center_depth": "1.5 lambda"}
    lens = cylinder(**sizes, height="11 lambda", spacing="18 mm")
    problem = sl.LensAntenna(lens, sl.GaussianFeed(waist="45 mm")).model

    def effects(**form):
        materials = {}, {"ep_r": 1.1}, {"rho": 1e-4}
        plain, *others = (solve(problem, **form, **m).far_field(AXIS)[0, 1] for m in materials)
        return np.array(others) / plain - 1

    assert_allclose(effects(curvature="both", height=None), effects(), atol=0.015)
    assert (abs(effects()) > [0.5, 0.04]).all()


def test_loss_on_thin_plates_counts_each_face():
    """Lit askew, a plate's faces carry unequal currents, of which one sheet knows only the sum."""
    lens = cylinder(diameter="6 lambda", focal_length="7 lambda", center_depth="3 lambda")
    problem = sl.LensAntenna(lens, feed_offset=("2 lambda", 0, 0)).model
    around = unit_vectors(np.linspace(-np.pi, np.pi, 360, endpoint=False), 0.0)
    thin, real = (
        1 - power(solve(problem, rho=1e-7, thickness=t).far_field(around)).mean() / 16
        for t in (0.0, 1e-4)
    )
    assert real > 0.002 and thin == pytest.approx(real, rel=0.1)


def test_foam_keeps_the_power_and_loss_takes_it_in_proportion():
    theta, phi, weights = sphere(24)
    directions = unit_vectors(np.radians(theta), np.radians(phi)[:, None]).reshape(-1, 3)
    materials = {"ep_r": 1.1}, {"tan_d": 1e-3}, {"tan_d": 2e-3}, {"rho": 1e-6}, {"rho": 4e-6}
    none, *lost = (
        1 - weights.ravel() @ power(solve(small().model, **m).far_field(directions))
        for m in materials
    )
    assert abs(none) < 1e-3 and min(lost) > 2e-3
    assert_allclose(np.divide(lost[1::2], lost[::2]), 2, rtol=0.1)


@pytest.mark.parametrize("changes", [{"thickness": "1 mm"}, {"curvature": "h", "height": "1 m"}])
def test_mirror_planes_change_nothing_in_foam(changes):
    nudge = ("1e-6 mm", 0 if "height" in changes else "1e-6 mm", 0)
    symmetric, whole = (solve(small(o, ep_r=1.1, **changes).model) for o in (0, nudge))
    assert_allclose(whole.s[0], symmetric.s[0], atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "hertz", "reason"),
    [
        ({"ep_r": 2}, 1e10, "denser or lossier than a foam"),
        ({"ep_r": 1.1}, C0 / 0.017, "second mode propagates in the filling"),
        ({"rho": "aluminum", "thickness": "1 um"}, 1e10, "skin depths thick"),
    ],
)
def test_materials_past_the_range_are_flagged(changes, hertz, reason):
    with quiet():
        antenna = small(curvature="h", height="1 m", **changes)
    with pytest.warns(sl.ValidityWarning, match=reason):
        assert not antenna.sweep(f"{hertz} Hz", method="fullwave").valid.item()


@pytest.mark.parametrize("offset", [0, ("5 mm", "3 mm", 0)], ids=["mirrors", "no mirrors"])
@pytest.mark.parametrize(("density", "error"), [(8, 0.15), (16, 0.08)])
def test_a_slim_rod_echoes_as_a_line_of_dipoles_in_the_field_without_it(offset, density, error):
    """By reciprocity, S11 changes by -jk / (8 pi) times the integral of alpha E . E."""
    antenna = small(offset, center_depth="25 mm", thickness="0.5 mm")
    problem, shape, k = antenna.model, antenna.model.shape, 2 * np.pi * 1e10 / C0
    rods = tuple(rod(y, shape.z_exit - 0.0127, 0.002, 3) for y in (-0.0133, 0.0133))
    bare, held = (
        FullWave(density).model(replace(problem, shape=replace(shape, rods=some)), 1e10)
        for some in ((), rods)
    )
    change = held.solve(ports=1).s[0, 0] - bare.solve(ports=1).s[0, 0]

    x = np.linspace(shape.x[0], shape.x[-1], 401)
    points = np.array(
        [(at, r.geometry.y, r.geometry.z) for r in rods for at in (x[1:] + x[:-1]) / 2]
    )
    beam = problem.beam(1e10)
    field = beam.field(points)[0] + bare.scatterer()(beam).field(points)
    polarisability = 2 * np.pi * 0.001**2 * (3 - 1) / (3 + 1)
    expected = -1j * k / (8 * np.pi) * polarisability * np.sum(field[:, 1:] ** 2) * (x[1] - x[0])
    assert change == pytest.approx(expected, rel=error)


def test_rods_without_loss_keep_the_power():
    problem = small(center_depth="25 mm").model
    rods = tuple(rod(y, problem.shape.z_exit - 0.012, 0.007, 4) for y in (-0.014, 0.014))
    theta, phi, weights = sphere(24)
    directions = unit_vectors(np.radians(theta), np.radians(phi)[:, None]).reshape(-1, 3)
    plain, held = (solve(problem, rods=some) for some in ((), rods))
    assert abs(held.s[0, 0] - plain.s[0, 0]) > 0.03
    assert weights.ravel() @ power(held.far_field(directions)) == pytest.approx(1, abs=1e-3)


def test_the_field_of_a_lens_with_rods_becomes_its_far_field():
    problem = small(center_depth="25 mm", thickness="0.5 mm").model
    rods = tuple(rod(y, problem.shape.z_exit - 0.012, 0.007, 4) for y in (-0.014, 0.014))
    held = replace(problem, shape=replace(problem.shape, rods=rods))
    response = FullWave(8).model(held, 1e10).scatterer()(held.beam(1e10))
    directions, far = unit_vectors(np.array([0.1, 0.7, 2.5]), np.array([0.3, 1.2, 2.0])), 5000.0
    found = response.field(far * directions) * far * np.exp(2j * np.pi * 1e10 / C0 * far)
    expected = response.far_field(directions)
    assert_allclose(found, expected, atol=0.003 * np.abs(expected).max())
