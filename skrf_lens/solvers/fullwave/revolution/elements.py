"""The matrix of each element for one azimuthal order m, after static condensation.

With u = rho E_phi, and E for the field in the plane of the section, the weak form integrates

    rho |curl E|^2 + |m E - grad u|^2 / rho - k^2 (rho E . ep_r E + ep_r u^2 / rho)

over rho and z, with no conjugates. ep_r may vary, and have another value for E along z. Each term
is a weight at the Gauss points times a product of two functions, so all elements take their
matrices from the same few tables.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....numerics.arrays import Complex, Integer, Real
from .basis import edge, nodal, shared_and_own, triangle_rule
from .mesh import Mesh

# Entries in a batch of matrices: few enough to stay in the processor's cache.
_BATCH = 2**19
# As a share of the grain: lengths that differ by less are the same but for rounding.
_SAME = 1e-7


@dataclass(frozen=True, eq=False)
class Batch:
    """Some `kinds` of element, with what the weak form needs at Gauss points (element, point).

    `area` is the Jacobian, and `metric` (element, 3, point) holds the three distinct entries of
    the inverse metric times it. `in_plane` is that with the permittivity between its two factors,
    and `around` is the permittivity along phi. All are real where there is neither loss nor PML.
    """

    kinds: Integer
    degree: int
    rho: Complex
    area: Complex
    metric: Complex
    in_plane: Complex
    around: Complex

    def condensed(self, k: float, order: int) -> tuple[Complex, Complex]:
        """The matrices between shared functions, and those that take them to minus the own."""
        rho, area = self.rho[:, None], self.area[:, None]
        over_rho = self.metric / rho
        weights = [
            np.hstack([order**2 * over_rho - k**2 * rho * self.in_plane, rho / area]),
            -order * over_rho,
            np.hstack([over_rho, -(k**2) * self.around[:, None] * area / rho]),
        ]
        # The elements run along the rows, so that complex weights are pairs of real ones.
        tables, kind = _tables(self.degree), self.rho.dtype
        entries = np.empty((sum(map(len, tables)), len(rho)), dtype=kind)
        blocks = np.split(entries.view(float), np.cumsum([len(x) for x in tables[:-1]]))
        for terms, table, block in zip(weights, tables, blocks, strict=True):
            np.matmul(table, terms.reshape(len(rho), -1).T.copy().view(float), out=block)
        shared, mixed, own = (entries[where].transpose(2, 0, 1) for where in _places(self.degree))
        mixed = np.ascontiguousarray(mixed)
        solved = np.linalg.solve(own, mixed)
        return shared - mixed.mT @ solved, solved


def kinds_of(mesh: Mesh) -> tuple[Integer, Integer]:
    """One element of each kind, and the kind of every element.

    Those of a kind differ only in their place along z, and so have the same matrix.
    """
    count = mesh.region.size
    shapes = mesh.stretched(np.arange(count))
    shapes[:, :3, 1] -= shapes[:, :1, 1]
    graded = np.array([bool(x.material.grading) for x in mesh.bodies] + [False] * 2)[mesh.region]
    steps = np.rint(shapes.view(float).reshape(count, -1) / (_SAME * mesh.spacing.grain))
    keys = np.column_stack([mesh.region, graded * np.arange(count), steps.astype(np.int64)])
    return np.unique(keys.view(f"V{keys[0].nbytes}").ravel(), True, True)[1:]


def batches(mesh: Mesh, examples: Integer) -> Iterator[Batch]:
    """All the kinds, from one element of each."""
    degree, real = mesh.degree, mesh.real[examples]
    functions = nodal(triangle_rule(degree + 1)[0], degree)[..., : mesh.geometry.shape[1]]
    size = max(_BATCH // sum(map(len, shared_and_own(degree))) ** 2, 1)
    first, second = (mesh.points[mesh.triangles] @ [[-1, -1], [1, 0], [0, 1]]).T
    handedness = np.sign((first.conj() * second).imag)[:, None]
    for alike, kept in ((np.flatnonzero(~real), np.asarray), (np.flatnonzero(real), np.real)):
        for kinds in np.array_split(alike, -(-alike.size // size)) if alike.size else ():
            elements = examples[kinds]
            # Each is (rho or z, element, point).
            place, a, b = kept(mesh.stretched(elements)).transpose(2, 0, 1) @ functions.mT[:, None]
            ep_r = np.moveaxis(kept(mesh.permittivity(elements, *place.real)), -1, 0)
            area = (a[0] * b[1] - a[1] * b[0]) * handedness[elements]
            # The slopes of rho give E along z, and those of z give E along rho.
            of_rho, of_z = np.stack([b * b, -a * b, a * a], axis=2) * (1 / area[:, None])
            in_plane = of_rho * ep_r[1, :, None] + of_z * ep_r[0, :, None]
            yield Batch(
                kinds, degree, place[0].copy(), area, of_rho + of_z, in_plane, ep_r[0].copy()
            )


@lru_cache
def _tables(degree: int) -> list[Real]:
    """For the blocks EE, Eu and uu, (entry, term and point): products times the Gauss weights.

    The symmetric blocks hold their upper triangles.
    """
    points, weights = triangle_rule(degree + 1)
    (*e, curl), (u, *slopes) = edge(points, degree), nodal(points, degree)

    def outer(first: Real, second: Real) -> Real:
        return weights[:, None, None] * first[:, :, None] * second[:, None, :]

    def dotted(a: list[Real], b: list[Real]) -> list[Real]:
        return [outer(a[0], b[0]), outer(a[0], b[1]) + outer(a[1], b[0]), outer(a[1], b[1])]

    ee, uu = (
        np.vstack([*dotted(e, e), outer(curl, curl)]),
        np.vstack([*dotted(slopes, slopes), outer(u, u)]),
    )
    ee, uu = (block[:, *np.triu_indices(block.shape[1])] for block in (ee, uu))
    return [
        np.ascontiguousarray(table.T)
        for table in (ee, np.vstack(dotted(e, slopes)).reshape(3 * weights.size, -1), uu)
    ]


@lru_cache
def _places(degree: int) -> tuple[Integer, Integer, Integer]:
    """Where the entries shared by shared, own by shared and own by own lie in the blocks."""
    shared, own = shared_and_own(degree)
    rows, columns = np.triu_indices(shared.size + own.size)
    first_nodal = degree * (degree + 2)
    by_block = np.argsort((rows >= first_nodal) * 1 + (columns >= first_nodal), kind="stable")
    place = np.empty((shared.size + own.size,) * 2, dtype=int)
    place[rows, columns] = place[columns, rows] = np.argsort(by_block)
    return place[np.ix_(shared, shared)], place[np.ix_(own, shared)], place[np.ix_(own, own)]
