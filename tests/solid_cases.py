"""Dielectric bodies and beams for the full-wave tests and benchmarks."""

from dataclasses import dataclass

import numpy as np
from mie import scattered_field
from pint import Quantity
from support import WAVELENGTH, dielectric_lens, hz

import skrf_lens as sl
from skrf_lens.numerics.polarization import decibels, power, unit_vectors
from skrf_lens.solvers.fullwave.solver import FullWave

K = 2 * np.pi / WAVELENGTH
WAIST = "0.45 lambda"


def model(problem, accuracy="normal", frequency=10e9):
    return FullWave.of_accuracy(accuracy).model(problem, frequency)


def small_lens(**changes):
    usual = {"diameter": "3 lambda", "focal_length": "3 lambda", "ep_r": 2.6}
    return dielectric_lens(**usual | changes)


def shaped(radius, front, back, ep_r=2.6, tan_d=0):
    """Lengths in wavelengths."""
    faces = dict(
        zip(("radius", "z_front", "z_back"), np.broadcast_arrays(radius, front, back), strict=True)
    )
    metres = {name: Quantity(values * WAVELENGTH, "m") for name, values in faces.items()}
    return sl.ShapedDielectricLens(frequency="10 GHz", **metres, ep_r=ep_r, tan_d=tan_d)


def lit(lens, offset=(0, 0, 0), feed=None):
    """The problem of a lens with its feed at `offset` wavelengths from the focus."""
    feed = feed or sl.GaussianFeed(waist=WAIST, frequency="10 GHz")
    return sl.LensAntenna(lens, feed, feed_offset=[f"{d} lambda" for d in offset]).model


def table_errors(case, accuracy="normal"):
    """The worst errors of a case of dielectric_bodies.json: gain and cuts in dB, and S11."""
    faces = {name: Quantity(case[f"{name}_mm"], "mm") for name in ("radius", "z_front", "z_back")}
    material = {"ep_r": case["ep_r"], "tan_d": case["tan_d"]}
    lens = sl.ShapedDielectricLens(frequency=hz(case["design_frequency_hz"]), **faces, **material)
    problem = lit(lens, feed=sl.GaussianFeed(waist=f"{case['waist_mm']} mm"))
    directions = unit_vectors(np.radians([0, *case["theta_deg"]]), np.radians([[0], [90]]))
    errors = []
    for point in case["points"]:
        solution = model(problem, accuracy, point["frequency_hz"]).solve()
        gain = decibels(power(solution.far_field(directions)))
        cuts = np.array([point["h_plane_dbi"], point["e_plane_dbi"]])
        in_cuts = np.abs(gain[:, 1:] - cuts)[cuts > point["gain_dbi"] - 30].max()
        echo = abs(solution.s[0, 0] - complex(*point["s11"]))
        errors.append([abs(gain[0, 0] - point["gain_dbi"]), in_cuts, echo])
    return np.max(errors, axis=0)


@dataclass
class PlaneWave:
    """It has unit amplitude at `center`. The rows of `axes` are its E, its H and its direction."""

    axes: np.ndarray
    center: np.ndarray

    def field(self, points):
        phase = np.exp(-1j * K * (points - self.center) @ self.axes[2])[..., None]
        return phase * self.axes[0], phase * self.axes[1]


def sphere_errors(radius, ep_r, tan_d=0, tilt=0, accuracy="normal"):
    """The worst errors against Mie's series, over the peak: far away, and in and near the sphere."""
    angle = np.linspace(0, np.pi / 2, 120)
    half = radius * np.cos(angle)
    problem = lit(shaped(radius * np.sin(angle), radius + 2 - half, radius + 2 + half, ep_r, tan_d))
    travel, along = unit_vectors(np.array([tilt, tilt + np.pi / 2]), 0.4)
    across = np.cross(travel, along)
    axes = np.array([0.8 * along + 0.6 * across, 0.8 * across - 0.6 * along, travel])
    center = np.array([0, 0, radius + 2]) * WAVELENGTH
    response = model(problem, accuracy).scatterer()(PlaneWave(axes, center))

    def exact(offsets):
        index = np.sqrt(ep_r * (1 - 1j * tan_d))
        return scattered_field(K * offsets @ axes.T, [2 * np.pi * radius], [index]) @ axes

    directions = unit_vectors(np.linspace(0.01, 3.13, 60), np.arange(60.0))
    distance = 1e7 * WAVELENGTH
    far = exact(distance * directions) * distance * np.exp(1j * K * directions @ center)[:, None]
    offsets = (
        directions
        * radius
        * WAVELENGTH
        * np.array([0.1, 0.6, 0.95, 1.05, 1.5, 2.2, 9])[:, None, None]
    )
    near = exact(offsets.reshape(-1, 3))
    found = response.far_field(directions), response.field(center + offsets.reshape(-1, 3))
    return [np.abs(a - b).max() / np.abs(b).max() for a, b in zip(found, (far, near), strict=True)]
