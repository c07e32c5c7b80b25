"""What shaping did to a lens, in a few lines for the terminal."""

import numpy as np

from ..design.shaping.goals import Focus
from ..design.shaping.objective import ECHO, SIDELOBE
from ..design.shaping.optimize import ShapingResult
from ..model.problem import Problem
from ..numerics.arrays import Complex
from ..numerics.polarization import decibels
from ..quantities.units import ghz, mm
from ..solvers.aperture import aperture_diameter
from .summary import line_source


def before_and_after(given: Problem, shaped: ShapingResult, mounted: bool) -> str:
    if shaped.before is None or shaped.after is None:
        return ""
    hertz, goal = shaped.objective.hertz, shaped.objective.goal
    has_port, focused = given.feed.two_port(hertz[:1]) is not None, isinstance(goal, Focus)

    def column(problem: Problem, figures: Complex) -> list[str]:
        gain, worst = shaped.objective.merit(figures), decibels(np.abs(figures).max(axis=0) ** 2)
        limit = shaped.objective.weights @ decibels(np.array([*map(problem.aperture_limit, hertz)]))
        limit += decibels((aperture_diameter(problem) / problem.shape.diameter) ** 2)
        return [
            goal.text(gain),
            "" if focused else f"{10 ** ((gain - limit) / 10):.0%}",
            f"{worst[ECHO]:.1f} dB",
            f"{worst[SIDELOBE]:.1f} dB",
            mm(problem.shape.z_exit),
            mm(max(outline.depth.max() for outline in problem.shape.outlines)),
        ]

    merit = "Field at the focus" if focused else "Realized gain" if has_port else "Gain"
    echo = "S11 at the guide" if has_port else "Echo"
    echo = "Echo, other hand" if given.port.hand else echo
    names = [merit, "Aperture efficiency", echo, "Sidelobes", "Length from focus", "Most depth"]
    rows = zip(
        ["", *names],
        ["Before", *column(given, shaped.before)],
        ["After", *column(shaped.antenna.model, shaped.after)],
        strict=True,
    )
    where = f"At {ghz(hertz[0])}"
    if hertz.size > 1:
        band = f"from {ghz(hertz[0])} to {ghz(hertz[-1])}"
        where = f"Mean {merit.lower()}, and worst echo and sidelobes, {band}"
    lines = [f"{name:<21}{before:>12}{after:>12}" for name, before, after in rows if before]
    how = f"by full wave on the fine grid{line_source(shaped.antenna)}"
    how += ", as built" if mounted else ", with no mount"
    return "\n".join([f"{where}, {how}:", *lines])
