"""The ray method at one frequency: from the patches to S-parameters, pattern and loss budget."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ... import limits
from ...arrays import Complex, Mask, Real
from ...lenses.geometry import PlateStack
from ...media.branch import axial_wavenumber
from ...polarization import decibels, dot, ludwig3_vectors, power
from ...units import C0, ghz
from ..problem import Problem
from ..solution import FarField, Solution, Tick, extruded
from . import diffraction, entry, incidence
from .face import Face, cut_face
from .radiation import LensWave, silhouette

CAUSES = (
    "spillover",
    "polarization",
    "zone_steps",
    "reflection",
    "obliquity",
    "absorption",
    "taper",
    "phase",
    "diffraction",
    "bounces",
    "rim",
)
_PATCHES_PER_WAVELENGTH = 2.5
FEWEST_WAVELENGTHS = 6


class Rays:
    """The ray method."""

    name = "rays"

    def check(self, problem: Problem, frequency: Real) -> None:
        """Refuse a sweep at whose top the lens is too large."""
        limits.at_most(
            problem.shape.diameter * frequency[-1] / C0,
            2 * limits.LENS_WAVELENGTHS,
            f"wavelengths of diameter at {ghz(frequency[-1])}",
            "Check the unit of frequency, or end the sweep lower.",
        )

    def doubts(self, problem: Problem, frequency: Real) -> dict[str, Mask]:
        shape = problem.shape
        found = {
            f"the lens is under {FEWEST_WAVELENGTHS} wavelengths wide, too small for rays": (
                shape.diameter * frequency / C0 < FEWEST_WAVELENGTHS * (1 - 1e-9)
            )
        }
        if isinstance(shape, PlateStack):
            for stack in map(shape.stack, (shape.gaps.min(), shape.gaps.max())):
                for reason, where in stack.doubts(stack.wavenumber(frequency)).items():
                    found[reason] = found.get(reason, False) | where
        return found

    def omissions(self, problem: Problem) -> list[str]:
        return []

    def solve(self, problem: Problem, frequency: float, tick: Tick | None = None) -> Solution:
        trace = _Trace(problem, frequency)
        far_field = trace.far_field()
        return Solution(trace.s_parameters(), far_field, trace.budget(far_field))

    def gain(self, problem: Problem, frequency: float) -> float:
        """The gain in dB and nothing else, for searches and trials."""
        far_field = _Trace(problem, frequency).far_field()
        return float(decibels(power(far_field(problem.shape.beam_axis[None])))[0])


@dataclass
class _Trace:
    """The wave on each patch. Squared amplitudes are shares of the power per projected area."""

    problem: Problem
    frequency: float

    def __post_init__(self) -> None:
        problem, shape = self.problem, self.problem.shape
        self.k = k = 2 * math.pi * self.frequency / C0
        self.k_across = problem.wavenumber(self.frequency)
        self.round = shape.curvature == "both"
        self.aperture = shape.area if self.round else shape.diameter
        self.step = problem.grid_wavelength(self.frequency) / _PATCHES_PER_WAVELENGTH
        self.face = face = cut_face(shape, self.step, problem.folds())

        if self.round:
            self.beam = problem.beam(self.frequency)
        else:
            self.line = problem.line_beam(self.frequency)
        self.wave = self._incidence(face.points)
        self.hidden = silhouette(face, 0.85 * self.step)
        if isinstance(shape, PlateStack):
            self.entry = entry.enter_plates(shape, face, self.wave, k)
        else:
            self.entry = entry.enter_dielectric(shape, face, self.wave)

        index = self.entry.index
        self.shadows = diffraction.step_shadows(face, problem.phase_center, self.k_across)
        self.fringes = diffraction.wall_fringes(face, k * max(np.abs(index).max(), 0.2))
        self.axial = axial_wavenumber(index**2 - self._lean() ** 2, 1.0)
        self.passage = np.exp(-1j * k * self.axial * face.depth)
        # A sloping face turns its echo aside, which shows as a phase that varies over the patch.
        turn = 2 * k * self.axial.real
        along_x = 0 if isinstance(shape, PlateStack) else turn * face.slope_x
        self.echo = self.entry.inside * self.passage**2 * _mean(face, along_x, turn * face.slope_y)
        self.bounces = 1 / (1 - self.entry.inside * self.echo)
        self.inside = self.entry.field * self.shadows[:, None]

    def far_field(self) -> FarField:
        face, k, shape = self.face, self.k, self.problem.shape
        weights = face.area * self.entry.through * self.fringes * self.bounces
        lens = LensWave(face, self.inside * weights[:, None], self.entry.index, k)
        hidden, points = self.hidden, self.hidden.points
        if self.round:
            blocked = self.beam.field(points)[0]

            def far_field(directions: Real) -> Complex:
                field = self.beam.far_field(directions)
                ahead = directions[:, 2] > 0
                forward = directions[ahead]
                cross, co = math.sqrt(4 * np.pi) * lens(forward).T
                co_vector, cross_vector = ludwig3_vectors(forward)
                through = co[:, None] * co_vector + cross[:, None] * cross_vector
                # What is polarised across plates passes between them as if they were not there.
                for axis in (1,) if isinstance(shape, PlateStack) else (0, 1):
                    shadow = hidden.integral(blocked[:, axis], k, forward, odd=axis == 0)
                    through[:, axis] -= shadow * forward[:, 2]
                    through[:, 2] += shadow * forward[:, axis]
                field[ahead] += 0.5j * k / np.pi * through
                return field

            return far_field

        across = 0 if shape.curvature == "h" else 1
        blocked = self.line.field(points[:, across], points[:, 2])[0]

        def in_plane(angle: Real) -> Complex:
            field = self.line.far_field(angle)
            ahead = np.cos(angle) > 0
            forward = np.full((ahead.sum(), 3), math.sin(shape.tilt))
            forward[:, across] = math.cos(shape.tilt) * np.sin(angle[ahead])
            forward[:, 2] = math.cos(shape.tilt) * np.cos(angle[ahead])
            through = lens(forward)[:, 1] * math.sqrt(2 * np.pi / math.cos(shape.tilt))
            through -= hidden.integral(blocked, k, forward) * np.cos(angle[ahead])
            field[ahead] += np.sqrt(0.5j * self.k_across / np.pi) * through
            return field

        return extruded(shape, self.frequency, in_plane)

    def s_parameters(self) -> Complex:
        face, k, wave, faces = self.face, self.k, self.wave, self.entry
        # Each echo is a reaction: the field squared, not its magnitude squared.
        rays = wave.direction * [face.shape.curvature != "e", face.shape.curvature != "h", 1]
        along_x, along_y = 2 * k * (rays[:, :2] - rays[:, 2:] * face.normals[:, :2]).T
        reflected = wave.field[:, 1:2] if isinstance(face.shape, PlateStack) else wave.field[:, :2]
        lit_face = dot(reflected, reflected)
        lit_face *= faces.outside * self.shadows**2 * self._flux() * _mean(face, along_x, along_y)
        bend = np.maximum(faces.bend - self._lean() ** 2, 0)
        slanted = self.axial**2 / axial_wavenumber(self.axial**2 - bend, 1.0)
        flat_face = dot(faces.field, faces.field) * faces.inside * self.bounces + faces.trapped
        flat_face *= (self.shadows * self.fringes) ** 2
        flat_face *= np.exp(-2 * k * face.depth * (1j * slanted.real + np.abs(slanted.imag)))
        s11 = face.area @ (lit_face + flat_face)
        s21 = self._on_axis(self.fringes * self.bounces)[1]
        from_inside = faces.through**2 * self.echo * self.bounces * self.fringes**2
        s22 = face.area @ (faces.outside + from_inside) / self.aperture
        return _passive(np.array([[s11, s21], [s21, s22]]))

    def budget(self, far_field: FarField) -> dict[str, float]:
        """Each cause is the step from one efficiency to the next, so that they add up exactly."""
        face, shape, faces = self.face, self.problem.shape, self.entry
        falling = face.area * power(self.wave.field) * self._flux()
        usable = falling * faces.usable
        unshaded = usable * np.abs(self.shadows) ** 2
        leaving = power(self.inside) * np.abs(faces.through * self._leaving()) ** 2
        arriving = leaving * np.abs(self.passage) ** 2
        caught = self._caught(falling.sum())
        limit, projection = self.problem.aperture_limit(self.frequency), math.cos(shape.tilt)
        efficiencies = [
            1.0,
            caught,
            caught * usable.sum() / max(falling.sum(), 1e-300),
            unshaded.sum(),
            np.sum(unshaded * np.abs(faces.through) ** 4),
            face.area @ leaving,
            face.area @ arriving,
            (face.area @ np.sqrt(arriving)) ** 2 / self.aperture,
            power(self._on_axis(1.0)),
            power(self._on_axis(self.fringes)),
            power(self._on_axis(self.fringes * self.bounces)),
            power(far_field(shape.beam_axis[None]))[0] / limit,
        ]
        gains = limit * np.array(efficiencies)
        gains[CAUSES.index("obliquity") + 1 : -1] *= projection
        levels = decibels(gains)
        return {cause: a - b for cause, (a, b) in zip(CAUSES, pairwise(levels), strict=True)}

    def _lean(self) -> float:
        """The tilt's sideways wavenumber inside, over k. Across plates there is none."""
        return float(self.problem.shape.beam_axis[1])

    def _leaving(self) -> Complex:
        """What a tilt does to the flat face's transmission."""
        cosine, index = math.cos(self.problem.shape.tilt), self.entry.index
        share = self.axial / (index * math.sqrt(1 - self._lean() ** 2))
        return entry.fresnel(cosine, self.axial) / entry.fresnel(1.0, index) * share

    def _flux(self) -> Real:
        return np.maximum(dot(self.wave.direction, self.face.normals), 0)

    def _caught(self, falling: float) -> float:
        """The share of the feed's power that meets the lens.

        The patches of a zoned lens miss what hits the steps, and count what the steps hide.
        """
        if not self.problem.shape.steps.size:
            return falling
        wave = self._incidence(self.hidden.points)
        return float(
            self.hidden.area[self.hidden.area > 0] @ (power(wave.field) * wave.direction[:, 2])
        )

    def _incidence(self, points: Real) -> incidence.Incidence:
        if self.round:
            return incidence.from_beam(self.beam, points)
        return incidence.from_line_beam(self.line, points, self.problem.shape, self.k_across)

    def _on_axis(self, factor: Complex | float) -> Complex:
        """The overlap (x, y) of the leaving wave, times `factor`, with the uniform beam."""
        weights = self.face.area * self.passage * self.entry.through * self._leaving() * factor
        overlap = weights @ self.inside / math.sqrt(self.aperture)
        return overlap * [not any(self.face.folds), 1]


def _mean(face: Face, along_x: Real | float, along_y: Real) -> Real:
    """The mean over each patch of a wave with these wavenumbers."""
    return np.sinc(along_x * face.width / (2 * np.pi)) * np.sinc(
        along_y * face.length / (2 * np.pi)
    )


def _passive(s: Complex) -> Complex:
    """Near cut-off the approximations can add up to a slight gain, which a cascade would amplify."""
    if np.linalg.norm(s, 2) <= 1:
        return s
    left, values, right = np.linalg.svd(s)
    clipped = (left * np.minimum(values, 1)) @ right
    return (clipped + clipped.T) / 2
