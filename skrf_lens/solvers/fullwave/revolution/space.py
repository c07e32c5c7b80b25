"""The unknowns that the elements of a mesh share, and their values on the Huygens surface."""

import threading
from functools import lru_cache

import numpy as np
from scipy import sparse

from ....numerics.arrays import Complex, Integer, Mask
from ....numerics.polynomials import gauss, legendre, lobatto
from ..factors import SparseInverse
from .basis import SIDES
from .curves import AIR, OUTSIDE
from .dissection import Branch, dissected
from .elements import batches, kinds_of
from .frontal import add_rows
from .huygens import HuygensSurface
from .mesh import Mesh, Spacing
from .section import Section

_ELEMENTS_AT_ONCE = 64


class Space:
    """All of a discretisation that depends neither on frequency nor on the order.

    `unknowns` (element, shared function) number them. Those that are `held` are zero: on metal, on
    the outer wall of the PML, and u on the axis. `on_axis` are those of E along the axis, and
    `in_port` the free ones across a feed's guide. `kinds` number the elements' distinct matrices.
    `on_port` marks the points of the surface that lie across that guide, and `on_dielectric`
    those that are not on metal.
    """

    def __init__(self, section: Section, spacing: Spacing) -> None:
        self.section, self.mesh = section, Mesh(section.bodies, spacing)
        examples, self.kinds = kinds_of(mesh := self.mesh)
        self.batches = list(batches(mesh, examples))
        per_side = 2 * mesh.degree - 1
        on_sides = mesh.points.size + per_side * mesh.sides[..., None] + np.arange(per_side)
        numbers = np.hstack([mesh.triangles, on_sides.reshape(len(on_sides), -1)])
        self.unknowns, self.size = numbers.astype(np.int32), int(numbers.max()) + 1
        ends = mesh.points[mesh.triangles[:, SIDES]]
        axis, port = (ends.real == 0).all(axis=2), np.zeros(mesh.sides.shape, dtype=bool)
        if guide := section.guide:
            level = np.abs(ends.imag - guide.z - section.z) < spacing.grain
            port = (level & (ends.real < guide.radius + spacing.grain)).all(axis=2)
        wall = ((mesh.beyond == OUTSIDE) | mesh.metal[mesh.beyond]) & ~axis & ~port
        along_axis = self._on_sides(*np.nonzero(axis))
        self.on_axis = along_axis[:, : mesh.degree].ravel()
        self._u_on_axis = along_axis[:, mesh.degree :]
        self.held = np.union1d(self._on_sides(*np.nonzero(wall)), self._u_on_axis)
        self.in_port = np.setdiff1d(self._on_sides(*np.nonzero(port)), self.held)
        self._lay_surface(port)
        self._dissection: Branch | None = None
        self._dissecting = threading.Lock()

    def dissection(self) -> Branch:
        """Made when it is first needed, so that another thread can go on with the elements."""
        with self._dissecting:
            if not self._dissection:
                mesh, numbers = self.mesh, np.arange(self.size)
                numbers[self.held] = self.size
                places = mesh.real, mesh.sides, mesh.points[mesh.triangles].mean(axis=1)
                self._dissection = dissected(
                    numbers[self.unknowns], self.size, self.in_port, *places
                )
            return self._dissection

    def dissect_unless_begun(self) -> None:
        if not self._dissecting.locked():
            self.dissection()

    def _on_sides(self, elements: Integer, sides: Integer) -> Integer:
        """The unknowns of a side of each element: E along it, and then u."""
        degree, shared = self.mesh.degree, self.unknowns[elements]
        own = shared[:, 3:].reshape(elements.size, 3, 2 * degree - 1)[
            np.arange(elements.size), sides
        ]
        ends = np.take_along_axis(shared, SIDES[sides], axis=1)
        return np.hstack([own[:, :degree], ends, own[:, degree:]])

    def _lay_surface(self, port: Mask) -> None:
        """Gauss points wherever air meets a body, and the matrix that samples E there."""
        mesh, degree = self.mesh, self.mesh.degree
        elements, sides = np.nonzero((mesh.region == AIR)[:, None] & (mesh.beyond >= 0))
        nodes, weights = gauss(degree + 2)
        place, along, inward = mesh.on_sides(elements, sides, nodes)
        rho, length = place.real, np.abs(along)
        self.surface = HuygensSurface(
            rho.ravel(), place.imag.ravel(), (length * weights * rho).ravel(), inward.ravel()
        )
        self.on_port = np.repeat(port[elements, sides], nodes.size)
        self.on_dielectric = np.repeat(~mesh.metal[mesh.beyond[elements, sides]], nodes.size)

        values = np.zeros((2, *rho.shape, 2 * degree + 1))
        forward = np.sign((1j * along * inward.conj()).real)
        values[0, ..., :degree] = legendre(nodes, degree) * (forward / length)[..., None]
        values[1, ..., degree:] = lobatto(nodes, degree)[0] / rho[..., None]
        rows = np.arange(2 * rho.size).reshape(2, *rho.shape, 1)
        rows, columns = np.broadcast_arrays(rows, self._on_sides(elements, sides)[:, None])
        kept = (values != 0) & ~np.isin(columns, self._u_on_axis)
        self.on_surface, columns = np.unique(columns[kept], return_inverse=True)
        self.sample = sparse.csr_array((values[kept], (rows[kept], columns)))
        self.integrate = (self.sample * np.tile(self.surface.area, 2)[:, None]).T.tocsr()
        self._gram = SparseInverse((self.integrate @ self.sample).astype(complex).tocsc, "COLAMD")
        touching = (mesh.region == AIR) & np.isin(self.unknowns, self.on_surface).any(axis=1)
        self.touching = np.flatnonzero(touching)

    def with_integrals(self, integrals: Complex) -> Complex:
        """The unknowns on the surface of the field with these integrals against their functions."""
        return self._gram(integrals)

    def product(self, matrices: Complex, values: Complex, elements: Integer) -> Complex:
        """The sum of the `elements`' matrices, which are by kind, times `values` (unknown, set)."""
        found = np.zeros(values.shape, dtype=complex)
        for first in range(0, elements.size, _ELEMENTS_AT_ONCE):
            some = elements[first : first + _ELEMENTS_AT_ONCE]
            unknowns = self.unknowns[some]
            add_rows(found, unknowns, matrices[self.kinds[some]] @ values[unknowns])
        return found


_spaces, _meshing = lru_cache(maxsize=3)(Space), threading.Lock()


def space_for(section: Section, spacing: Spacing) -> Space:
    """The frequencies of a sweep share one, even in threads, and the bare feed has another."""
    with _meshing:
        return _spaces(section, spacing)
