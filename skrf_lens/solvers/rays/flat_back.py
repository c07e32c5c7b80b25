"""Through a lens whose curved face is lit and whose back is flat."""

import math
from functools import cached_property
from typing import Self

import numpy as np

from ...numerics.arrays import Complex, Real
from ...numerics.branch import axial_wavenumber
from ...numerics.polarization import dot, power
from .entry import fresnel
from .feed_wave import FeedWave
from .optics import Optics, cut_face
from .passage import PATCHES_PER_WAVELENGTH, Passage
from .radiation import RadiationIntegral
from .silhouette import silhouette


class FlatBack(Passage):
    """`modes` is the wave just inside each patch, and the other arrays are factors on its way."""

    def __init__(self, optics: Optics, feed: FeedWave) -> None:
        self.optics, self.feed, problem, k = optics, feed, feed.problem, feed.k
        self.aperture = optics.shape.area if feed.round else optics.shape.diameter
        step = feed.wavelength / PATCHES_PER_WAVELENGTH
        self.face = face = cut_face(optics, step, problem.symmetries())
        self.wave = feed.incidence(face.points)
        self.flux = np.maximum(dot(self.wave.direction, face.normals), 0)
        self.entry = entry = optics.enter(face, self.wave, k)
        self.shadows = optics.step_shadows(face, problem.phase_center, feed.k_across)
        self.modes = entry.modes * self.shadows[:, None]

        # The beam as a plane wave inside: its wavenumbers over k, and its drift per depth.
        self.sideways = sideways = feed.aim[:2] * optics.sideways * math.cos(feed.lean)
        index = max(np.abs(entry.index).max(), 0.2)
        drift = sideways / math.sqrt(max(index**2 - sideways @ sideways, index**2 / 10))
        self.fringes = optics.wall_diffraction(face, k * index, drift)
        self.travel = np.exp(-1j * k * entry.index * face.depth) * entry.loss_factor
        at_lean = fresnel(math.cos(feed.lean), entry.index) / fresnel(1.0, entry.index)
        self.leaving = entry.through * at_lean
        # A sloping face turns its echo aside, which shows as a phase that varies over the patch.
        turn = 2 * k * entry.index.real
        spread = face.element_factor(optics.sideways[0] * turn * face.slope_x, turn * face.slope_y)
        self.trip = entry.inside * self.travel**2 * spread
        self.bounces = 1 / (1 - entry.inside * self.trip)
        # Port 2 lies past any layer, to whose inner side the flat face's phases refer.
        self.to_port = np.exp(-1j * k * (optics.shape.z_exit - face.z_flat))

    def radiation(self, directions: Real) -> Complex:
        return self._radiation(directions)

    def echo(self, other: Self) -> complex:
        return complex(self.face.area @ (self._lit_face_echo(other) + self._flat_face_echo(other)))

    def through(self) -> Complex:
        return self._on_axis(self.fringes * self.bounces) * self.to_port

    def back_echo(self) -> complex:
        from_inside = (self.entry.through * self.fringes) ** 2 * self.trip * self.bounces
        return self.face.area @ (self.entry.outside + from_inside) / self.aperture * self.to_port**2

    def efficiencies(self) -> dict[str, float]:
        area, entry, projection = self.face.area, self.entry, math.cos(self.optics.shape.tilt)
        usable = self.intercepted * entry.usable
        unshaded = usable * np.abs(self.shadows) ** 2
        # An evanescent wave carries no power, and TM1 cannot leave along the axis.
        travels = (entry.inward**2).real > 0
        entered = power(self.modes[:, self.optics.focused]) * (travels | ~travels.any())
        leaving = entered * np.abs(self.leaving) ** 2
        arriving = leaving * np.abs(self.travel) ** 2
        return {
            "spillover": self._spillover,
            "polarization": self._spillover * usable.sum() / max(self.intercepted.sum(), 1e-300),
            "zone_steps": unshaded.sum(),
            "reflection": np.sum(unshaded * np.abs(entry.through) ** 4),
            "obliquity": projection * area @ leaving,
            "absorption": projection * area @ arriving,
            "taper": projection * (area @ np.sqrt(arriving)) ** 2 / self.aperture,
            "phase": projection * float(power(self._on_axis(1.0))),
            "diffraction": projection * float(power(self._on_axis(self.fringes))),
            "bounces": projection * float(power(self._on_axis(self.fringes * self.bounces))),
        }

    @cached_property
    def intercepted(self) -> Real:
        """The share of the feed's power that each patch would catch if nothing hid it."""
        return self.face.area * power(self.wave.field) * self.flux

    @cached_property
    def _spillover(self) -> float:
        """The share of the feed's power that meets the lens.

        The patches of a zoned lens miss what hits the steps, and count what the steps hide.
        """
        if not self.optics.shape.steps.size:
            return float(self.intercepted.sum())
        hidden = silhouette(self.face, self.optics.rim_plane(), self.feed.wavelength)
        wave, area = self.feed.incidence(hidden.points), hidden.area
        return float(area[area > 0] @ (power(wave.field) * wave.direction[:, 2]))

    @cached_property
    def _radiation(self) -> RadiationIntegral:
        entry = self.entry
        weights = self.face.area * entry.through * entry.loss_factor * self.fringes * self.bounces
        sources = self.modes * (weights * self._obliquity(self.sideways))[:, None]
        return RadiationIntegral(self.optics, self.face, sources, entry.index, self.feed.k)

    def _obliquity(self, sideways: Real) -> Complex:
        """Toward a plane wave inside, for power waves: 1 where both run along the axis."""
        axial = axial_wavenumber(self.entry.index**2 - sideways @ sideways, 1.0)
        plane = axial + self.face.normals[:, :2] @ sideways
        admittance = np.sqrt(self.entry.inward) * np.sqrt(axial)
        return self.optics.obliquity(self.entry, plane) / admittance

    @cached_property
    def _toward_port(self) -> Complex:
        weights = self.face.area * self.travel * self.leaving * self._obliquity(np.zeros(2))
        crossed = 0 in self.optics.focused and not any(self.face.symmetries)
        return weights[:, None] * self.modes * [crossed, 1] / math.sqrt(self.aperture)

    def _on_axis(self, factor: Complex | float) -> Complex:
        """The overlap of the leaving wave, times `factor`, with the uniform beams along x and y."""
        return np.sum(self._toward_port.T * factor, axis=1)

    def _lit_face_echo(self, other: Self) -> Complex:
        """Like the next, it is per area, and has the mean of what the two waves meet."""
        face, both = self.face, (self, other)
        rays = (self.wave.direction + other.wave.direction) * face.shape.sampled_axes
        along_x, along_y = self.feed.k * (rays[:, :2] - rays[:, 2:] * face.normals[:, :2]).T
        fields = (x.wave.field[:, self.optics.focused] * x.shadows[:, None] for x in both)
        strength = sum(x.entry.outside * x.flux for x in both) / 2
        return dot(*fields) * strength * face.element_factor(along_x, along_y)

    def _flat_face_echo(self, other: Self) -> Complex:
        (ours, our_way), (theirs, their_way) = self._to_flat_face, other._to_flat_face
        return dot(self.modes * other.modes, (ours + theirs) / 2) * our_way * their_way

    @cached_property
    def _to_flat_face(self) -> tuple[Complex, Complex]:
        """Each mode's reflection there (patch, mode), and the factor for the way to it."""
        entry = self.entry
        inside = np.broadcast_arrays(entry.first_inside, entry.inside * self.bounces)
        slanted = entry.index**2 / axial_wavenumber(entry.index**2 - entry.kt_squared, 1.0)
        path = self.feed.k * self.face.depth * (1j * slanted.real + np.abs(slanted.imag))
        enters = (entry.inward**2).real > 0
        return np.transpose(inside), self.fringes * np.exp(-path) * entry.loss_factor * enters
