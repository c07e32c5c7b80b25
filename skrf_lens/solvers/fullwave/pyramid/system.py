"""The EFIE of a horn at one frequency, and the fields of its solutions.

With G = exp(-jkR) / (4 pi R), a test function t and the current J,

    jk integral of (t . J - div t div J / k^2) G = integral of t . E_incident.

A voltage V at the port is the magnetic current V m, with m = e x z for the guide's mode e. Its
field is incident too, and its reaction with everything gives the port's current.
"""

import math
from functools import cached_property, lru_cache, partial
from itertools import product

import numpy as np
from scipy.linalg import block_diag, lu_factor

from ....model.feed_body import FeedBody, Match
from ....model.parts import Pyramid
from ....model.ports import PlacedBody
from ....numerics.arrays import Complex, Real, consecutive, single
from ....quantities.units import C0, ghz
from ....waves.beams import FarField, IncidentWaves, summed
from ....waves.box import Box
from ....waves.dipoles import Dipoles
from ...threads import thread_map
from ..factors import solved_by_lu
from ..memory import require_memory
from ..termination import Exposed, Termination
from .integrals import Integrals, green_slope
from .patches import Patch, connections, horn_patches

# The signs of x, y and z in each mirror image of the quarter.
_IMAGES = np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [-1, -1, 1]])
# The symmetries: whether E_y is even (1) or odd (-1) in x, and in y. The port has the first.
_Parity = tuple[int, int]
_PARITIES: list[_Parity] = list(product((1, -1), (1, -1)))
# So many patches' columns are made together.
_AT_ONCE = 4


def _signs(parity: _Parity) -> Real:
    """(image, 4): those of J_x, J_y, J_z and the charge."""
    x, y = parity[0] * np.array([-1, 1, 1, 1]), parity[1] * np.array([-1, 1, -1, -1])
    return np.array([x**0, x, y, x * y], dtype=np.float32)


class PyramidSystem:
    """A `BareFeed` on the patches for a `wavelength`. If `symmetric`, it has one parity."""

    def __init__(
        self, body: FeedBody, wavelength: float, density: float, frequency: float, symmetric: bool
    ) -> None:
        horn: Pyramid = body.metal.geometry
        self._k, self._patches = 2 * np.pi * frequency / C0, horn_patches(horn, wavelength, density)
        parities = _PARITIES[: 1 if symmetric else None]
        counts = [math.prod(patch.counts) for patch in self._patches]
        # The matrices, with the copies that factoring one takes.
        needed = 5e7 + 8 * (4 + 2 * len(parities)) * float(sum(counts)) ** 2
        way_out = "a smaller horn or one without a wall, or check its units"
        require_memory(needed, f"The horn at {ghz(frequency)}", way_out)
        self._points, self._integrals = _laid_out(self._patches, 2 * np.pi / wavelength)
        self._parts = list(
            zip((single(p.functions) for p in self._patches), consecutive(counts), strict=True)
        )
        groups = [range(len(counts))[n : n + _AT_ONCE] for n in range(0, len(counts), _AT_ONCE)]
        columns = thread_map(partial(self._columns, parities), groups)
        self._factors = {
            parity: self._factored([x.pop(0) for x in columns], parity) for parity in parities
        }
        self._port = self._points[: counts[0]]
        on_itself = self._integrals[0].of_green(self._k)[..., : counts[0]]
        self._drive(horn, on_itself.transpose(0, 3, 1, 2) @ [1, 1j])

    def driven(self) -> tuple[complex, FarField]:
        currents = self._with_port(np.zeros((4, 1, 3)), 1)
        return self._admittance, Dipoles(self._k, _mirrored(self._points), currents).far_field

    def scattered(self, waves: IncidentWaves, match: Match) -> FarField:
        e = self._box.field(waves)
        parts = [e] if len(self._factors) == 1 else _by_parity(e)
        h = waves.fields(self._k, _mirrored(self._port))[:, 3]
        currents = self._response(parts, h, match)
        at_port = currents.reshape(4, -1, 6)[:, : len(self._port)].reshape(-1, 6)
        magnetic = Dipoles(self._k, _mirrored(self._port), at_port * np.repeat([0, 1], 3))
        electric = self._box.far_field(currents[: len(e), :3])
        return summed([electric, magnetic.far_field], np.ones(2))

    @cached_property
    def _box(self) -> Box:
        symmetric = len(self._factors) == 1
        return Box(self._k, self._points if symmetric else _mirrored(self._points), symmetric)

    def exposed(self, placed: PlacedBody, frequency: float) -> Exposed:
        match, count = placed.ports[0].feed.match(frequency), len(self._port)

        def currents(fields: Complex) -> Complex:
            sets = np.moveaxis(fields, -1, 0)
            at_port = sets[..., 3].reshape(len(sets), 4, -1)[..., :count]
            pairs = zip(sets[..., :3], at_port, strict=True)
            return np.stack([self._response(_by_parity(e), h.ravel(), match) for e, h in pairs], -1)

        (voltage,), s = self._ended(match, 0, sent=1)
        sent = self._with_port(np.zeros((4, 1, 3)), voltage)
        return Exposed(_mirrored(self._points), currents, sent[..., None], s[None])

    def _response(self, parts: list[Complex], h: Complex, match: Match) -> Complex:
        """J and M (point, 6) all over the horn, from E by parity, and H_x at the port."""
        pairs = zip(self._factors, parts, strict=True)
        electric = np.sum([_signs(p)[:, None, :3] * self._current(p, e) for p, e in pairs], axis=0)
        # By reciprocity, the current into the shorted port is the reaction with the driven horn.
        shorted = 4 * np.sum(self._driven * parts[0]) - np.tile(self._mode, 4) @ h
        return self._with_port(electric, self._ended(match, shorted, sent=0)[0].item())

    def _ended(self, match: Match, shorted: complex, sent: float) -> tuple[Complex, Complex]:
        termination = Termination([match], np.array([1, self._admittance]).reshape(2, 1, 1))
        return termination.ended(np.array([[0], [shorted]]), np.array([sent]))

    def held_bytes(self) -> float:
        return float(sum(lu.nbytes for _, (lu, _) in self._factors.values()))

    def _drive(self, horn: Pyramid, kernels: Complex) -> None:
        """Solves for a unit voltage. `kernels` are those from the port to itself."""
        k, port = self._k, self._patches[0]
        phase = np.pi * self._port[:, 0] / horn.a
        peak, area = np.sqrt(2 / (horn.a * horn.b)), port.rule[2] * horn.a * horn.b / 4
        self._mode = peak * np.cos(phase) * area
        slope = -peak * np.pi / horn.a * np.sin(phase) * area
        by_y, by_z = (
            _IMAGES[:, axis]
            @ (
                _by_image(self._integrals[0].weights(partial(green_slope, axis), k)).T @ self._mode
            ).T
            * k**2
            for axis in (1, 2)
        )
        field = np.column_stack([0 * by_y, -by_z, by_y])
        # The port's own metal lies just behind the magnetic current.
        field[: area.size] = np.outer(-peak * np.cos(phase) / 2, [0, 1, 0])
        reaction = k**2 * self._mode @ kernels.sum(0) @ self._mode
        reaction -= slope @ np.tensordot(_IMAGES[:, 0], kernels, 1) @ slope
        self._driven = self._current(_PARITIES[0], field)
        self._admittance = complex(4 * (1j * reaction + np.sum(self._driven * field)))

    def _columns(self, parities: list[_Parity], numbers: range) -> list[Complex]:
        """For each parity, the matrix from the functions of some patches to those of all."""
        # The terms of the three currents and of the charge, from the four images.
        scales = single(np.array([[self._k**2]] * 3 + [[-1.0]]))
        sent: list[list[Real]] = [[] for _ in parities]
        for number in numbers:
            images, functions = self._integrals[number].of_green(self._k), self._parts[number][0]
            for rows, parity in zip(sent, parities, strict=True):
                terms = (scales * _signs(parity).T) @ images.reshape(4, -1)
                fields = functions.mT @ terms.reshape(*functions.shape[:2], -1)
                rows.append(fields.reshape(4, -1, len(self._points)))

        def tested(fields: Real) -> Complex:
            rows = [(test.mT @ fields[..., at].mT).sum(axis=0) for test, at in self._parts]
            return 1j * np.vstack(rows).view(np.complex64)

        found = [tested(np.hstack(rows)) for rows in sent]
        first = sum(functions.shape[2] for functions, _ in self._parts[: numbers[0]])
        resistive = block_diag(*(self._patches[number].resistive_matrix for number in numbers))
        for columns in found:
            columns[first : first + len(resistive)] += resistive
        return found

    def _tested(self, component: int, values: Complex) -> Complex:
        """The integrals (function, column) of `values` (point, column) with one component."""
        columns = np.ascontiguousarray(values, dtype=np.complex64).view(np.float32)
        rows = [functions[component].T @ columns[at] for functions, at in self._parts]
        return np.vstack(rows).view(np.complex64)

    def _factored(self, columns: list[Complex], parity: _Parity) -> tuple:
        """The scaled `connections`, and the LU factors of the matrix between them."""
        joined = connections(self._patches, (parity[0] < 0, parity[1] > 0)).astype(np.float32)
        matrix = joined.T @ np.hstack([joined.T @ x for x in columns]).T
        scale = np.abs(matrix.diagonal()) ** -0.5
        matrix *= scale[:, None]
        matrix *= scale
        return joined * scale, lu_factor(matrix.T, overwrite_a=True, check_finite=False)

    def _current(self, parity: _Parity, field: Complex) -> Complex:
        """The elements (point, 3) of the current that an incident `field` of that parity makes."""
        joined, factors = self._factors[parity]
        voltages = sum(self._tested(axis, field[:, axis : axis + 1]) for axis in range(3))
        local = (joined @ solved_by_lu(factors, joined.T @ voltages))[:, 0]
        tables = [functions[:3] for functions, _ in self._parts]
        pieces = consecutive(table.shape[2] for table in tables)
        return np.hstack([table @ local[at] for table, at in zip(tables, pieces, strict=True)]).T

    def _with_port(self, electric: Complex, voltage: complex) -> Complex:
        """J and M (point, 6), from elements (image, point, 3) and the voltage at the port."""
        currents = np.zeros((4, len(self._points), 6), dtype=complex)
        currents[..., :3] = electric + voltage * _signs(_PARITIES[0])[:, None, :3] * self._driven
        currents[:, : len(self._port), 3] = voltage * self._mode
        return currents.reshape(-1, 6)


@lru_cache(maxsize=2)
def _laid_out(patches: tuple[Patch, ...], k: float) -> tuple[Real, list[Integrals]]:
    """The Gauss points, and each patch's integrals toward their images. A sweep shares them."""
    points = np.vstack([patch.at(*patch.rule[:2])[0] for patch in patches])
    images = _mirrored(points)
    return points, [Integrals(patch, k, images) for patch in patches]


def _by_image(weights: Complex) -> Complex:
    """As (Gauss point, image, point)."""
    return weights.reshape(len(weights), 4, -1)


def _by_parity(e: Complex) -> list[Complex]:
    """E all over the horn, as the part of each parity on the quarter."""
    return [np.mean(_signs(p)[:, None, :3] * e.reshape(4, -1, 3), axis=0) for p in _PARITIES]


def _mirrored(points: Real) -> Real:
    return (points * _IMAGES[:, None]).reshape(-1, 3)
