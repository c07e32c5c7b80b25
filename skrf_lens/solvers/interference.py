"""Whether the parts of a round antenna fit together, checked before anything is meshed."""

from itertools import combinations
from typing import Any

import numpy as np

from ..checks import limits
from ..checks.errors import LensError
from ..model.parts import RoundPart
from ..model.problem import Problem
from ..model.shapes import DielectricBody
from ..quantities.units import C0, mm

# In design wavelengths. An overlap this thin is put down to rounding or a press fit, and metal
# wins it. A body thinner than the second would vanish from the mesh.
_TOUCHING, _THINNEST = 5e-3, 5e-5


def check_fit(problem: Problem) -> None:
    """Refuse bodies that overlap, and a feed that is blocked or shut in."""
    wavelength = C0 / problem.design_frequency
    lens = problem.shape_as(DielectricBody).parts
    for body in problem.bodies:
        reach = np.abs(body.corners).max() / wavelength
        what = f"wavelengths from the focus to the end of {body.name}"
        limits.at_most(reach, limits.LENS_WAVELENGTHS, what, "Check its units.")
        if _thinner(body.area, _THINNEST * wavelength):
            raise LensError(
                f"{body.name} is too thin to mesh. Make it at least {mm(_THINNEST * wavelength)}."
            )
    _check_feed(problem, (*lens, *problem.surroundings), _TOUCHING * wavelength)
    for first, second in combinations((*lens, *problem.bodies), 2):
        if (first.material.metal and second.material.metal) or second in lens:
            continue
        shared = first.area & second.area
        swallowed = shared.area > 0.5 * min(first.area.area, second.area.area)
        if swallowed or not _thinner(shared, _TOUCHING * wavelength):
            rule = (
                "only metal may overlap metal"
                if second.material.metal or first.material.metal
                else "two dielectrics cannot fill one place"
            )
            raise LensError(
                f"{_capital(first.name)} and {second.name} overlap {_around(shared)}. They may "
                f"touch, but {rule}."
            )


def _check_feed(problem: Problem, others: tuple[RoundPart, ...], touching: float) -> None:
    import shapely

    z, guide = problem.position[2], problem.guide
    if problem.shape.z_exit <= z + (guide.throat if guide else 0):
        raise LensError("The lens lies behind the feed. Check feed_position or feed_offset.")
    if guide:
        rear = problem.bodies[-1].corners[:, 1].min()
        needed = shapely.box(0, rear, guide.radius - touching, z + guide.throat)
        fault = "blocks the horn's guide. Give it a hole, or move it"
        inside = (guide.radius / 2, z + (guide.z + guide.throat) / 2)
    elif problem.meshed and (port := problem.meshed.aperture):
        offset, board = (
            np.hypot(*problem.position[:2]),
            problem.bodies[-1].corners[:, 0].max(),
        )
        if offset + port.radius > board:
            raise LensError(
                f"The chip is {mm(offset)} off the axis, and its board ends {mm(board)} from it. "
                f"Keep it {mm(port.radius)} from the edge."
            )
        needed = shapely.box(
            max(offset - port.radius, 0), z + touching, offset + port.radius, z + 2 * touching
        )
        fault = f"lies on the chip, which needs air over the {mm(port.radius)} around it"
        inside = (max(offset, touching), z + touching)
    else:
        _check_clear_of_horn(problem, touching)
        return
    for body in others:
        if body.area.intersection(needed).area > 1e-3 * touching**2:
            raise LensError(f"{_capital(body.name)} {fault}.")
    metal = shapely.union_all([body.area for body in problem.bodies if body.material.metal])
    _, front, rim, back = metal.bounds
    space = shapely.box(0, front - rim, 2 * rim, back + rim) - metal.buffer(touching / 100)
    if not any(
        part.intersects(shapely.Point(inside)) and part.bounds[2] > 1.5 * rim
        for part in shapely.get_parts(space)
    ):
        raise LensError(
            "Metal blocks the feed: no wave can get from it to the open air. Give the board or the "
            "housing an opening."
        )


def _check_clear_of_horn(problem: Problem, touching: float) -> None:
    """A pyramidal horn is solved apart from the surroundings, which must leave room for it."""
    if (horn := problem.feed.body) and not horn.is_round:
        room = horn.metal.geometry.swept(problem.position).area
        for body in problem.surroundings:
            if (shared := body.area & room).area > 0 and (
                not _thinner(shared, touching) or _thinner(body.area, touching)
            ):
                raise LensError(
                    f"{_capital(body.name)} and the horn overlap {_around(shared)}. Give it a hole "
                    "that clears the horn's corners, or move it."
                )


def _thinner(area: Any, thickness: float) -> bool:
    return bool(area.buffer(-thickness / 2).is_empty)


def _around(area: Any) -> str:
    point = area.representative_point()
    return f"around radius = {mm(point.x)}, z = {mm(point.y)}"


def _capital(name: str) -> str:
    return name if name.startswith("surroundings") else name[0].upper() + name[1:]
