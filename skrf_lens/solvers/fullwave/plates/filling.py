"""Foam and rods between a lens's plates, by the volume equivalence principle (Harrington 1961).

They become the polarisation currents J = j omega ep_0 (ep_r - 1) E, on the plates' own grid.

The foam fills a channel where both its plates stand. It leaves the shape of the channel's modes
as it is, so four currents a cell carry them: see `ChannelLayer`. A rod needs only the two along
the plates. Each unknown is scaled by the root of its susceptibility, so a cell that is barely
filled does no harm and the matrix stays symmetric.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ....model.parts import Rod
from ....numerics.arrays import Complex, Mask, Real
from .green import overlap
from .mesh import CHARGE, Grid, Layer, RooftopMesh, X, Y, Z, links, outflow, touching
from .profiles import ChannelLayer

SAMPLES_IN_CELL = 4
_STRIPS = 48


class Filling:
    """Layers of current, whose sites are the unknowns in order, and one of charge.

    `scales` takes the unknowns to currents. `divergence` takes currents to the mesh's charges,
    followed by the filling's own. `overlap` is the unknowns' Gram matrix, and `shares` tells
    how full each layer's cells are.
    """

    def __init__(self, mesh: RooftopMesh) -> None:
        self.grid = grid = mesh.grid
        gap = grid.plates.gaps[0] / grid.step
        # Each current's kind, parity, susceptibility, and the square of its profile, integrated.
        forms = [(kind, False, susceptibility(grid, kind), np.pi**2 / (8 * gap)) for kind in (Y, Z)]
        charged = touching(forms[0][2] != 0, forms[1][2] != 0) > 0
        if grid.plates.material.permittivity != 1:
            # A current toward the plates leaves its charge on their cells.
            cells = mesh.charges[0].where
            arched = susceptibility(grid, X) * (cells & np.concatenate([cells[:1], cells[:-1]]))
            level = arched.copy()
            level[0] = 0  # It is odd about a mirror plane.
            forms += [(X, False, arched, gap / 2), (X, True, level, gap)]
            charged |= arched != 0
        self.currents = [_layer(kind, odd, chi != 0) for kind, odd, chi, _ in forms]
        strengths = [chi[chi != 0] / square for *_, chi, square in forms]
        self.scales: Complex = np.sqrt(np.concatenate(strengths))

        self.charge = _layer(CHARGE, False, charged)
        rows = [[self._on_walls(a, charge) for a in self.currents] for charge in mesh.charges]
        rows.append([self._in_channel(layer) for layer in self.currents])
        self.divergence = sparse.block_array(rows, format="csr")
        self.shares: list[Real] = list(map(np.abs, strengths))
        grams = list(map(_gram, self.currents, self.shares))
        self.overlap = sparse.block_diag(grams, format="csr", dtype=np.float32)

    def _in_channel(self, current: Layer) -> sparse.coo_array:
        if current.kind == X:
            return (0 if current.odd else 2) * links(current, self.charge)
        return outflow(current, self.charge)

    def _on_walls(self, current: Layer, charge: Layer) -> sparse.coo_array:
        after = links(current, charge)
        if current.kind != X:
            return 0 * after
        # Flow out of the plate before the channel; on a mirror plane, that is the next one's image.
        before = links(current, charge, X)
        imaged = after.multiply(np.nonzero(current.where)[0] == 0)
        on_right_sheets = before if current.odd else -before
        on_left_sheets = -(after + imaged)
        return on_right_sheets + (-1 if charge.odd else 1) * on_left_sheets


def _layer(kind: int, odd: bool, where: Mask) -> Layer:
    return ChannelLayer(kind, odd, where, np.ones(np.count_nonzero(where)))


def channel_section(grid: Grid, plate: int, y: Real) -> tuple[Real, Real, Real, Real]:
    """The channel before `plate`, at samples (row, sample) across the cells about `y`.

    Gives their y, the fronts and the backs of both plates there, and each sample's share that lies
    within the rim.
    """
    across = y[:, None] + grid.step * ((np.arange(SAMPLES_IN_CELL) + 0.5) / SAMPLES_IN_CELL - 0.5)
    pair = grid.plates.outlines[plate - 1 : plate + 1]
    fronts, backs = np.array([(o.front_at(across), o.back_at(across)) for o in pair]).swapaxes(0, 1)
    rim = np.min([np.minimum(o.y[-1] - across, across - o.y[0]) for o in pair], axis=0)
    return across, fronts, backs, np.clip(0.5 + rim * SAMPLES_IN_CELL / grid.step, 0, 1)


def susceptibility(grid: Grid, kind: int) -> Complex:
    """The mean of ep_r - 1 about each site (channel, y, z), for the currents along `kind`."""
    shape = grid.plates
    found = np.zeros(grid.size, dtype=complex)
    if shape.material.permittivity != 1:
        found += (shape.material.permittivity - 1) * _foam_shares(grid, kind)
    for rod in shape.rods if kind != X else ():
        # Maxwell Garnett's rule (Sihvola 1999) keeps a rod's polarisability in cells that it
        # fills only in part.
        inner, outer = rod.material.ep_r, shape.material.ep_r
        dipoles = _rod_shares(grid, kind, rod.geometry) * (inner - outer) / (inner + outer)
        found[int(not grid.first_plate) :] += 2 * outer * dipoles / (1 - dipoles)
    found[0] /= 2  # A channel on the mirror plane is its own image.
    return found


def _rod_shares(grid: Grid, kind: int, rod: Rod) -> Real:
    """The share of the cell about each site (y, z) that the rod covers."""
    _, y, z = grid.axes(kind)
    radius = rod.diameter / 2
    # The disc is strips along z, which are cut exactly at each cell's ends.
    angles = np.linspace(-np.pi / 2, np.pi / 2, _STRIPS + 1)
    edges, half = radius * np.sin(angles), radius * np.cos((angles[1:] + angles[:-1]) / 2)

    def covered(centres: Real, low: Real, high: Real) -> Real:
        ends = [np.clip(centres[:, None] + side * grid.step / 2, low, high) for side in (-1, 1)]
        return (ends[1] - ends[0]) / grid.step

    return covered(y - rod.y, edges[:-1], edges[1:]) @ covered(z - rod.z, -half, half).T


def _foam_shares(grid: Grid, kind: int) -> Real:
    """The share of the cell about each site (channel, y, z) that holds foam."""
    _, y, z = grid.axes(kind)
    bounds = np.append(z - grid.step / 2, np.inf)
    # No current leads into the box, and its outermost cells take any foam that lies beyond them.
    bounds[: 2 if kind == Z else 1] = -np.inf
    shares = np.zeros(grid.size)
    for channel, plate in enumerate(range(grid.first_plate, grid.plates.x.size)):
        if plate:
            _, fronts, backs, within = channel_section(grid, plate, y)
            front = fronts.max(axis=0)
            back = np.maximum(backs.min(axis=0), front)
            depths = np.diff(np.clip(bounds, front[..., None], back[..., None])) / grid.step
            shares[channel] = (within[..., None] * depths).mean(axis=1)
    if kind == Y and not grid.symmetries[1]:
        shares[:, 0] = 0
    return shares


def _gram(layer: Layer, shares: Real) -> sparse.csr_array:
    """The identity, less the differences between neighbours that a spline averages out."""
    gram = sparse.eye_array(shares.size, format="csr")
    for _, difference, weights in neighbour_differences(layer, shares):
        gram -= difference.T @ sparse.diags_array(weights) @ difference
    return gram


def neighbour_differences(
    layer: Layer, shares: Real
) -> Iterator[tuple[sparse.coo_array, sparse.csr_array, Real]]:
    """Along y and z: the link to the site behind, the field's step from it, and the step's weight.

    The weight follows the emptier of the two cells.
    """
    to_field = sparse.diags_array(shares**-0.5)
    for axis, weight in zip((Y, Z), overlap(layer.kind)[1:], strict=True):
        behind = links(layer, layer, axis).T
        difference = (links(layer, layer) - behind) @ to_field
        yield behind, difference, weight * np.minimum(shares, behind @ shares)
