"""Several feeds that are driven together."""

import cmath
from collections.abc import Mapping
from numbers import Number

import numpy as np

from ..checks.errors import LensError, shown, suggestion
from ..model.ports import Coupling
from ..model.problem import Problem
from ..numerics.arrays import Complex, Real
from ..solvers.fullwave.conservation import all_directions
from ..solvers.method import Method


def checked_weights(given: object, problem: Problem) -> Complex:
    """The wave into each port, with unit power in all. A feed that is not named gets none."""
    names = [port.name for port in problem.ports]
    if not all(names):
        raise LensError(
            "weights drive several feeds together, and this antenna has one with no name. Give "
            'LensAntenna a dict of them, as in {"left": ..., "right": ...}.'
        )
    if not isinstance(given, Mapping):
        raise LensError(
            f"weights={shown(given)} must be a dict of complex numbers by name, such as "
            f"{dict.fromkeys(names, 1)}."
        )
    for name, weight in given.items():
        if name not in names:
            raise LensError(
                f"weights names {shown(name)}, which is no feed. {suggestion(name, names)}"
            )
        if not isinstance(weight, Number) or not cmath.isfinite(weight):  # type: ignore[arg-type]
            raise LensError(
                f"weights[{name!r}]={shown(weight)} must be a plain complex number: the amplitude "
                "of the wave, such as 1, -1 or 0.5j."
            )
    weights = np.array([given.get(name, 0) for name in names], dtype=complex)
    if not weights.any():
        raise LensError("weights are all zero, so nothing radiates.")
    weights /= np.abs(weights).max()
    return weights / np.linalg.norm(weights)


def power_sent(problem: Problem, method: Method, frequency: Real, weights: Complex) -> Real:
    """What `weights` of unit power radiate, which differs where beams with no body overlap."""
    pairs = zip(problem.each, weights, strict=True)
    beams = [(x, w) for x, w in pairs if w and method.coupling(problem, x.port) is Coupling.BEAM]
    found = np.ones(frequency.size)
    for place, hertz in enumerate(frequency.tolist() if len(beams) > 1 else ()):
        toward, shares = all_directions(problem, hertz)
        of = [(x.line_beam if x.shape.line_source else x.beam, w) for x, w in beams]
        fields = np.array([w * beam(hertz).far_field(toward) for beam, w in of]).reshape(
            len(of), shares.size, -1
        )
        excess = np.abs(fields.sum(axis=0)) ** 2 - np.sum(np.abs(fields) ** 2, axis=0)
        found[place] += shares @ excess.sum(axis=1)
    return np.maximum(found, 1e-12)
