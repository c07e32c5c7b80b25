"""From a table with the level and phase of two components to the samples of a field."""

from collections.abc import Sequence

import numpy as np

from ...checks.errors import LensError
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import power
from . import grids
from .level_cuts import CARTESIAN, PAIRS, LevelCut, Levels, about_their_pole, by_direction
from .samples import Samples, continuous_through_pole, merged, wrapped

# Of the peak: more than rounding, or a probe's errors, leave along the rays.
_RADIAL_POWER = 0.01


def as_field(parts: Sequence[Levels], boresight: Sequence[float]) -> Samples:
    """The tables of one frequency. The error, if their phase cannot be used, gives the reason."""
    every = about_their_pole([cut for part in parts for cut in part.cuts])
    cuts = [cut for cut in every if np.isfinite(cut.phase).all()]
    present = {cut.component for cut in every}
    groups = [CARTESIAN if "z" in present and pair[0] == "x" else pair for pair in PAIRS]
    pair = next((pair for pair in groups if set(pair) <= {cut.component for cut in cuts}), None)
    if pair is None or {cut.phi for cut in cuts} != {cut.phi for cut in every}:
        raise LensError(
            "it takes two components such as theta and phi, each with a phase in 'deg' or 'rad'"
        )
    if any(cut.phi is None or cut.oriented for cut in cuts):
        raise LensError("its planes are not given by phi or azimuth")
    theta, phi, field = by_direction(cuts, pair, with_phase=True)
    if pair == ("right", "left"):
        field = field @ np.array([[1, -1j], [1, 1j]]) / np.sqrt(2)
    horizon = cuts[0].azimuth_elevation
    if pair != CARTESIAN:
        vectors = _vectors(theta, phi, field, pair[0], horizon)
    else:
        vectors = _transverse(theta, phi, field, horizon)
    field = np.einsum("ni,nai->na", vectors, grids.spherical_axes(theta, phi))
    calibrated = all(cut.calibrated for cut in cuts if cut.component in pair)
    if not calibrated and (gain := _peak_gain(every)) and field.any():
        field, calibrated = field * np.sqrt(gain / power(field).max()), True
    caveats = tuple(caveat for part in parts for caveat in part.caveats)
    samples = Samples(
        theta, phi, field, calibrated, parts[0].frequency, True, caveats, None, horizon
    )
    return grids.pointed(continuous_through_pole(samples), boresight, grids.is_rings(theta, phi))


def _peak_gain(cuts: list[LevelCut]) -> float:
    """That of a total in dBi beside fields in volts, or 0."""
    totals = [cut for cut in cuts if cut.calibrated and not cut.component]
    return max((cut.amplitude.max(initial=0) ** 2 for cut in totals), default=0)


def _transverse(theta: Real, phi: Real, field: Complex, horizon: bool) -> Complex:
    """Cartesian components in the grid's own axes, which a far field shows by lying across rays."""
    for vectors in [field, *([field @ grids.upright_frame(90, 0)] if horizon else [])]:
        along = np.abs(np.sum(vectors * grids.directions(theta, phi), axis=1)) ** 2
        if along.max() <= _RADIAL_POWER * np.sum(np.abs(field) ** 2, axis=1).max():
            return vectors
    raise LensError("its x, y and z components are not those of a far field in these directions")


def _vectors(theta: Real, phi: Real, field: Complex, first: str, horizon: bool) -> Complex:
    """The field (direction, 3), on the axes that its components are meant on.

    Where their names allow several, only the right axes give one vector all round the z axis.
    """
    frame = grids.upright_frame(90, 0) if horizon else np.eye(3)
    about_z = grids.angles_in(frame, theta, phi) if horizon else (theta, phi)
    own = grids.spherical_axes(theta, phi)
    spherical, ludwig = grids.spherical_axes(*about_z) @ frame, grids.ludwig_axes(*about_z) @ frame
    choices = {
        "theta": [own, spherical] if horizon else [own],
        "x": [ludwig],
        "right": [own, ludwig, spherical],
        "horizontal": [own[:, ::-1] * [[1], [-1]]] if horizon else [own[:, ::-1], ludwig],
    }[first]
    found = [np.einsum("na,nai->ni", field, axes) for axes in choices]
    off_axis = merged(np.abs(wrapped(about_z[0])))
    near = off_axis <= np.unique(off_axis)[:2].max()
    alike = np.array([power(vectors[near].mean(axis=0)) for vectors in found])
    best = np.argmax(alike >= 0.95 * alike.max())
    if np.unique(phi[near] % 180).size > 1 and off_axis.min() < 10 and best:
        return found[best]
    return found[0]
