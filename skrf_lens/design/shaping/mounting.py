"""From a trial shape to the antenna that is built with it, and back for the gradients.

The mount follows the ends of the faces: tabs grow from them, and a flange and its tube sit at the
rim. Both come from the very geometry that `export` writes.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...antenna import LensAntenna
from ...checks.errors import LensError, holding_warnings
from ...lenses.shaped import reshaped
from ...model.problem import Problem
from ...model.shapes import PlateStack
from ...numerics.arrays import Complex, Real
from ...quantities.units import C0
from ..as_built import as_built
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
        if isinstance(problem.shape, PlateStack):
            return replace(problem, shape=self._tabs(problem, self.table).shape)
        with holding_warnings():
            return as_built(self.bare(problem), self.table).model

    def by_coefficient(
        self, splines: Splines, coefficients: Real, built: Problem, by_point: Complex
    ) -> Complex:
        """As `Splines.by_coefficient`, from the derivatives by the `built` problem's points."""
        if self.table is None or built.shape.line_source:
            return splines.by_coefficient(by_point[..., : splines.y.size])
        if isinstance(built.shape, PlateStack):
            tabs = self._tabs(splines.shaped(coefficients), self.table)
            return splines.by_coefficient(_through_tabs(tabs, by_point))
        of_lens, of_bodies = np.split(by_point, [splines.y.size], axis=-1)
        gradients = splines.by_coefficient(of_lens)
        for end in splines.ends:
            moved = coefficients + _DIFFERENCE * (np.arange(coefficients.size) == end)
            with suppress(LensError):
                slopes = (_faces(self.built(splines.shaped(moved))) - _faces(built)) / _DIFFERENCE
                if np.abs(slopes).max() < _JUMP * splines.wavelength:
                    gradients[..., end] += np.tensordot(of_bodies, slopes, 2)
        return gradients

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


def _faces(problem: Problem) -> Real:
    """The z (face, body) of the front and the back of each of the surroundings."""
    return np.array([np.sort(body.corners[:, 1])[[0, -1]] for body in problem.surroundings]).T
