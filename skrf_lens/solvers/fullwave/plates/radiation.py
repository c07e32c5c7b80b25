"""The excitation vector of a round lens, and its near-to-far-field transform (Harrington 1961).

A voltage is the incident E integrated over a basis function. With J scaled by the impedance of
free space, the far field is the part across n of

    F(n) = -jk / (4 pi) integral of J exp(jk n . r) dS.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from ....numerics.arrays import Complex, Real, consecutive, in_blocks, single, unit_phasors
from ....numerics.chebyshev import Chebyshev
from ....numerics.polarization import dot, transverse
from ....waves.beams import Beam
from ....waves.mirrors import mirrored_phases
from . import green
from .mesh import Grid, Layer, Y, Z
from .profiles import ChannelLayer, profile

# Maps the axes x, y and z and a component to that component of E on their grid.
FieldOnGrid = Callable[[Real, Real, Real, int], Complex]

# The waves along y and z that samples of a beam must follow, as shares of k about a wave along z.
# The first pair suits a feed at the usual distance, and the second any field from afar.
_BANDS = ((0.5, 0.2), (1.05, 2.05))
_SERIES_TAIL = 1e-5


def on_grid(beam: Beam, k: float = 0.0) -> FieldOnGrid:
    """A beam's field. Given its wavenumber, it is interpolated wherever that saves samples."""

    def exact(x: Real, y: Real, z: Real) -> Complex:
        points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1)
        return in_blocks(lambda plates: beam.field(plates)[0], points, 16 * y.size * z.size)

    # The layers' sites are staggered by half a cell, and can share one set of samples.
    kept: list[tuple[Real, Chebyshev, Chebyshev, Complex]] = []

    def envelopes(x: Real, y: Real, z: Real) -> tuple[Chebyshev, Chebyshev, Complex] | None:
        for planes, rows, columns, found in kept:
            if np.array_equal(planes, x) and rows.covers(y) and columns.covers(z):
                return rows, columns, found
        for along_y, along_z in k * np.array(_BANDS) if k else ():
            rows, columns = _around(y, along_y), _around(z, along_z)
            if rows.count * columns.count >= y.size * z.size:
                break
            samples = exact(x, rows.points, columns.points)
            found = np.moveaxis(samples, -1, 0) * np.exp(1j * k * columns.points)
            tails = rows.to_series[-2:] @ found, found @ columns.to_series[-2:].T
            if max(np.abs(tail).max() for tail in tails) <= _SERIES_TAIL * np.abs(samples).max():
                kept[:] = [(x, rows, columns, found)]
                return rows, columns, found
        return None

    def field(x: Real, y: Real, z: Real, component: int) -> Complex:
        if (sampled := envelopes(x, y, z)) is None:
            return exact(x, y, z)[..., component]
        rows, columns, found = sampled
        return rows.weights(y) @ found[component] @ (columns.weights(z).T * np.exp(-1j * k * z))

    return field


def _around(axis: Real, wavenumber: float) -> Chebyshev:
    """For an axis of equal steps, and a step more at each end."""
    step = np.ptp(axis) / max(axis.size - 1, 1)
    return Chebyshev.for_waves(axis[0] - step, axis[-1] + step, wavenumber)


def voltages(grid: Grid, layers: Sequence[Layer], field: FieldOnGrid) -> Complex:
    """A field integrated over each basis function."""
    margin = grid.step * np.arange(1, green.MARGIN + 1)

    @lru_cache(maxsize=4)
    def on_sheets(kind: int, offsets: tuple[float, ...], rows: range, columns: range) -> Complex:
        x, y, z = grid.axes(kind)
        in_plane = y[rows], z[columns]
        y, z = (np.concatenate([a[0] - margin[::-1], a, a[-1] + margin]) for a in in_plane)
        sheets = field(np.add.outer(offsets, x).ravel(), y, z, kind)
        return sheets.reshape(len(offsets), x.size, y.size, z.size)

    def voltage(layer: Layer) -> Complex:
        across, (rows, columns) = profile(layer, grid), _sampled(layer)
        sheets = on_sheets(layer.kind, tuple(across.centre + across.offsets), rows, columns)
        summed = np.tensordot(grid.step * across.weights, sheets, 1)
        used = layer.where[:, rows][..., columns]
        return green.smoothed(summed, green.spline_orders(layer.kind))[used]

    return np.concatenate([voltage(layer) for layer in layers])


def _sampled(layer: Layer) -> tuple[range, range]:
    """The rows and columns at which a field is needed. Rods in the channels take up few."""
    if not isinstance(layer, ChannelLayer) or not layer.sites.size:
        return range(layer.where.shape[1]), range(layer.where.shape[2])
    _, rows, columns = np.nonzero(layer.where)
    return range(rows.min(), rows.max() + 1), range(columns.min(), columns.max() + 1)


def plane_wave_voltages(
    grid: Grid, layers: Sequence[Layer], k: float, directions: Real, amplitudes: Complex
) -> Complex:
    """`voltages` of the waves that arrive from `directions`, averaged with their mirror images."""
    amplitudes = transverse(amplitudes, directions)
    # Waves that share their z are summed over x and y first, which is most of the saving on a cone.
    heights, ring = np.unique(directions[:, 2], return_inverse=True)
    order = np.argsort(ring, kind="stable")
    rings = consecutive(np.bincount(ring))

    def voltage(layer: Layer, form: Complex, along_x: Complex, along_y: Complex) -> Complex:
        across = single(amplitudes[order, layer.kind] * form)[:, None] * along_x
        planes = np.array([across[part].T @ along_y[part] for part in rings])
        along_z = np.exp(1j * k * np.outer(heights, grid.axes(layer.kind)[2]))
        return np.tensordot(planes, along_z, (0, 0))[layer.where]

    sites = [_Sites(layer, grid, grid.axes(layer.kind)) for layer in layers]
    phases = zip(layers, _phases(sites, single(k * directions[order])), strict=True)
    return np.concatenate([voltage(layer, *found) for layer, found in phases])


class NearToFar:
    """The far field of currents on `layers`, and of their mirror images.

    Only waves up to k radiate, so the currents are gathered on Chebyshev points that follow those.
    That is all that is kept, so this is light to store and to send.
    """

    def __init__(self, grid: Grid, layers: Sequence[Layer], k: float, currents: Complex) -> None:
        self._k, self._copies = k, 2 ** sum(grid.symmetries)
        self._layers = []
        for layer, part in zip(layers, consecutive(a.sites.size for a in layers), strict=True):
            box = np.zeros(grid.size, dtype=complex)
            box.ravel()[layer.sites] = currents[part]
            x, y, z = grid.axes(layer.kind)
            (y, to_rows), (z, to_columns) = _gathered(y, k), _gathered(z, k)
            gathered = (to_rows @ (box @ to_columns.T)).swapaxes(0, 1).astype(np.complex64, "C")
            self._layers.append((_Sites(layer, grid, (x, y, z)), gathered))

    def __call__(self, directions: Real) -> Complex:
        z, plane = directions[:, 2], self._layers[0][1][0]
        count = int(np.argmax(z != z[0])) if z.size else 0
        if count > 3 and z.size % count == 0 and not np.ptp(z.reshape(-1, count), axis=1).any():
            rings = directions.reshape(-1, count, 3)
            moment = in_blocks(self._on_rings, rings, count * len(plane)).reshape(-1, 3)
        else:
            moment = in_blocks(self._moment, directions, plane.size // 2)
        return -1j * self._k * self._copies / (4 * np.pi) * transverse(moment, directions)

    def _toward(self, directions: Real) -> Iterator[tuple[tuple["_Sites", Complex], tuple]]:
        phases = _phases([sites for sites, _ in self._layers], single(self._k * directions))
        return zip(self._layers, phases, strict=True)

    def _on_rings(self, rings: Real) -> Complex:
        """`_moment` for directions (ring, azimuth, 3). Those of a ring share the sum along z."""
        moment, shape = np.zeros(rings.shape, dtype=complex), (*rings.shape[:2], -1)
        for (sites, box), (form, along_x, along_y) in self._toward(rings.reshape(-1, 3)):
            along_z = unit_phasors(self._k * np.outer(rings[:, 0, 2], sites.axes[2]))
            lines = along_y.reshape(shape) @ np.tensordot(along_z, box, (1, 2))
            moment[..., sites.kind] += form.reshape(shape[:2]) * dot(lines, along_x.reshape(shape))
        return moment

    def _moment(self, directions: Real) -> Complex:
        moment = np.zeros(directions.shape, dtype=complex)
        # Sites along z are staggered only for a current along it.
        along_z: dict[bool, Complex] = {}
        for (sites, box), (form, along_x, along_y) in self._toward(directions):
            if (staggered := sites.kind == Z) not in along_z:
                phase = self._k * np.outer(directions[:, 2], sites.axes[2])
                along_z[staggered] = single(np.exp(1j * phase))[..., None]
            # A mirror leaves one of these parts zero, and each is a real product.
            rows = box.view(np.float32).reshape(len(box), -1)
            for unit, part in ((1, along_y.real), (1j, along_y.imag)):
                if part.any():
                    planes = (part.astype(np.float32) @ rows).view(np.complex64)
                    planes = planes.reshape(len(directions), *box.shape[1:])
                    lines = (planes @ along_z[staggered])[..., 0]
                    moment[:, sites.kind] += unit * form * (lines * along_x).sum(axis=1)
        return moment


def _gathered(positions: Real, k: float) -> tuple[Real, Real]:
    """Fewer positions that radiate as these do, and the matrix that moves sources to them."""
    return _on_points(Chebyshev.for_waves(positions[0], positions[-1], k), positions.size)


@lru_cache(maxsize=16)
def _on_points(rule: Chebyshev, count: int) -> tuple[Real, Real]:
    positions = np.linspace(rule.low, rule.high, count)
    if rule.count >= count:
        return positions, np.eye(count)
    return rule.points, rule.weights(positions).T


class _Sites:
    """A layer's basis functions, centred on the grid of `axes`."""

    def __init__(self, layer: Layer, grid: Grid, axes: tuple[Real, Real, Real]) -> None:
        self.kind, self.odd, self.across = layer.kind, layer.odd, profile(layer, grid)
        self.axes, self.step, self.symmetries = axes, grid.step, grid.symmetries


def _phases(layers: Sequence[_Sites], wavevectors: Real) -> Iterator[tuple[Complex, ...]]:
    """For each layer, exp(j k.r) over one basis function (wave,), and along x and y (wave, site).

    Layers on one grid have most of these in common.
    """
    step, (in_x, in_y) = layers[0].step, layers[0].symmetries
    kx, ky, kz = wavevectors.T
    pulses = [np.sinc(wavenumber * step / (2 * np.pi)) for wavenumber in (ky, kz)]
    along_x: dict[tuple[float, bool], Complex] = {}
    along_y: dict[bool, Complex] = {}
    for sites in layers:
        across, odd_in_y = sites.across, sites.kind != Y
        form = step * unit_phasors(np.outer(kx, across.offsets)) @ across.weights
        for pulse, order in zip(pulses, green.spline_orders(sites.kind), strict=True):
            form *= pulse**order
        if (place := (across.centre, sites.odd)) not in along_x:
            x = single(sites.axes[0] + across.centre)
            along_x[place] = mirrored_phases(kx, x, in_x, sites.odd)
        if odd_in_y not in along_y:
            along_y[odd_in_y] = mirrored_phases(ky, single(sites.axes[1]), in_y, odd_in_y)
        yield form, along_x[place], along_y[odd_in_y]
