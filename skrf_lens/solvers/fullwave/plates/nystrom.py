"""The two-dimensional EFIE on straight panels, by the Nystrom method (Colton and Kress 2013).

Currents J run along y, and points r of the plane are x + jz. With Green's function H0, the Hankel
function of the second kind, and J scaled by omega mu / 4,

    integral of H0(k |r - r'|) J(r') dl' = E_incident(r).

Each panel's current is a polynomial over the inverse square root of the distance to its ends,
sampled at Chebyshev nodes. Near a panel the kernel's logarithm is integrated exactly.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.linalg import lu_factor
from scipy.special import j0, y0

from ....numerics.arrays import Complex, Real, consecutive, in_blocks, unit_phasors
from ....waves.mirrors import mirrored_phases
from ...solution import Tick
from ...threads import thread_map
from ..factors import solved_by_lu

# Nodes alone give a panel's field once the tail of its logarithm's series is under exp(-this).
_CLEAR = 6.0
# From this k r on, four terms of the Hankel function's expansion are good to 1e-4.
_FAR = 6.0
_NODES_FOR_THREADS = 300
_PLATES_IN_TICK = 8


@dataclass(frozen=True)
class Panel:
    """`size` nodes. The field on the panel is j k times `recess` times its current.

    The two sides of a plate are not quite apart: `shared` does that for the other side's current.
    """

    start: complex
    stop: complex
    size: int
    recess: complex = 0
    shared: complex = 0

    @property
    def angles(self) -> Real:
        return np.pi * (np.arange(self.size) + 0.5) / self.size

    @cached_property
    def nodes(self) -> Complex:
        return (self.start + self.stop) / 2 + (self.stop - self.start) / 2 * np.cos(self.angles)

    @property
    def widths(self) -> Real:
        """The length of the panel that each node stands for."""
        return np.pi / self.size * abs(self.stop - self.start) / 2 * np.sin(self.angles)

    def joukowski(self, targets: Complex) -> Complex:
        """The map that takes the panel to the unit circle, and the plane to outside it."""
        local = (2 * targets - self.start - self.stop) / (self.stop - self.start)
        root = np.sqrt((local - 1) * (local + 1))
        return local + np.where((root * local.conj()).real < 0, -root, root)

    def mean_log(self, targets: Complex) -> Real:
        """ln(distance) from each target, averaged over each node's share of the current."""
        joukowski, orders = self.joukowski(targets), np.arange(1, self.size)
        powers = np.cumprod(np.repeat(1 / joukowski[:, None], orders.size, axis=1), axis=1)
        constant = np.log(np.abs((self.stop - self.start) * joukowski) / 4)
        cosines = np.cos(np.outer(orders, self.angles))
        return constant[:, None] + (powers.real * (-2 / orders)) @ cosines

    def kernel(self, k: float, targets: Complex) -> Complex:
        """H0(k r) from each node's share of the current to each target, however near."""
        # As r goes to 0, H0 + (2j / pi) J0 ln r has a limit, which a tiny r reaches.
        distance = np.maximum(np.abs(targets[:, None] - self.nodes), 1e-12 / k)
        bessel, excess = j0(k * distance), np.log(distance) - self.mean_log(targets)
        return bessel + 1j * (2 / np.pi * bessel * excess - y0(k * distance))

    def field(self, k: float, currents: Complex, targets: Complex) -> Complex:
        """`kernel(k, targets) @ currents`, for many targets, to about 1e-4."""
        near = np.log(np.abs(self.joukowski(targets))) * self.size < _CLEAR

        def from_afar(at: Complex) -> Complex:
            across, along = (np.subtract.outer(k * f(at), k * f(self.nodes)) for f in _PARTS)
            return _quick_hankel(np.sqrt(across**2 + along**2)) @ currents.astype(np.complex64)

        result = np.empty(targets.size, dtype=complex)
        result[near] = in_blocks(lambda at: self.kernel(k, at) @ currents, targets[near], self.size)
        result[~near] = in_blocks(from_afar, targets[~near], 8 * self.size)
        return result


_PARTS = (np.real, np.imag)


class CylinderSystem:
    """`matrix @ currents = incident`, the field on the `nodes` of the `plates`, factored.

    If a beam has the field v on the nodes and another the currents u, then `coupling * v @ u` is
    what the lens scatters from either into the other.
    With `symmetric`, the plates have mirror images.
    """

    def __init__(
        self, plates: list[list[Panel]], k: float, symmetric: bool, tick: Tick | None = None
    ) -> None:
        self.plates, self.k, self.symmetric = plates, k, symmetric
        self.coupling = -(2 if symmetric else 1) / (np.pi * k)
        self.nodes = np.concatenate([panel.nodes for plate in plates for panel in plate])
        self.far_rows = partial(_far_rows, self.nodes, k, symmetric)
        self.parts = consecutive(sum(panel.size for panel in plate) for plate in plates)
        self.matrix = self._matrix(tick)
        self.factors = lu_factor(self.matrix, check_finite=False)

    def solve(self, incident: Complex, transposed: bool = False) -> Complex:
        """The currents (side, node) that cancel the fields `incident` (side, node)."""
        return solved_by_lu(self.factors, incident.T, transposed).T

    def far_field(self, currents: Complex) -> Callable[[Real], Complex]:
        return partial(_far_field, self.far_rows, currents)

    def near_field(self, currents: Complex, targets: Complex) -> Complex:
        """The scattered field at any points of the plane."""
        images = [targets, -targets.conj()] if self.symmetric else [targets]
        distinct, which = np.unique(np.concatenate(images), return_inverse=True)
        panels = [panel for plate in self.plates for panel in plate]
        shares = [currents[part] for part in consecutive(panel.size for panel in panels)]

        def field(at: Complex) -> Complex:
            pairs = zip(panels, shares, strict=True)
            return -np.sum([panel.field(self.k, share, at) for panel, share in pairs], axis=0)

        blocks = np.array_split(distinct, 1 + distinct.size // 8000)
        return np.concatenate(thread_map(field, blocks))[which].reshape(len(images), -1).sum(axis=0)

    def own_block(self, plate: list[Panel]) -> Complex:
        """The matrix of one plate by itself. A plate of several panels starts with its sides."""
        nodes = np.concatenate([panel.nodes for panel in plate])
        return np.hstack([panel.kernel(self.k, nodes) for panel in plate]) + _recesses(plate)

    def absorbed(self, currents: Complex) -> float:
        """The share of a beam's power that the walls and the filling turn to heat."""
        pairs = zip(self.plates, (currents[part] for part in self.parts), strict=True)
        return -2 * self.coupling * sum(np.vdot(u, _recesses(plate) @ u).real for plate, u in pairs)

    def _matrix(self, tick: Tick | None) -> Complex:
        """H0(k r) between all nodes, and from their mirror images; filled a plate at a time."""
        nodes = self.nodes
        matrix = np.empty((nodes.size, nodes.size), dtype=complex)

        def fill(plate: int) -> None:
            first, last = self.parts[plate].start, self.parts[plate].stop
            own = nodes[first:last, None]
            # Gauss-Chebyshev weights are folded into the unknowns, so the matrix is symmetric
            # outside the blocks on its diagonal.
            others = _hankel(self.k * np.abs(own - nodes[last:]))
            rows = np.hstack([self.own_block(self.plates[plate]), others])
            if self.symmetric:
                rows += _hankel(self.k * np.abs(own + nodes[first:].conj()))
            matrix[first:, first:last] = rows.T
            matrix[first:last, first:] = rows

        plates = range(len(self.plates))
        for first in plates[::_PLATES_IN_TICK]:
            thread_map(fill, plates[first:][:_PLATES_IN_TICK], nodes.size > _NODES_FOR_THREADS)
            if tick:
                tick()
        return matrix


def _recesses(plate: list[Panel]) -> Complex:
    """What the panels' `recess` and `shared` add to a plate's own block."""
    block = np.diag(np.concatenate([4j * panel.recess / panel.widths for panel in plate]))
    if (side := plate[0]).shared:
        one, other = np.arange(2 * side.size).reshape(2, -1)
        block[[one, other], [other, one]] += 4j * side.shared / side.widths
    return block


def _far_rows(nodes: Complex, k: float, symmetric: bool, angle: Real) -> Complex:
    """The matrix (angle, node) from currents to the scattered F."""
    across, which = np.unique(nodes.real, return_inverse=True)
    phases = np.exp(1j * k * np.outer(np.cos(angle), nodes.imag))
    phases *= mirrored_phases(k * np.sin(angle), across, symmetric, odd=False)[:, which]
    return -(2 if symmetric else 1) * np.sqrt(2j / (np.pi * k)) * phases


def _far_field(rows: Callable[[Real], Complex], currents: Complex, angle: Real) -> Complex:
    return in_blocks(lambda at: rows(at) @ currents, angle, currents.size)


def _hankel(x: Real) -> Complex:
    """H0 of the second kind. Ten times as fast as scipy's, which allows for complex arguments."""
    return j0(x) - 1j * y0(x)


def _quick_hankel(x: Real) -> Complex:
    """`_hankel` in single precision, from the expansions of its modulus and its phase."""
    inverse = 1 / x.astype(np.float32)
    square = inverse * inverse
    modulus = np.sqrt(np.float32(2 / np.pi) * inverse) * (1 - square / 16)
    lag = (x - 2 * np.pi * np.rint(x / (2 * np.pi))).astype(np.float32)
    phase = np.float32(np.pi / 4) - lag + inverse * (1 / 8 - 25 / 384 * square)
    result = modulus * unit_phasors(phase)
    close = x < _FAR
    result[close] = _hankel(x[close])
    return result
