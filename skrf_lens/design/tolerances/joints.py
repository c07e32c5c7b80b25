"""How the parts of a round antenna stay together when one of them is out of size."""

import numpy as np

from ...model.parts import RoundPart
from ...model.problem import Problem
from ...model.shapes import DielectricBody
from ...quantities.units import C0

# In design wavelengths: parts this near touch, and a lens this near its feed's metal sits on it.
_TOUCHING, SEATED = 5e-3, 0.3


def seat(problem: Problem, usual: float) -> float:
    """The plane from which a solid grows: where it is held, as near the `usual` as can be."""
    import shapely

    if not problem.is_round_solid or not problem.bodies:
        return usual
    lens = shapely.union_all([body.area for body in problem.shape_as(DielectricBody).parts])
    holders = shapely.union_all([body.area for body in problem.bodies])
    corners = shapely.get_coordinates([lens, holders])
    points, touching = shapely.points(corners), _TOUCHING * C0 / problem.design_frequency
    # A joint ends at a corner of one part or of the other.
    z = corners[
        shapely.dwithin(points, lens, touching) & shapely.dwithin(points, holders, touching), 1
    ]
    return float(np.clip(usual, z.min(), z.max())) if z.size else usual


def room(problem: Problem) -> float:
    """From a solid lens to the metal of a feed that is solved with it; 0 if it sits on that."""
    metal, lens = problem.bodies[-1].area, problem.shape_as(DielectricBody).parts
    distance = min(body.area.distance(metal) for body in lens)
    return float(distance) * (distance * problem.design_frequency / C0 > SEATED * (1 + 1e-3))


def following_feed(problem: Problem, shift: float) -> tuple[RoundPart, ...]:
    """The surroundings once the feed has moved by `shift` along z.

    What lies behind the feed's mouth goes with it, what lies past the lens's start stays, and a
    tube between the two stretches. So parts that touch go on touching.
    """
    if not problem.surroundings:
        return ()
    mouth = problem.feed_ring[2]
    length = max(problem.shape.z_entry - mouth, room(problem) if problem.meshed else 0)
    ends = [mouth, mouth + length]
    return tuple(
        x.moved(np.interp(x.corners[:, 1], ends, [shift, 0])) for x in problem.surroundings
    )
