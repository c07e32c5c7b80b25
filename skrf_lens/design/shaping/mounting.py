"""From a trial shape to the antenna that is built with it, and back for the gradients.

The mount follows the ends of the faces: tabs grow from them, and a flange and its tube sit at the
rim. Both come from the very geometry that `export` writes.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...antenna import LensAntenna
from ...checks.errors import LensError
from ...lenses.shaped import reshaped
from ...model.problem import Problem
from ...model.shapes import LENS, PlateStack
from ...numerics.arrays import Complex, Real
from ...quantities.units import C0
from ..holders.mounted import mounted
from ..mount import Mount
from .splines import Splines

if TYPE_CHECKING:  # It loads shapely.
    from ..holders.tabs import Tabs

# In wavelengths.
_DIFFERENCE = 2e-3
# A part that moves this many times as far as the face has jumped, as a flange does when a
# face stops being flat.
_JUMP = 3.0


@dataclass(frozen=True, eq=False)
class Mounting:
    """The bare `antenna` that came in, and the `table` of its mount, if it has one."""

    antenna: LensAntenna
    table: Mapping[str, Any] | None = None

    def bare(self, problem: Problem) -> LensAntenna:
        """The antenna with this problem's faces."""
        if problem is self.antenna.model:
            return self.antenna
        lens = reshaped(self.antenna.lens, problem.shape.outlines)
        return self.antenna.replace(lens=lens, feed=self.antenna.feed)

    def built(self, problem: Problem) -> Problem:
        """Raises `LensError` for a shape that the mount cannot hold."""
        if self.table is None or problem.shape.line_source:
            return problem
        return mounted(problem, Mount.of(self.antenna, self.table))

    def by_coefficient(
        self, splines: Splines, coefficients: Real, built: Problem, by_part: dict[str, Complex]
    ) -> Complex:
        """As `Splines.by_coefficient`, from the derivatives by the `built` problem's parts."""
        of_lens = by_part[LENS]
        if self.table is not None and built.shape.mounted:
            of_lens = _through_tabs(self._tabs(splines.shaped(coefficients), self.table), of_lens)
        gradients = splines.by_coefficient(of_lens)
        if not (faces := self._faces(built)):
            return gradients
        for end in splines.ends.tolist():
            moves = self._slopes(splines, coefficients, end, faces)
            if all(np.abs(slope).max() < _JUMP * splines.wavelength for slope in moves.values()):
                gradients[..., end] += sum(by_part[name][..., 0] @ x for name, x in moves.items())
        return gradients

    def _faces(self, built: Problem) -> dict[str, Real]:
        """The z of the front and the back of each part of the mount, by name."""
        parts = built.surroundings[len(self.antenna.model.surroundings) :]
        return {part.name: np.sort(part.corners[:, 1])[[0, -1]] for part in parts}

    def _slopes(
        self, splines: Splines, coefficients: Real, end: int, faces: dict[str, Real]
    ) -> dict[str, Real]:
        """Of the `faces` by one coefficient, from the side on which the mount holds the lens.

        If it holds it on neither, that coefficient cannot move, and has no slope to count.
        """
        for step in (_DIFFERENCE, -_DIFFERENCE):
            moved = splines.shaped(coefficients + step * (np.arange(coefficients.size) == end))
            with suppress(LensError):
                after = self._faces(self.built(moved))
                return {
                    name: (after[name] - z) / step for name, z in faces.items() if name in after
                }
        return {}

    def _tabs(self, problem: Problem, table: Mapping[str, Any]) -> "Tabs":
        from ..holders.tabs import Tabs

        mount = Mount.of(self.antenna, table)
        return Tabs.of(problem.shape_as(PlateStack), C0 / problem.design_frequency, mount)


def _through_tabs(tabs: "Tabs", by_point: Complex) -> Complex:
    """From derivatives (..., face, point) by the plates with their tabs, to the bare plates."""
    splits = np.cumsum([outline.y.size for outline in tabs.shape.outlines])[:-1]
    found = [
        np.hstack(tabs.by_bare_points([(a, b) for a, b in np.split(one, splits, axis=1)]))
        for one in by_point.reshape(-1, *by_point.shape[-2:])
    ]
    return np.reshape(found, (*by_point.shape[:-1], -1))
