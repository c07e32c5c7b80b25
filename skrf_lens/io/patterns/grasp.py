"""What GRASP's cuts and grids share: the components of the field, and their habits at the poles."""

from dataclasses import replace

import numpy as np

from ...feeds.tabulated.cuts import to_ludwig3
from ...feeds.tabulated.samples import Samples, continuous_through_pole, wrapped
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import power
from .rows import Cursor, from_circular, from_ludwig3, pairs

# A far field's third component is the solver's noise, which stays 35 dB below the peak.
_RADIAL_POWER = 3e-4


def check_components(cursor: Cursor, icomp: float, ncomp: float) -> None:
    if icomp not in (1, 2, 3):
        raise cursor.error(
            f"ICOMP is {icomp:g}; export as 1 (theta, phi), 2 (circular) or 3 (Ludwig 3)"
        )
    if ncomp not in (2, 3):
        raise cursor.error(f"NCOMP is {ncomp:g}, but a field has 2 or 3 components")


def field_rows(cursor: Cursor, count: int, ncomp: float) -> Real:
    """The next rows as (count, 6), with zeros for a third component that is not there."""
    table = cursor.table(count, 2 * int(ncomp), "real and imaginary parts")
    return np.pad(table, ((0, 0), (0, 6 - table.shape[1])))


def check_far_field(cursor: Cursor, rows: Real) -> None:
    """Near-field and planar files have the layout of far-field ones; only the field differs."""
    if np.max(rows[:, 4] ** 2 + rows[:, 5] ** 2) > _RADIAL_POWER * power(pairs(rows)).max():
        raise cursor.error(
            "the field has a third component, so it is a near field or lies on a plane. "
            "Export the far field, on a sphere"
        )


def samples(theta: Real, phi: Real, rows: Real, icomp: float) -> Samples:
    field = pairs(rows)
    if icomp == 2:
        field = from_circular(field[:, 0], field[:, 1])
    return Samples(theta, phi, field if icomp == 1 else from_ludwig3(field, phi), calibrated=True)


def with_turning_poles(table: Samples) -> Samples:
    """At a pole, where the axes turn with phi, GRASP may repeat the components of one plane.

    It does so in some columns or all, and with either sign.
    """
    table = continuous_through_pole(table)
    field, theta, phi = table.field.copy(), np.abs(wrapped(table.theta)), np.radians(table.phi)
    for pole, sense in ((0, 1), (180, -1)):
        distance = np.abs(theta - pole)
        at = distance < 1e-6
        if at.sum() < 2 or at.all():
            continue
        first, turn = field[at][0], sense * phi[at]
        slack = 1e-6 * power(first)
        fixed = to_ludwig3(field[at], turn)
        if power(fixed - fixed[0]).max() <= slack:
            continue
        ring = ~at & (distance < distance[~at].min() + 1e-6)
        # The first column has its own components, or those of phi = 0; the next ring tells which.
        vectors = np.array([first, fixed[0], -first, -fixed[0]])
        fit = _likeness(vectors, to_ludwig3(field[ring], sense * phi[ring]))
        vector = vectors[fit.argmax()]
        turning = to_ludwig3(vector, -turn)
        misfit = [power(field[at] - s * form) for form in (turning, vector, first) for s in (1, -1)]
        if np.min(misfit, axis=0).max() <= slack and (fit.max() > 0.55 or pole == 180):
            field[at] = turning
    return replace(table, field=field)


def _likeness(vectors: Complex, ring: Complex) -> Real:
    """1 for each of `vectors` that the whole ring repeats, and 0 for one unrelated to it."""
    size = np.sqrt(power(vectors) * power(ring).mean())
    return (vectors @ ring.mean(axis=0).conj()).real / np.maximum(size, 1e-300)
