"""The columns of lengths that describe a shaped lens: read, checked, and written as text."""

import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from functools import lru_cache

import numpy as np

from ..checks import limits
from ..checks.errors import LensError, shown
from ..model.shapes import Outline
from ..numerics.arrays import Mask, Real
from ..quantities import units
from ..quantities.units import LENGTH, mm

_BRACKETED = re.compile(r"\s*\[([^\[\]]*)\]\s*(\S[^\[\]]*)")


def column_text(metres: Real) -> str:
    """Lengths as one string that `column` reads back to the same floats.

    >>> column_text(np.array([0, 0.0187]))
    '[0, 18.7] mm'
    """
    return _text_of(tuple(metres.tolist()))


@lru_cache(maxsize=64)
def _text_of(metres: tuple[float, ...]) -> str:
    """Plates that mirror each other have the same columns."""
    return f"[{', '.join(units.text(v + 0.0, LENGTH).removesuffix(' mm') for v in metres)}] mm"


def column(value: object, name: str, wavelength: float | None) -> Real:
    """Lengths in metres, from what `units.array` takes or from a string like "[0, 1.5] mm"."""
    if isinstance(value, str) and (found := _BRACKETED.fullmatch(value)):
        size = Decimal(repr(units.scalar(f"1 {found[2]}", name, LENGTH, wavelength)))
        try:
            numbers = [float(Decimal(item) * size) for item in found[1].split(",")]
        except (InvalidOperation, ArithmeticError):
            raise LensError(
                f'{name}={shown(value)} must be numbers between commas, as in "[0, 1.5, 3] mm".'
            ) from None
        value = units.quantity(np.array(numbers), "meter")
    _refuse_gaps(value, name)
    return units.array(value, name, LENGTH, wavelength)


def radius_and_z(radius: object, z: object) -> tuple[Real, Real]:
    """Two columns of one length, which give points in the section of a round thing."""
    rho, along = (
        np.atleast_1d(column(v, name, None)) for name, v in (("radius", radius), ("z", z))
    )
    if rho.ndim > 1 or rho.shape != along.shape or not rho.size:
        raise LensError(
            "radius and z must be flat lists of lengths, with one entry each for every point, but "
            f"their shapes are {rho.shape} and {along.shape}."
        )
    limits.at_most(rho.size, limits.OUTLINE_POINTS, "points of an outline", "Use fewer.")
    if (negative := rho < 0).any():
        raise LensError(f"radius[{negative.argmax()}] is negative: {mm(rho[negative][0])}.")
    return rho, along


def rows(value: object, name: str, wavelength: float, count: int) -> list[Real]:
    """A column for each of `count` plates. One column, or one length, serves them all."""
    listed = isinstance(value, Sequence) and not isinstance(value, str)
    if listed and any(_is_column(row) for row in value):  # type: ignore[attr-defined]
        found = [column(row, name, wavelength) for row in value]  # type: ignore[attr-defined]
    else:
        table = column(value, name, wavelength)
        found = list(table) if table.ndim > 1 else [table] * count
    if len(found) != count:
        raise LensError(
            f"{name} has {len(found)} rows, but x has {count} plates. Give a row for each plate."
        )
    return found


def checked_outline(along: str, y: Real, z_front: Real, z_back: Real, where: str = "") -> Outline:
    """An outline that can be made, less repeated points. `where` starts a message about a plate."""
    if y.ndim != 1 or y.size < 2:
        raise LensError(f"{where}{along} must be a flat list of two lengths or more.")
    limits.at_most(y.size, limits.OUTLINE_POINTS, "points of an outline", "Use fewer.")
    for name, z in (("z_front", z_front), ("z_back", z_back)):
        if z.ndim and z.shape != y.shape:
            raise LensError(f"{where}{name} has {z.size} points and {along} has {y.size}.")
    given = Outline.of(y, z_front, z_back)

    def refuse(wrong: Mask, cause: str) -> None:
        if wrong.any():
            point = int(np.argmax(wrong))
            raise LensError(f"{where}{cause} at point {point} ({along} = {mm(y[point])}).")

    rise = np.diff(y)
    refuse(np.append(False, rise < 0), f"{along} must be sorted, but it falls")
    refuse(given.depth < 0, "The faces cross: z_back must lie past z_front, and does not")
    refuse(given.z_front <= 0, "z is measured from the focus, but the lens reaches back to it")
    if y[0] == y[-1] or not given.depth.any():
        raise LensError(f"{where}The outline has no area: check {along}, z_front and z_back.")
    # Of the points at one place, only those that begin or end a stretch of the faces count.
    kept = np.append(False, rise > 0) | np.append(rise > 0, False)
    points = np.column_stack([y, given.z_front, given.z_back])[kept]
    y, front, back = points[np.append(True, np.diff(points, axis=0).any(axis=1))].T
    apart = (np.diff(y) == 0) & ((front[1:] > back[:-1]) | (front[:-1] > back[1:]))
    if apart.any():
        raise LensError(
            f"{where}The faces cross in the step at {along} = {mm(y[np.argmax(apart)])}, so the "
            "two sides of it would not touch."
        )
    return Outline(y, front, back)


def _is_column(value: object) -> bool:
    if isinstance(value, str):
        return value.lstrip().startswith("[")
    return isinstance(value, Sequence) or bool(getattr(value, "ndim", 0))


def _refuse_gaps(value: object, name: str) -> None:
    """Name the first NaN in an array, which `units.array` would only call not finite."""
    data = getattr(value, "data", value) if hasattr(type(value), "dims") else value
    numbers = getattr(data, "magnitude", data)
    if isinstance(numbers, np.ndarray) and numbers.dtype.kind == "f" and np.isnan(numbers).any():
        place = ", ".join(map(str, np.argwhere(np.isnan(numbers))[0]))
        raise LensError(f"{name}[{place}] is NaN. Every point needs a finite length.")
