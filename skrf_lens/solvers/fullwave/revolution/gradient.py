"""Shape derivatives by the adjoint method, for shifting boundaries (Johnson et al. 2002).

Where a material spreads by a thin sheet into air, the sheet is polarised by the fields that are
continuous across it: E along the face, and D through it. The reaction of the total fields a and b
grows by jk times the integral, over the sheet's volume, of

    (ep_r - 1) Et_a . Et_b + (1 - 1 / ep_r) Dn_a Dn_b.

Between two materials, one spreads and the other withdraws.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ....model.shapes import LENS
from ....numerics.arrays import Complex, Real
from ....numerics.polynomials import gauss
from ....waves.beams import FarField
from ...threads import one_thread
from ..bounces import Bounced, Bounces
from .basis import on_side
from .excitation import Excitation, PlaneWaveSolver
from .huygens import azimuthal_norm
from .incoming import plane_waves
from .space import Space
from .system import Fields


class Faces:
    """Points on the faces of a lens's pieces and of its surroundings, as seen from inside each.

    The points that move them are `of_lens` along the lens's radius, and one for each other body.
    """

    def __init__(self, space: Space) -> None:
        mesh, lens = space.mesh, space.section.lens
        assert lens is not None
        own = mesh.region[:, None]
        pieces, others = len(lens.parts), len(space.section.surroundings)
        on_face = (own >= 0) & (own < pieces + others) & (mesh.beyond != own)
        off_axis = mesh.points[mesh.ends].real.any(axis=1)[mesh.sides]
        elements, sides = np.nonzero(on_face & off_axis)
        nodes, weights = gauss(2 * mesh.degree)
        place, along, inward = mesh.on_sides(elements, sides, nodes)
        at = on_side(sides[:, None], nodes).reshape(-1, 2)
        rho, normal, elements = place.real.ravel(), -inward.ravel(), np.repeat(elements, nodes.size)

        e_rho, e_phi, e_z = mesh.sampler(elements, at).swapaxes(0, 1)
        n_rho, n_z = normal.real[:, None], normal.imag[:, None]
        self._sampler = np.stack([e_rho * n_z - e_z * n_rho, e_phi, e_rho * n_rho + e_z * n_z], 1)
        ep_r = mesh.permittivity[elements]
        self._contrast = np.column_stack([ep_r - 1, ep_r - 1, (ep_r - 1) * ep_r])
        self.elements, self._which = np.unique(elements, return_inverse=True)

        # A coat moves with the face on which it lies.
        piece = mesh.region[elements]
        back = np.where((piece == 0) | (piece >= pieces), normal.imag > 0, piece == 2)
        volume = (np.abs(along) * weights).ravel() * rho * normal.imag
        radius = lens.section.y[lens.section.y.size // 2 :]
        segment = np.searchsorted(radius, rho.clip(max=radius[-1] * (1 - 1e-12)), "right") - 1
        share = (rho - radius[segment]) / np.diff(radius)[segment]
        self.of_lens, size = radius.size, radius.size + others
        rows = np.where(piece < pieces, [segment, segment + 1], radius.size + piece - pieces)
        rows = (rows + size * back).ravel()
        entries = np.append(volume * (1 - share), volume * share)
        places = rows, np.tile(np.arange(rho.size), 2)
        self._hats = sparse.csr_array((entries, places), shape=(2 * size, rho.size))

    def fields(self, coefficients: Complex) -> Complex:
        """E (point, 3, parity) from the coefficients of `elements`."""
        at_points = np.ascontiguousarray(coefficients.transpose(1, 2, 0)[self._which])
        return (self._sampler @ at_points.view(float)).view(complex)

    def sensitivity(self, a: Complex, b: Complex) -> Complex:
        """The integral per radian, and per metre that each point (2, point) of the body moves."""
        return (self._hats @ np.einsum("pc,pcw,pcw->p", self._contrast, a, b)).reshape(2, -1)


class FiniteElementAdjoint:
    """The solution for the feed, with the factors kept for the adjoint one.

    `with_feed` adds any far field of the feed's own to the computed one.
    """

    warm_start = None

    def __init__(
        self,
        lit: Excitation,
        faces: Faces,
        with_feed: Callable[[FarField], FarField],
        bounces: Bounces[Fields] | None,
    ) -> None:
        self._lit, self._faces, self._bounces = lit, faces, bounces
        self._surface, self._k, (fields,) = lit.solver.space.surface, lit.solver.k, lit.fields
        bounced = bounces(fields) if bounces else Bounced(fields)
        s11 = (
            lit.received.item()
            if lit.received.size
            else self._surface.received(fields.incoming, fields.outgoing)
        )
        self.s11, fields = s11 + bounced.received, bounced.solution
        self._fields = {m: faces.fields(part) for m, part in fields.coefficients.items()}
        self.far_field = with_feed(bounced.far_field(PlaneWaveSolver(lit.solver, False)))

    @one_thread()
    def gradient(self, echo: complex, directions: Real, weights: Complex) -> dict[str, Complex]:
        """S11 and the far field are both reactions of the feed's solution with an incoming wave."""
        faces, jk = self._faces, 1j * self._k
        tests = plane_waves(self._surface, self._k, self._fields, directions, 2 * jk * weights)
        (response,) = self._lit.responses(tests)
        if self._bounces:
            response = self._bounces.adjoint(response, directions, weights)
        adjoint = response.coefficients
        half = (
            -jk
            / (8 * np.pi)
            * np.sum(
                [
                    azimuthal_norm(m)
                    * faces.sensitivity(field, faces.fields(adjoint[m]) + echo * field)
                    for m, field in self._fields.items()
                ],
                axis=0,
            )
        )
        half, others = np.split(half, [faces.of_lens], axis=1)
        # Each point but the one on the axis stands in the outline twice.
        of_lens = np.hstack([half[:, :0:-1] / 2, half[:, :1], half[:, 1:] / 2])
        found = {LENS: of_lens}
        for part, of_part in zip(
            self._lit.solver.space.section.surroundings, others.T, strict=True
        ):
            if not part.material.metal:  # Pieces that share a name move together.
                found[part.name] = found.get(part.name, 0) + of_part[:, None]
        return found
