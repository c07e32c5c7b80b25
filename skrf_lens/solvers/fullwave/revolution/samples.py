"""The Huygens surface as points in space, where the dipoles of other bodies meet it."""

import math
from collections.abc import Sequence

import numpy as np

from ....numerics.arrays import Complex, Real
from ....waves.dipoles import fields_at
from .huygens import Harmonics, HuygensSurface, azimuthal_functions
from .incoming import harmonics, strongest
from .system import Fields, Solver


class SurfaceSamples:
    """`points` (point, 3) on so many rings that they carry the orders up to the `highest`."""

    def __init__(self, surface: HuygensSurface, highest: float) -> None:
        self._surface, count = surface, 4 * math.ceil((highest + 1) / 2)
        self._phi = 2 * np.pi * (np.arange(count) + 0.5) / count
        self._cosine, self._sine = np.cos(self._phi)[:, None], np.sin(self._phi)[:, None]
        places = np.broadcast_arrays(
            surface.rho * self._cosine, surface.rho * self._sine, surface.z
        )
        self.points = np.stack(places, axis=-1).reshape(-1, 3)

    def waves(self, fields: Complex, neglected: float) -> list[Harmonics]:
        """The `strongest` orders of each set of E and H (point, 6, set)."""

        def of(both: Complex) -> Harmonics:
            e, h = np.split(both.reshape(self._phi.size, -1, 6), 2, axis=-1)
            traces = harmonics(self._surface, lambda _: (e, h), (False, False), self._phi.size)
            return strongest(self._surface, dict(enumerate(traces)), neglected)

        return [of(both) for both in np.moveaxis(fields, -1, 0)]

    def currents(self, solutions: Sequence[Fields]) -> Complex:
        """J and M (point, 6, set) that radiate each solution's outgoing waves."""
        found = np.zeros(
            (self._phi.size, self._surface.rho.size, 2, 3, len(solutions)), np.complex64
        )
        for number, fields in enumerate(solutions):
            if not (waves := fields.outgoing):
                continue
            sine, cosine = np.stack([azimuthal_functions(m, self._phi) for m in waves], axis=1)
            around = np.array([sine, cosine, sine, cosine, sine, cosine]).reshape(
                2, 3, -1, self._phi.size
            )
            both = np.array(self._surface.currents(np.concatenate(list(waves.values()))))
            rho, phi, z = (around.mT @ both).swapaxes(0, 1) * (2 * np.pi / self._phi.size)
            x, y = rho * self._cosine - phi * self._sine, rho * self._sine + phi * self._cosine
            found[..., number] = np.transpose([x, y, z], (2, 3, 1, 0))
        return found.reshape(len(self.points), 6, -1)


class NearGap:
    """The `Gap` to a round lens that no plane parts from the feeds."""

    def __init__(self, solver: Solver, highest: float) -> None:
        self._solver, self._samples = solver, SurfaceSamples(solver.space.surface, highest)

    def to_bodies(self, solutions: Sequence[Fields], points: Real) -> Complex:
        samples = self._samples
        return fields_at(self._solver.k, points, samples.points, samples.currents(solutions))

    def to_lens(self, points: Real, currents: Complex, tolerance: float) -> list[Fields]:
        fields = fields_at(self._solver.k, self._samples.points, points, currents)
        return self._solver(*self._samples.waves(fields, tolerance**2))
