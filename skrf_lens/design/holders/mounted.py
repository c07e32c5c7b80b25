"""A problem in its mount: what the solvers can take of that, as parts."""

from ...model.problem import Problem
from ..mount import Mount


def mounted(problem: Problem, mount: Mount) -> Problem:
    """Raises `LensError` for a lens that the mount cannot hold."""
    # These load shapely, which `import skrf_lens` does without.
    from .plates import mounted_plates
    from .solid import mounted_solid

    return {"plates": mounted_plates, "solid": mounted_solid}[problem.shape.kind](problem, mount)
