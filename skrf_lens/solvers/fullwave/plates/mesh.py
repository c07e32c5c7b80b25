"""Rooftop basis functions (Glisson and Wilton 1980), on one square grid for all the plates.

A thick plate is two sheets joined by a current across every cell. Their currents and charges are
kept as a sum and a difference. Where a mirror plane is used, only the side past it is meshed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ....model.shapes import PlateStack
from ....numerics.arrays import Integer, Mask, Real
from .edges import edge_loading
from .insets import Insets, Rim

X, Y, Z, CHARGE = range(4)
# An anchored box grows and shrinks by this many cells at a time, so most steps leave it as it is.
_BLOCK = 3
# Results jump by this share of a cell when one is dropped. A thinner sliver costs precision, so
# only an anchored grid has it.
_SLIVERS = (0.02, 0.001)


@dataclass(frozen=True, eq=False)
class Layer:
    """One scalar source over the grid: a current along `kind`, or the charge.

    `odd` marks the difference between a plate's two sheets, and the current that joins them.
    `where` (plate, y, z) marks the sites in use, and `inset` is how far each lies inside its
    plate, in cells.
    """

    kind: int
    odd: bool
    where: Mask
    inset: Real

    @cached_property
    def sites(self) -> Integer:
        return np.flatnonzero(self.where)

    @cached_property
    def numbers(self) -> Integer:
        """The place of each site among the layer's unknowns; -1 where there is none."""
        return np.where(self.where, np.cumsum(self.where).reshape(self.where.shape) - 1, -1)


class Grid:
    """The box of cells of side `step` around the plates. Cheap to make, unlike the mesh on it.

    Its last cells end on the lens's last plane. With an `anchor`, cells are centred on that z
    instead, so that results are smooth as the edges move.
    """

    def __init__(
        self,
        shape: PlateStack,
        step: float,
        symmetries: tuple[bool, bool],
        anchor: float | None = None,
    ) -> None:
        self.plates, self.step, self.symmetries = shape, step, symmetries
        self.pitch = float(shape.x[1] - shape.x[0])
        self.edges = edge_loading(shape.thickness / step, _SLIVERS[anchor is not None])
        self.first_plate = shape.x.size // 2 if symmetries[0] else 0
        self.x = shape.x[self.first_plate :]
        # A cell is centred on y = 0. Under the mirror it holds no charge, so it is left out.
        reach = max(np.abs(outline.y).max() for outline in shape.outlines) / step
        last = math.ceil(reach - self.edges.empty)
        self.y = step * np.arange(1 if symmetries[1] else -last, last + 1)
        self.z = self._fitted_rows() if anchor is None else self._anchored_rows(anchor)
        self.size = (self.x.size, self.y.size, self.z.size)

    def axes(self, kind: int) -> tuple[Real, Real, Real]:
        """Where a layer's sites lie. A current flows into the cell that shares its indices."""
        half = self.step / 2
        return self.x, self.y - half * (kind == Y), self.z - half * (kind == Z)

    def estimated_unknowns(self) -> float:
        shape = self.plates
        area = sum(np.trapezoid(o.depth + self.step, o.y) for o in shape.outlines)
        return float(
            (5 if shape.thickness else 2) * area / self.step**2 / 2 ** sum(self.symmetries)
        )

    def _fitted_rows(self) -> Real:
        shape, edges = self.plates, self.edges
        rows = math.ceil((shape.z_exit - shape.z_entry) / self.step - edges.whole - edges.empty) + 1
        return shape.z_exit - self.step * (edges.whole + np.arange(rows)[::-1])

    def _anchored_rows(self, anchor: float) -> Real:
        first = (self.plates.z_entry - anchor) / self.step + self.edges.empty + 0.5
        last = (self.plates.z_exit - anchor) / self.step - self.edges.empty - 0.5
        rows = np.arange(_BLOCK * math.floor(first / _BLOCK), _BLOCK * math.ceil(last / _BLOCK) + 1)
        return anchor + self.step * rows


class RooftopMesh:
    """The layers of current, which are the unknowns in order, and of charge."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.rim = Rim(grid.plates.outlines[grid.first_plate :], grid.step)
        reach = max(1.0, 0.01 - grid.edges.empty)
        self.insets = {
            kind: Insets(self.rim, *grid.axes(kind)[1:], reach) for kind in (CHARGE, Y, Z)
        }
        insets = np.array([inset.values for inset in self.insets.values()])
        cell_inset, y_inset, z_inset = insets
        along_y, along_z, cells = _connect(insets > grid.edges.empty, grid.symmetries[1])

        parities = (False, True) if grid.plates.thickness else (False,)
        self.currents = [
            Layer(kind, odd, where, inset[where])
            for odd in parities
            for kind, where, inset in ((Y, along_y, y_inset), (Z, along_z, z_inset))
        ]
        self.charges = [Layer(CHARGE, odd, cells, cell_inset[cells]) for odd in parities]
        along_plate = sparse.hstack([outflow(a, self.charges[0]) for a in self.currents[:2]])
        self.divergence = along_plate.tocsr()
        if grid.plates.thickness:
            self.currents.append(Layer(X, True, cells, cell_inset[cells]))
            across = -2 * sparse.eye_array(along_plate.shape[0])
            blocks = [[along_plate, None, None], [None, along_plate, across]]
            self.divergence = sparse.block_array(blocks, format="csr")
        self.unknowns = self.divergence.shape[1]


def _connect(metal: Mask, symmetric: bool) -> tuple[Mask, Mask, Mask]:
    """The currents that lead somewhere, and the cells that they touch.

    A cell outside the plate is kept where a current passes through it along a sloping edge.
    """
    cells, along_y, along_z = metal
    along_z[:, :, 0] = False
    along_y[:, 0] &= symmetric

    useful = cells | (touching(along_y, along_z) > 1)
    along_y &= useful
    along_y[:, 1:] &= useful[:, :-1]
    along_z[:, :, 1:] &= useful[:, :, 1:] & useful[:, :, :-1]
    return along_y, along_z, touching(along_y, along_z) > 0


def touching(along_y: Mask, along_z: Mask) -> Integer:
    """How many of these currents flow into or out of each cell."""
    count = along_y.astype(int) + along_z
    count[:, :-1] += along_y[:, 1:]
    count[:, :, :-1] += along_z[:, :, 1:]
    return count


def outflow(current: Layer, charge: Layer) -> sparse.coo_array:
    """The net flow out of each cell per unit of each current along y or z."""
    return links(current, charge, current.kind) - links(current, charge)


def links(source: Layer, target: Layer, back_along: int | None = None) -> sparse.coo_array:
    """Ones (target, source) between sites in one place, or with the target a step back."""
    places = np.array(np.nonzero(source.where))
    if back_along is not None:
        places[back_along] -= 1
    rows = target.numbers[tuple(places)]
    columns = np.flatnonzero((places >= 0).all(axis=0) & (rows >= 0))
    size = (target.sites.size, source.sites.size)
    return sparse.coo_array((np.ones(columns.size), (rows[columns], columns)), shape=size)
