"""Green's function averaged over pairs of basis functions. Lengths are in cells."""

from functools import cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.special import roots_legendre

from ....numerics.arrays import Complex, Real
from .mesh import Y, Z

# Within this many cells the singularity is integrated; further out a stencil is as good.
_NEAR = 4
MARGIN = 2


def spline_orders(kind: int) -> tuple[int, int]:
    """A basis function's order along y and z: a rooftop (2) along its flow, else a pulse (1)."""
    return 1 + (kind == Y), 1 + (kind == Z)


def smoothed(values: Complex, orders: tuple[int, int]) -> Complex:
    """A smooth field averaged over B-splines along its last two axes, which lose their margins."""
    for axis, order in zip((-2, -1), orders, strict=True):
        # A five-point stencil with the second and fourth moments of the spline.
        second, fourth = order / 12, order * (5 * order - 2) / 240
        outer = (fourth - second) / 24
        inner = second / 2 - 4 * outer
        v = np.moveaxis(values, axis, 0)
        mean = (1 - 2 * inner - 2 * outer) * v[2:-2] + inner * (v[1:-3] + v[3:-1])
        values = np.moveaxis(mean + outer * (v[:-4] + v[4:]), 0, axis)
    return values


def tables(k: float, x: Real, rows: int, columns: int, kinds: set[int]) -> dict[int, Complex]:
    """The kernel of each kind of layer at the separations (x, 0..rows - 1, 0..columns - 1)."""
    y, z = (np.arange(-MARGIN, max(count, _NEAR + 1) + MARGIN) for count in (rows, columns))
    distance = np.maximum(np.sqrt(x[:, None, None] ** 2 + y[:, None] ** 2 + z**2), 1e-9)
    green = np.exp(-1j * k * distance) / (4 * np.pi * distance)
    close = np.abs(x) < _NEAR
    points = _graded_rule()[0]
    fine = np.sqrt(x[close, None, None] ** 2 + points[:, None] ** 2 + points**2)
    singular = np.cos(k * fine) / (4 * np.pi * fine)
    result = {}
    for kind in kinds:
        along_y, along_z = (2 * order for order in spline_orders(kind))
        table = smoothed(green, (along_y, along_z))
        near = _spline_weights(along_y) @ singular @ _spline_weights(along_z).T
        table.real[close, : _NEAR + 1, : _NEAR + 1] = near
        result[kind] = table[:, :rows, :columns]
    return result


@cache
def _graded_rule() -> tuple[Real, Real]:
    """Gauss points from 0 to past the near zone, crowded toward 0."""
    breaks = np.concatenate([[0], 0.25 ** np.arange(10, 0, -1), np.arange(1, _NEAR + MARGIN + 1)])
    nodes, weights = roots_legendre(5)
    half = np.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


@cache
def _spline_weights(order: int) -> Real:
    """Weights (separation, point) that average an even function over the centred B-spline."""
    points, weights = _graded_rule()
    spline = BSpline.basis_element(np.arange(order + 1) - order / 2, extrapolate=False)
    centers = np.arange(_NEAR + 1)[:, None]
    return weights * sum(np.nan_to_num(spline(points + side * centers)) for side in (-1, 1))
