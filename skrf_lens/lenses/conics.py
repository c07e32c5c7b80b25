"""The face that turns a diverging wave into a plane one, and its zones. SI floats throughout.

Zone m is the conic r - n z = (1 - n) f + m lambda about the focus: an ellipse for n < 1 and a
hyperbola for n > 1. Either way it begins where it meets the plane z = f.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..model.shapes import CHORD_WAVELENGTHS, Outline, chords
from ..numerics.arrays import Integer, Real


@dataclass(frozen=True)
class ConicFace:
    """A lit face out to `radius`. `wavelength` is the path that separates two zones."""

    index: float
    focal_length: float
    wavelength: float
    radius: float
    zoned: bool

    @property
    def zone_edges(self) -> Real:
        """The radii that bound the zones, from 0 to the rim."""
        f = self.focal_length
        excess = (math.hypot(self.radius, f) - f) / self.wavelength
        # A step that falls on the rim would leave a zone of no width.
        paths = self.wavelength * np.arange(max(1, math.ceil(excess - 1e-9)) if self.zoned else 1)
        return np.append(np.sqrt(paths * (2 * f + paths)), self.radius)

    @property
    def steps(self) -> Real:
        """Rows of (radius, z on the inner side, z on the outer side)."""
        radii = self.zone_edges[1:-1]
        inner = np.arange(radii.size)
        return np.column_stack([radii, self.z(radii, inner), self.z(radii, inner + 1)])

    @property
    def reaches_rim(self) -> bool:
        """Whether every zone's conic extends to that zone's outer edge; an ellipse may not."""
        outer = self.zone_edges[1:]
        constant = self._constant(np.arange(outer.size))
        return bool(np.all((1 - self.index**2) * outer**2 <= constant**2 * (1 + 1e-12)))

    def z(self, radius: Real, zone: Integer | int) -> Real:
        """The face of `zone` at `radius` from the axis."""
        n, constant = self.index, self._constant(zone)
        root = np.sqrt(np.maximum(constant**2 - (1 - n**2) * radius**2, 0))
        return (n * constant + math.copysign(1, 1 - n) * root) / (1 - n**2)

    def half_section(self, offset: float = 0.0) -> tuple[Real, Real, Integer]:
        """y, z and zone along the plane `offset` from the axis, from y = 0 to the rim.

        Each step appears twice, once for each zone.
        """
        edges = np.sqrt(np.maximum(self.zone_edges**2 - offset**2, 0))
        pieces = [
            (self._chords(start, stop, offset, zone), zone)
            for zone, (start, stop) in enumerate(pairwise(edges))
            if stop > start
        ]
        y = np.concatenate([points for points, _ in pieces])
        zones = np.concatenate([np.full(points.size, zone) for points, zone in pieces])
        return y, self.z(np.hypot(y, offset), zones), zones

    def outline(self, z_back: float, offset: float = 0.0) -> Outline:
        """The whole section in the plane `offset` from the axis, with a flat back."""
        y, z, _ = self.half_section(offset)
        return Outline.mirrored(y, z, z_back)

    def z_at(self, radius: Real) -> Real:
        """The face at `radius`, in whichever zone lies there."""
        return self.z(radius, np.searchsorted(self.zone_edges[1:-1], radius, side="right"))

    def _constant(self, zone: Integer | int) -> Real:
        return np.asarray((1 - self.index) * self.focal_length + zone * self.wavelength)

    def _chords(self, start: float, stop: float, offset: float, zone: int) -> Real:
        tolerance = CHORD_WAVELENGTHS * self.wavelength
        return chords(lambda y: self.z(np.hypot(y, offset), zone), start, stop, tolerance)
