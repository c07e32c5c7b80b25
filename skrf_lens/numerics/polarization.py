"""Directions, and the polarisation of a far field along them."""

import numpy as np

from .arrays import Complex, Real


def unit_vectors(theta: Real | float, phi: Real | float) -> Real:
    """The directions (..., 3) at the polar angles `theta` and `phi`, which broadcast."""
    sine = np.sin(theta)
    return np.stack(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), np.cos(theta)), -1)


def spread_directions(count: int) -> Real:
    """So many directions (count, 3), evenly over the sphere along the golden spiral."""
    steps = np.arange(count) + 0.5
    return unit_vectors(np.arccos(1 - 2 * steps / count), np.pi * (1 + 5**0.5) * steps)


def from_sines(u: Real | float, v: Real | float) -> Real:
    """The forward directions (..., 3) whose x and y components are `u` and `v`."""
    return np.stack(np.broadcast_arrays(u, v, np.sqrt(np.maximum(1 - u * u - v * v, 0))), axis=-1)


def line_wave(angle: Real, plane: str, lean: Real | float) -> tuple[Real, Real]:
    """The direction and the E of a line source's wave, at `angle` from +z in the H- or E-`plane`.

    The wave leans by `lean` along the line.
    """
    sine, cosine, ones = np.sin(angle), np.cos(angle), np.ones(angle.shape)
    along, upright = np.sin(lean), np.cos(lean)
    if plane == "h":
        direction = [upright * sine, along * ones, upright * cosine]
        field = [-along * sine, upright * ones, -along * cosine]
    else:
        direction = [along * ones, upright * sine, upright * cosine]
        field = [0 * ones, cosine, -sine]
    return np.stack(direction, axis=-1), np.stack(field, axis=-1)


def ludwig3_vectors(directions: Real) -> tuple[Real, Real]:
    """Co- and cross-polar unit vectors, y and x on the axis: Ludwig's (1973) third definition."""
    x, y, z = np.moveaxis(directions, -1, 0)
    phi = np.arctan2(y, x)
    sine, cosine = np.sin(phi), np.cos(phi)
    mixed = -(1 - z) * sine * cosine
    co = np.stack([mixed, 1 - (1 - z) * sine**2, -y], axis=-1)
    return co, np.stack([1 - (1 - z) * cosine**2, mixed, -x], axis=-1)


def ludwig3(field: Complex, directions: Real) -> tuple[Complex, Complex]:
    """The co-polar and cross-polar parts of a far field (..., 3)."""
    co, cross = ludwig3_vectors(directions)
    return dot(field, co), dot(field, cross)


def components(field: Complex, jones: Complex) -> Complex:
    """Ludwig's co and cross (..., 2) as the parts along a Jones vector (x, y), and across it."""
    x, y = jones
    return field @ np.array([[np.conj(y), -x], [np.conj(x), y]])


def circular(field: Complex) -> tuple[Complex, Complex]:
    """The right-handed and the left-handed part, from Ludwig's co and cross (..., 2)."""
    return (field[..., 0] - 1j * field[..., 1]) / 2**0.5, (
        field[..., 0] + 1j * field[..., 1]
    ) / 2**0.5


def axial_ratio(field: Complex) -> Real:
    """In dB, from Ludwig's co and cross (..., 2). That of a linear wave is held to 100 dB."""
    right, left = map(np.abs, circular(field))
    return -decibels(np.maximum(np.abs(right - left) / np.maximum(right + left, 1e-300), 1e-5) ** 2)


def dot(a: Complex, b: Complex) -> Complex:
    """The scalar product along the last axis, with no conjugate."""
    return np.einsum("...i,...i->...", a, b)


def transverse(vectors: Complex, directions: Real) -> Complex:
    """What is left of `vectors` (..., 3) across the unit vectors `directions`."""
    return vectors - dot(vectors, directions)[..., None] * directions


def power(field: Complex) -> Real:
    """The squared length of each vector (..., 3); for a far field, the gain."""
    return dot(field, field.conj()).real


def decibels(ratio: Real | float) -> Real:
    """A power ratio in dB, held above -300 dB so that it stays finite."""
    return 10 * np.log10(np.maximum(ratio, 1e-30))
