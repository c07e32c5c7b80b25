"""The scattered field of plate lenses, near and far, and of plates with two shaped edges."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import WAVELENGTH, cylinder, plate_lens

import skrf_lens as sl
from skrf_lens.model.shapes import Outline
from skrf_lens.numerics.polarization import line_wave, unit_vectors
from skrf_lens.solvers.fullwave.plates.radiation import on_grid
from skrf_lens.solvers.fullwave.solver import FullWave

SIZES = {"diameter": "3 lambda", "focal_length": "4 lambda", "center_depth": "3 lambda"}


def on_the_walls(shape, random):
    middle = shape.x[shape.x.size // 2 - 1 :][:2]
    x = random.choice(middle, 50) + random.choice([-0.5, 0.5], 50) * shape.thickness
    return np.column_stack(
        [x, random.uniform(-0.02, 0.02, 50), shape.z_exit - random.uniform(0.02, 0.07, 50)]
    )


@pytest.mark.parametrize(
    ("changes", "offset"),
    [({"thickness": "2 mm"}, 0), ({"ep_r": 1.1}, 0), ({}, ("5 mm", "7 mm", 0))],
)
def test_a_round_lens_s_field_meets_the_walls_and_the_far_field(changes, offset):
    problem = sl.LensAntenna(plate_lens(**SIZES, **changes), feed_offset=offset).model
    model, beam, random = (
        FullWave(8).model(problem, 1e10),
        problem.beam(1e10),
        np.random.default_rng(0),
    )
    response = model.scatterer()(beam)
    walls = on_the_walls(problem.shape, random)
    incident = beam.field(walls)[0]
    assert abs(incident + response.field(walls))[:, 1:].max() < 0.005 * abs(incident).max()
    directions = unit_vectors(*random.uniform(0, 6, (2, 6)))
    far = response.field(3000 * directions) * 3000 * np.exp(3000j * model.k)
    assert_allclose(far, response.far_field(directions), atol=1e-3 * abs(far).max())
    # Many points are served by transforms, and few by direct sums.
    cloud = random.uniform(-0.04, 0.04, (2000, 3)) + [0, 0, problem.shape.z_exit + 0.1]  # noqa: RUF005
    few = response.field(cloud[:5])
    assert_allclose(response.field(cloud)[:5], few, atol=1e-3 * abs(few).max())


@pytest.mark.parametrize("changes", [{}, {"thickness": "2 mm", "tilt": "20 deg"}])
def test_a_cylinder_s_field_meets_the_walls_and_the_far_field(changes):
    problem = sl.LensAntenna(cylinder(**SIZES, **changes)).model
    model, beam, tilt = (
        FullWave(8).model(problem, 1e10),
        problem.line_beam(1e10),
        problem.shape.tilt,
    )
    response = model.scatterer()(beam)
    walls = on_the_walls(problem.shape, np.random.default_rng(0)) * [1, 0, 1]
    incident = np.cos(tilt) * beam.field(walls[:, 0], walls[:, 2])[0]
    assert_allclose(response.field(walls)[:, 1], -incident, atol=0.005 * abs(incident).max())
    angle = np.linspace(-3, 3, 7)
    directions, polarization = line_wave(angle, "h", tilt)
    far = response.field(3000 / np.cos(tilt) * directions) * np.sqrt(3000)
    far *= np.exp(3000j * model.k / np.cos(tilt) ** 2)
    expected = response.far_field(angle)[:, None] * polarization
    assert_allclose(far, expected, atol=2e-3 * abs(expected).max())


@pytest.mark.parametrize(
    "lens", [plate_lens(**SIZES), cylinder(**SIZES)], ids=["round", "cylinder"]
)
def test_the_scattered_field_can_be_sent_to_another_process(lens):
    scattered = FullWave(6).solve(sl.LensAntenna(lens).model, 1e10).beams[0].scattered
    toward = np.eye(3) if lens.model.shape.height is None else np.arange(3.0)
    sent = pickle.dumps(scattered)
    assert len(sent) < 1e5 and np.array_equal(pickle.loads(sent)(toward), scattered(toward))


@pytest.mark.parametrize("form", [{}, {"curvature": "h", "height": 1.0}], ids=["round", "cylinder"])
def test_plates_turned_back_to_front_transmit_the_same(form):
    """By reciprocity, for concave outlines with a step in either edge, lit by a plane wave."""
    problem = sl.LensAntenna(plate_lens(**SIZES)).model
    y = WAVELENGTH * np.array([0, 0.5, 0.5, 1, 1, 1.4])
    front = WAVELENGTH * np.array([0.6, 0.4, 0.9, 0.5, 0.5, 0])
    back = WAVELENGTH * np.array([1.3, 1.5, 1.5, 1.9, 1.2, 1.7])

    def forward(front, back):
        outlines = tuple(
            Outline.mirrored(y, front + abs(x) / 4, back + abs(x) / 4) for x in problem.shape.x
        )
        return outlines, tuple(Outline(o.y, -o.z_back, -o.z_front) for o in outlines)

    class PlaneWave:
        def field(self, *at):
            if form:
                return (np.exp(-2j * np.pi * at[1] / WAVELENGTH),)
            return (np.exp(-2j * np.pi * at[0][..., 2:] / WAVELENGTH) * [0, 1, 0],)

    models = [
        FullWave(12).model(replace(problem, shape=replace(problem.shape, outlines=o, **form)), 1e10)
        for o in forward(front, back)
    ]
    axis = np.zeros(1) if form else np.eye(3)[2:]
    one, other = (model.scatterer()(PlaneWave()).far_field(axis).sum() for model in models)
    assert one == pytest.approx(other, rel=1e-5 if form else 0.02)


@pytest.mark.parametrize("distance", [0.02, 0.4])
def test_a_horn_s_field_is_interpolated_only_as_far_as_that_is_right(distance):
    beam = sl.PyramidalHorn.optimum(gain="12 dBi", frequency="10 GHz").model.beam(1e10)
    axes = np.array([0.01]), np.linspace(0, 0.2, 54), distance + np.linspace(0, 0.12, 33)
    exact = on_grid(beam)(*axes, 1)
    assert_allclose(on_grid(beam, beam.k)(*axes, 1), exact, atol=3e-5 * abs(exact).max())
