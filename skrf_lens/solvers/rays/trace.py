"""The ray model at one frequency: the wave on each patch, and its S-parameters and far field."""

import math

import numpy as np

from ...lenses.geometry import Shape
from ...numerics.arrays import Complex, Real
from ...numerics.branch import axial_wavenumber
from ...numerics.polarization import dot, line_wave
from ...quantities.units import C0
from ..problem import Problem
from ..solution import FarField, extruded
from . import incidence
from .entry import fresnel
from .kind import Kind, cut_face
from .lens_wave import LensWave
from .plates import Plates
from .silhouette import silhouette
from .solid import Solid

_PATCHES_PER_WAVELENGTH = 2.5
_SHADOW_CELLS_PER_WAVELENGTH = 3.0
_KINDS: dict[str, type[Kind]] = {"plates": Plates, "solid": Solid}


def kind_of(shape: Shape) -> Kind:
    return _KINDS[shape.kind](shape)


class Trace:
    """Squared amplitudes are shares of the feed's power per projected area.

    A beam that leans along the plates is the same problem without the lean, at the wavenumber
    across them. One that leans across the plates keeps its `lean`.
    """

    def __init__(self, problem: Problem, frequency: float) -> None:
        self.problem, self.frequency, shape = problem, frequency, problem.shape
        self.kind = kind = kind_of(shape)
        self.round = shape.curvature == "both"
        self.lean = shape.tilt if shape.curvature == "e" else 0.0
        self.k_across = problem.wavenumber(frequency)
        self.k = k = 2 * math.pi * frequency / C0 if self.lean else self.k_across
        self.aperture = shape.area if self.round else shape.diameter
        wavelength = problem.grid_wavelength(frequency)
        self.face = face = cut_face(kind, wavelength / _PATCHES_PER_WAVELENGTH, problem.folds())
        self.hidden = silhouette(face, kind.rim_plane(), wavelength / _SHADOW_CELLS_PER_WAVELENGTH)

        if self.round:
            self.beam = problem.beam(frequency)
        else:
            self.line = problem.line_beam(frequency)
        self.wave = self.incidence(face.points)
        self.flux = np.maximum(dot(self.wave.direction, face.normals), 0)
        self.entry = entry = kind.enter(face, self.wave, k)

        self.shadows = kind.step_shadows(face, problem.phase_center, self.k_across)
        self.fringes = kind.wall_fringes(face, k * max(np.abs(entry.index).max(), 0.2))
        self.modes = entry.modes * self.shadows[:, None]
        self.passage = np.exp(-1j * k * entry.index * face.depth)
        at_lean = fresnel(math.cos(self.lean), entry.index) / fresnel(1.0, entry.index)
        self.leaving = entry.through * at_lean
        # A sloping face turns its echo aside, which shows as a phase that varies over the patch.
        turn = 2 * k * entry.index.real
        spread = self._patch_mean(kind.sideways[0] * turn * face.slope_x, turn * face.slope_y)
        self.echo = entry.inside * self.passage**2 * spread
        self.bounces = 1 / (1 - entry.inside * self.echo)

    def incidence(self, points: Real) -> incidence.Incidence:
        """The feed's wave at `points`."""
        if self.round:
            return incidence.from_beam(self.beam, points)
        plane = self.problem.shape.curvature
        return incidence.from_line_beam(self.line, points, plane, self.k_across, self.lean)

    def on_axis(self, factor: Complex | float) -> Complex:
        """The overlap of the leaving wave, times `factor`, with the uniform beams along x and y."""
        weights = self.face.area * self.passage * self.leaving * factor
        crossed = 0 in self.kind.focused and not any(self.face.folds)
        return weights @ self.modes * [crossed, 1] / math.sqrt(self.aperture)

    def s_parameters(self) -> Complex:
        face, entry = self.face, self.entry
        s21 = self.on_axis(self.fringes * self.bounces)[1]
        from_inside = (entry.through * self.fringes) ** 2 * self.echo * self.bounces
        s22 = face.area @ (entry.outside + from_inside) / self.aperture
        s11 = face.area @ (self._lit_face_echo() + self._flat_face_echo())
        return _passive(np.array([[s11, s21], [s21, s22]]))

    def far_field(self) -> FarField:
        """The feed, plus the lens, less its shadow. Behind the lens's plane, the feed alone."""
        weights = self.face.area * self.entry.through * self.fringes * self.bounces
        lens = LensWave(
            self.kind, self.face, self.modes * weights[:, None], self.entry.index, self.k
        )
        return self._round_field(lens) if self.round else self._cylinder_field(lens)

    def _round_field(self, lens: LensWave) -> FarField:
        blocked = self.beam.field(self.hidden.points)[0]

        def far_field(directions: Real) -> Complex:
            field = self.beam.far_field(directions)
            ahead = directions[:, 2] > 0
            forward = directions[ahead]
            through = math.sqrt(4 * np.pi) * lens(forward)
            # What is polarised across plates passes between them as if they were not there.
            for axis in self.kind.focused:
                shadow = self.hidden.integral(blocked[:, axis], self.k, forward, odd=axis == 0)
                through[:, axis] -= shadow * forward[:, 2]
                through[:, 2] += shadow * forward[:, axis]
            field[ahead] += 0.5j * self.k / np.pi * through
            return field

        return far_field

    def _cylinder_field(self, lens: LensWave) -> FarField:
        shape, upright = self.problem.shape, math.cos(self.lean)
        across = 0 if shape.curvature == "h" else 1
        blocked = self.line.field(*self.hidden.points.T[[across, 2]])[0]

        def in_plane(angle: Real) -> Complex:
            field = self.line.far_field(angle)
            ahead = np.cos(angle) > 0
            forward, polarization = line_wave(angle[ahead], shape.curvature, self.lean)
            through = dot(lens(forward), polarization) * math.sqrt(2 * np.pi / upright)
            through -= self.hidden.integral(blocked, self.k, forward) * np.cos(angle[ahead])
            field[ahead] += np.sqrt(0.5j * self.k_across / np.pi) * through
            return field

        return extruded(shape, self.frequency, in_plane)

    def _lit_face_echo(self) -> Complex:
        """Like the next, a reaction per area: the field squared, not its magnitude squared."""
        face, wave = self.face, self.wave
        rays = wave.direction * face.shape.sampled_axes
        along_x, along_y = 2 * self.k * (rays[:, :2] - rays[:, 2:] * face.normals[:, :2]).T
        reflected = wave.field[:, self.kind.focused]
        strength = self.entry.outside * self.shadows**2 * self.flux
        return dot(reflected, reflected) * strength * self._patch_mean(along_x, along_y)

    def _flat_face_echo(self) -> Complex:
        entry, (first, second) = self.entry, self.modes.T**2
        reflected = first * entry.first_inside + second * entry.inside * self.bounces
        slanted = entry.index**2 / axial_wavenumber(entry.index**2 - entry.bend, 1.0)
        path = 2 * self.k * self.face.depth * (1j * slanted.real + np.abs(slanted.imag))
        return reflected * self.fringes**2 * np.exp(-path)

    def _patch_mean(self, along_x: Real | float, along_y: Real) -> Real:
        """The mean over each patch of a wave with these wavenumbers."""
        turns = along_x * self.face.width / (2 * np.pi), along_y * self.face.length / (2 * np.pi)
        return np.sinc(turns[0]) * np.sinc(turns[1])


def _passive(s: Complex) -> Complex:
    """Near cut-off the approximations can add up to a slight gain, which no lens has."""
    if np.linalg.norm(s, 2) <= 1:
        return s
    left, values, right = np.linalg.svd(s)
    clipped = (left * np.minimum(values, 1)) @ right
    return (clipped + clipped.T) / 2
