"""Whether feeds leave room for each other and for the parts, and look at the lens."""

import math
from itertools import combinations

import numpy as np

from ..checks.errors import LensError
from ..model.ports import Coupling, PlacedBody, Port
from ..model.problem import Problem
from ..model.shapes import DielectricBody
from ..numerics.arrays import Real
from ..quantities.units import C0, mm

# In design wavelengths: an overlap that is put down to rounding, the step between the points at
# which a feed is tried, and how near two sources of like polarisation are one and the same.
_TOUCHING, _STEP, _SAME_PLACE = 5e-3, 0.04, 0.1


def check_feeds(problem: Problem) -> None:
    """Refuses a feed by its name."""
    wavelength, shape = C0 / problem.design_frequency, problem.shape
    for port in problem.ports:
        if (
            port.is_turned
            and ([0, 0, (shape.z_entry + shape.z_exit) / 2] - port.position) @ port.axis <= 0
        ):
            raise LensError(
                f"{_subject(port)} looks away from the lens. direction is (theta, phi) of its "
                "beam, with phi = 0 toward +x, so a feed on the +x side looks toward "
                "phi = 180 degrees."
            )
    bodies = {port: x for x in problem.feed_bodies for port in x.ports}
    for first, second in combinations(problem.ports, 2):
        shared = first in bodies and bodies[first] is bodies.get(second)
        if shared or not (first.feed.envelope or second.feed.envelope):
            _check_apart(first, second, wavelength)
        elif not shape.line_source:
            for one, other in ((first, second), (second, first)):
                _check_outside(one, bodies.get(one), other, bodies.get(other), wavelength)
    for port, placed in bodies.items():
        if (chip := port.feed.body and port.feed.body.aperture) and not shape.line_source:
            offset, board = (
                math.dist(port.position, placed.origin),
                port.feed.radius(C0 / wavelength),
            )
            if offset + chip.radius > board:
                raise LensError(
                    f"The chip{f' {port.name!r}' * bool(port.name)} is {mm(offset)} off the "
                    f"axis, and its board ends {mm(board)} from it. Keep it {mm(chip.radius)} "
                    "from the edge."
                )
    for port in problem.ports if problem.is_round_solid else ():
        if problem.coupling(port) is Coupling.BOUNCES or port.is_turned:
            _check_clear_of_parts(problem, port, _wires(port, bodies.get(port), wavelength))


def _check_apart(first: Port, second: Port, wavelength: float) -> None:
    """Beams may overlap, and so may chips, but two in one place need opposite polarisations."""
    near = math.dist(first.position, second.position) < _SAME_PLACE * wavelength
    alike = abs(np.vdot(first.polarization, second.polarization)) > 1e-6
    if near and alike and np.dot(first.axis, second.axis) > 0.99:
        raise LensError(
            f"The feeds {first.name!r} and {second.name!r} overlap: they are in one place, and "
            "their polarisations are not opposite. Move one with .at(offset=...), or roll it by "
            "90 degrees, or give them opposite hands."
        )


def _check_outside(
    one: Port, its_body: PlacedBody | None, other: Port, body: PlacedBody | None, wavelength: float
) -> None:
    if room := other.feed.envelope:
        points = _wires(one, its_body, wavelength).reshape(-1, 3)
        local = body.local(points) if body else (points - other.position) @ other.rotation
        if (inside := room.encloses(local, _TOUCHING * wavelength)).any() or _coincide(one, other):
            x, y, z = map(mm, (points[inside] if inside.any() else points).mean(axis=0).round(6))
            raise LensError(
                f"The feeds {one.name!r} and {other.name!r} overlap around x = {x}, y = {y}, "
                f"z = {z}. They may touch; move them apart."
            )


def _coincide(one: Port, other: Port) -> bool:
    """Equal horns in one place would each lie on the other's surface, and not inside it."""
    return bool(one.feed.envelope) and math.dist(one.position, other.position) < 1e-9


def _wires(port: Port, body: PlacedBody | None, wavelength: float) -> Real:
    """Lines (line, point, 3) over a feed's outside; or its origin, if it takes no room."""
    if (room := port.feed.envelope) is None:
        return np.broadcast_to(port.position, (1, 2, 3))
    step = max(_STEP * wavelength, np.abs(room.corners).max() / 150)
    return (body or port).placed(room.wires(step))


def _check_clear_of_parts(problem: Problem, port: Port, wires: Real) -> None:
    import shapely

    sections = np.stack([np.hypot(wires[..., 0], wires[..., 1]), wires[..., 2]], axis=-1)
    lines, touching = shapely.linestrings(sections), _TOUCHING * C0 / problem.design_frequency
    for part in (*problem.shape_as(DielectricBody).parts, *problem.surroundings):
        core = part.area.buffer(-min(touching, part.area.area / part.area.length / 2))
        shapely.prepare(core)
        if (met := lines[shapely.intersects(core, lines)]).size:
            radius, z = shapely.get_coordinates(shapely.shortest_line(met[0], core))[0]
            feed = port.called if port.name or not port.feed.envelope else "the horn"
            name = part.name if part.name.startswith("surroundings") else part.name.capitalize()
            raise LensError(
                f"{name} and {feed} overlap around radius = {mm(radius)}, z = {mm(z)}. Move one "
                "of them, or make a hole that clears the feed's corners."
            )


def _subject(port: Port) -> str:
    return f"T{port.called[1:]}"
