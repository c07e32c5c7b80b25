"""Full wave for round dielectric lenses, against results that share nothing with it."""

import numpy as np
import pytest
from pint import Quantity
from support import hz, reference

import skrf_lens as sl
from skrf_lens.numerics.polarization import decibels, power, unit_vectors
from skrf_lens.solvers.fullwave.solver import FullWave


def tabulated_antenna(case):
    faces = {n: Quantity(case[f"{n}_mm"], "mm") for n in ("radius", "z_front", "z_back")}
    material = {"ep_r": case["ep_r"], "tan_d": case["tan_d"]}
    lens = sl.ShapedDielectricLens(frequency=hz(case["design_frequency_hz"]), **faces, **material)
    return sl.LensAntenna(lens, sl.GaussianFeed(waist=f"{case['waist_mm']} mm"))


@pytest.mark.parametrize("case", reference("dielectric_bodies"), ids=lambda case: case["form"])
def test_tabulated_bodies(case):
    problem = tabulated_antenna(case).model
    directions = unit_vectors(np.radians([0, *case["theta_deg"]]), np.radians([[0], [90]]))
    for point in case["points"]:
        solution = FullWave.of_accuracy("normal").solve(problem, point["frequency_hz"])
        gain = decibels(power(solution.far_field(directions)))
        cuts = np.array([point["h_plane_dbi"], point["e_plane_dbi"]])
        assert gain[0, 0] == pytest.approx(point["gain_dbi"], abs=0.01)
        assert abs(solution.s[0, 0] - complex(*point["s11"])) < 0.0025
        assert np.abs(gain[:, 1:] - cuts)[cuts > point["gain_dbi"] - 30].max() < 0.1
