"""An approximate inverse of Green's function on the plates, from that of an infinite stack.

It is a circulant preconditioner for a Toeplitz matrix (Chan and Ng 1996), with two corrections for
a finite lens: one at its faces, and a coarse one for the waves that run across it.
"""

import math

import numpy as np
from scipy import fft, sparse

from ....numerics.arrays import Complex, single
from ....numerics.branch import decaying_root
from .convolution import Axis, Band, SpectralGrid, Transform, first_axis, whole_rows
from .mesh import Grid, Layer, Y, Z

# The loss of k that stands for what a finite lens radiates, and the reach that it leaves, in
# wavelengths. Like every constant here, they only set the speed.
_WITH_FACES, _WITHOUT_FACES = (0.04, 1.5), (0.07, 0.7)
# The least size, in wavelengths, at which treating the faces saves more than it costs.
_LEAST_WITH_FACES = 9
# The faces matter only to waves that travel; they fade out between these shares of k along y.
_FADE = (0.95, 1.4)
# The reach of the waves past those, in cells.
_SHORT_REACH = 4
# A grazing wave is taken to lose this many nepers across the lens.
_GRAZING_LOSS = 0.7
# The loss of k^2 in the plates' own waves, without and with the faces.
PLATE_LOSS = (0.4, 0.2)
# A TEM wave along y is taken to lose this many nepers across the lens. Only this share of it runs
# on past the zone steps, and it lies within this share of k.
_TEM_LOSS, _TEM_SHARE, _TEM_WIDTH = 5.0, 0.4, 0.25
# The coarse space has a cosine over each plate's depth for each of these. A higher one holds waves
# that graze less closely, so their correction is raised to a lower power.
_COARSE_POWERS = (1.0, 0.7)


class StackInverse:
    """All of the inverse that no outline changes, at the wavenumber `k` in rad/m.

    `symbols` are one over the stack's Green's function on each band of `waves`. Near a face the
    inverse is not that symbol, but the product of its two Wiener-Hopf factors with the field cut
    off at the face in between. Taking the `factors` in both orders serves both faces, and then the
    symbol has been counted once too often.
    """

    def __init__(self, grid: Grid, k: float) -> None:
        self.with_faces = bool(grid.plates.span * k / (2 * np.pi) >= _LEAST_WITH_FACES)
        loss, reach = _WITH_FACES if self.with_faces else _WITHOUT_FACES
        self._kh = kh = k * grid.step
        self._damped = kh * (1 - 1j * loss)
        cut = _FADE[1] * kh if self.with_faces else math.inf
        self.waves = SpectralGrid(grid, reach * 2 * np.pi / k, cut, _SHORT_REACH * grid.step)
        self.factors: list[tuple[Complex, Complex]] = []
        self.symbols = [self._symbol(grid, band) for band in self.waves.bands]
        if self.with_faces:
            self.across = Axis(grid.plates.x.size, grid.symmetries[0])
            self.along = Axis(whole_rows(grid), grid.symmetries[1])
            grazing, scale = self._grazing(grid, k), self.across.scale * self.along.scale
            # For each kind of current: the share (y, cosine, x) to take off its field.
            powers = np.array(_COARSE_POWERS)[:, None]
            self.excess = {
                kind: single((1 - kept.T[:, None] ** powers) * scale).copy()
                for kind, kept in ((Y, grazing * self._tem(grid, k)), (Z, grazing))
            }

    def _symbol(self, grid: Grid, band: Band) -> Complex:
        pitch, gap = grid.pitch / grid.step, grid.plates.gaps[0] / grid.step
        in_plane = 4 * np.sin(band.y[:, None, None] / 2) ** 2 + 4 * np.sin(band.z / 2) ** 2
        free = decaying_root(self._damped**2 - in_plane)
        guided = decaying_root(grid.plates.material.permittivity * self._damped**2 - in_plane)
        per_pitch, reflections = np.exp(-1j * free * pitch), 1 - np.exp(-2j * guided * gap)
        floquet = 1 + per_pitch**2 - 2 * per_pitch * np.cos(band.x.waves)[:, None]
        delay, scale = 1j * (free - guided) * gap, band.x.scale * self.waves.y.scale
        symbol = single(floquet * (2j * scale * guided * np.exp(delay) / reflections))
        if self.with_faces and band is self.waves.bands[0]:
            # No factor here winds around zero, so principal logarithms are continuous.
            channel = np.log(2j * scale * guided) - np.log(reflections) + delay
            cepstrum = fft.ifft(_log(floquet) + channel.astype(np.complex64))
            lag = fft.fftfreq(band.z.size)
            causal = np.where(np.abs(lag) % 0.5 == 0, 0.5, lag > 0).astype(np.float32)
            forward = _exp(fft.fft(cepstrum * causal))
            rise = np.interp(band.y / self._kh, _FADE, (np.pi / 2, 0))
            fade = np.sin(rise).astype(np.float32)[:, None, None]
            # Two passes through the transform need its scale twice.
            weight = fade * math.sqrt(scale)
            ahead, behind = forward * weight, symbol / forward * weight
            self.factors = [(ahead, behind), (behind, ahead)]
            symbol *= 1 - 2 * fade**2
        return symbol

    def _grazing(self, grid: Grid, k: float) -> Complex:
        """The factor on each wave (x, y) of the current, for those that graze the faces.

        A sheet of current makes a field that grows as 1/kz toward grazing, for each Floquet
        harmonic. The damped symbol knows only a lossy kz, so the currents that it gives are too
        strong there, by the ratio of the two.
        """
        harmonics = self.across.waves[:, None] + 2 * np.pi * np.arange(-1, 2)[:, None, None]
        square = (harmonics * grid.step / grid.pitch) ** 2 + self.along.waves**2
        real = self._kh * (1 - 1j * _GRAZING_LOSS / (k * grid.plates.span))
        kept = decaying_root(real**2 - square) / decaying_root(self._damped**2 - square)
        return kept.prod(axis=0)

    def _tem(self, grid: Grid, k: float) -> Complex:
        """The factor on each wave along y, for those that run between the plates with E along x.

        The local operator damps them within two wavelengths, so its currents are too weak there.
        """
        waves, square = self.along.waves, self._kh**2
        if grid.plates.material.permittivity != 1:  # A filling moves them off k.
            return np.ones(waves.size)
        damped = 4 * np.sin(waves / 2) ** 2 - square * (1 - 1j * PLATE_LOSS[1])
        real = waves**2 - square * (1 - 2j * _TEM_LOSS / (k * grid.plates.span))
        near = np.exp(-(((waves / self._kh - 1) / _TEM_WIDTH) ** 2))
        return 1 + _TEM_SHARE * near * (damped / real - 1)


class LayerInverse:
    """The `stack`'s inverse on the sites of one layer: from a field to its current."""

    def __init__(self, stack: StackInverse, layer: Layer, grid: Grid) -> None:
        self._stack, self._transform = stack, Transform(layer, grid, stack.waves)
        if not stack.with_faces:
            return
        x, y, _ = grid.axes(layer.kind)
        y, odd, band = y / grid.step, layer.kind != Y, stack.waves.bands[0]
        # The waves that are cut off at the faces are long, so several rows can act as one.
        merged = max(int(0.75 * np.pi / band.y[-1]), 1) if band.y.size else 1
        starts = np.arange(0, y.size, merged)
        self._metal = np.add.reduceat(layer.where.swapaxes(0, 1), starts, dtype=np.float32)
        self._to_band = stack.waves.y.transform(y[starts] + (merged - 1) / 2, odd, band.rows)

        self._excess = stack.excess[layer.kind]
        self._across = stack.across.transform(x / grid.pitch, odd=False)
        self._along = stack.along.transform(y, odd)
        self._cosines = _cosines(layer)
        self._projection = self._cosines.T

    def __call__(self, field: Complex) -> Complex:
        stack, transform = self._stack, self._transform
        lines = transform.to_lines(field - self._coarse(field) if stack.with_faces else field)
        for band, symbol in zip(stack.waves.bands, stack.symbols, strict=True):
            if stack.with_faces and band is stack.waves.bands[0]:
                self._with_faces(lines[band.rows], band, symbol)
                continue
            for block in band.blocks:
                few = lines[band.rows][block]
                few[:] = transform.from_waves(transform.to_waves(few, band) * symbol[block], band)
        return transform.from_lines(lines)

    def _with_faces(self, lines: Complex, band: Band, symbol: Complex) -> None:
        """Overwrites the band's `lines`."""
        transform, factors = self._transform, self._stack.factors
        halfway, sums = [np.empty_like(lines) for _ in factors], []
        for block in band.blocks:
            waves = transform.to_waves(lines[block], band)
            for half, (first, _) in zip(halfway, factors, strict=True):
                half[block] = transform.from_waves(waves * first[block], band)
            sums.append(waves * symbol[block])
        halfway = [self._cut_off(half) for half in halfway]
        for block, waves in zip(band.blocks, sums, strict=True):
            for half, (_, second) in zip(halfway, factors, strict=True):
                waves += transform.to_waves(half[block], band) * second[block]
            lines[block] = transform.from_waves(waves, band)

    def _cut_off(self, lines: Complex) -> Complex:
        return first_axis(self._to_band, first_axis(self._to_band.T, lines) * self._metal)

    def _coarse(self, field: Complex) -> Complex:
        # Each product is a real one, along the first axis.
        sheets = (self._projection @ field).reshape(self._across.shape[1], len(_COARSE_POWERS), -1)
        waves = first_axis(self._along, first_axis(self._across, sheets).T.copy())
        waves *= self._excess
        excess = first_axis(self._across.T, first_axis(self._along.T, waves).T.copy())
        return self._cosines @ excess.ravel()


def _cosines(layer: Layer) -> sparse.csr_array:
    """The coarse space: orthonormal columns (plate, cosine, row) over a layer's sites."""
    plate, row, _ = np.nonzero(layer.where)
    depth = layer.where.sum(axis=2)[plate, row, None]
    share = (np.cumsum(layer.where, axis=2)[layer.where][:, None] - 0.5) / depth
    orders = np.arange(len(_COARSE_POWERS))
    values = np.sqrt((1 + (orders > 0)) / depth) * np.cos(np.pi * orders * share)
    plates, rows, _ = layer.where.shape
    columns = (plate[:, None] * orders.size + orders) * rows + row[:, None]
    starts = orders.size * np.arange(row.size + 1, dtype=np.int32)
    entries = values.astype(np.complex64).ravel(), columns.astype(np.int32).ravel(), starts
    return sparse.csr_array(entries, shape=(row.size, plates * orders.size * rows))


def _log(values: Complex) -> Complex:
    """In single precision, by the real functions, which are many times as fast."""
    values = values.astype(np.complex64)
    return np.log(np.abs(values)) + 1j * np.angle(values)


def _exp(values: Complex) -> Complex:
    return np.exp(values.real) * (np.cos(values.imag) + 1j * np.sin(values.imag))
