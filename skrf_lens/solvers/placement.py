"""Puts a feed in front of a lens, and says when the two do not suit each other."""

import numpy as np

from ..checks import limits
from ..checks.errors import LensError
from ..lenses.model import LensModel
from ..model.parts import RoundPart
from ..model.ports import Coupling, Port
from ..model.problem import Problem
from ..model.shapes import DielectricBody, PlateStack
from ..model.source import Source
from ..numerics.arrays import Mask, Real
from ..quantities.units import C0, mm
from .interference import check_fit

# In wavelengths.
_ON_AXIS = 1e-10


def place(
    lens: LensModel,
    shape: PlateStack | DielectricBody,
    feed: Source,
    point: Real,
    keyword: str = "feed_offset",
    surroundings: tuple[RoundPart, ...] = (),
) -> Problem:
    """The problem in which the feed's phase centre lies at `point` from the focus.

    `shape` is the lens's, as it is to be solved. If the `keyword` that gave it is
    "feed_position", the origin of the feed's frame lies there. Surroundings of air are left out.
    """
    frame = lens.frame
    if (along_line := point * (1 - shape.sampled_axes)).any():
        raise LensError(
            f"{keyword} moves the feed along {'y' if along_line[1] else 'x'}, the length of its "
            "line source, which changes nothing. A plate lens's tilt leans the beam that way."
        )
    way_out = f"Check the units of {keyword}."
    reach = np.abs(point).max() / frame.wavelength
    limits.at_most(reach, limits.LENS_WAVELENGTHS, f"wavelengths of {keyword}", way_out)
    position = point if keyword == "feed_position" else point - feed.phase_center(frame.frequency)
    # Arithmetic on a user's lengths leaves a feed that is meant to be on the axis a hair off it.
    position = position * np.append(np.abs(position[:2]) > _ON_AXIS * frame.wavelength, True) + 0.0
    solid = tuple(
        body for body in surroundings if body.material.metal or body.material.permittivity != 1
    )
    problem = Problem(shape, (Port(feed, position),), frame.frequency, solid)
    if not problem.meshed and (past := problem.feed_ring[2] - shape.z_entry) >= 0:
        way_out = f"Use a longer focal length, a smaller feed or less {keyword} along z."
        if feed.body and feed.body.is_round and problem.is_round_solid:
            way_out = "A lens can sit in a horn's mouth only if the horn is on its axis."
        raise LensError(f"The feed reaches {mm(past)} past the start of the lens. {way_out}")
    if problem.is_round_solid and problem.bodies:
        check_fit(problem)
    return problem


def feed_flags(
    lens: LensModel, problem: Problem, frequency: Real, coupling: Coupling = Coupling.BEAM
) -> dict[str, Mask]:
    """Where the feed or its place cannot be trusted. One in the lens's mesh may be anywhere."""
    flags = problem.feed.illumination_flags(frequency, lens.rim_angle)
    if coupling is Coupling.MESH:
        return flags
    near = "the feed is within a wavelength of the lens"
    near += " or its surroundings" if problem.surroundings else ""
    return flags | problem.feed.beam_flags(frequency) | {near: problem.clearance * frequency < C0}
