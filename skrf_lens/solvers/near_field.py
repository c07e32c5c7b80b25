"""The electric field at points around a lens, in V/m for 1 W from the feed."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..checks import limits
from ..checks.errors import joined
from ..model.ports import Coupling, Port
from ..model.problem import Problem
from ..numerics.arrays import Complex, Mask, Real, in_blocks
from ..quantities.units import C0, ETA0
from ..waves.beams import FarField
from ..waves.spectrum import Cone, PlaneWaves
from .fullwave.conservation import failed_checks
from .method import Method
from .solution import Tick
from .threads import one_thread
from .workers import progress_bar

# In wavelengths: the room that the model of a feed needs, and that plane waves need past a lens.
_FROM_THE_FEED, _FROM_THE_LENS = 1.0, 0.5
# Past this many times size^2 / wavelength, the far field errs by under a degree.
_FAR = 50
_SOUND = {"power_balance": 1.0, "returned": 0.0, "reciprocity_error": 0.0}


def grid_of(
    problem: Problem,
    method: Method,
    frequency: Real,
    x: Real | None,
    y: Real | None,
    z: Real | None,
) -> tuple[Real, Real, Real]:
    """The axes that were given, and for the others those that complete a picture."""
    shape, wavelength = problem.shape, C0 / frequency[-1]

    def evenly(start: float, stop: float, most: int) -> Real:
        """Walls are far thinner than a wavelength, so a picture that has any takes more points."""
        steps = 2 * math.ceil(max(4 * (stop - start) / wavelength, 60 * bool(problem.bodies)))
        return np.linspace(start, stop, min(steps, most) + 1)

    half = max(0.7 * shape.diameter, 0.55 * problem.diameter)
    across = "xy"[shape.curvature == "e"] if x is None and y is None else ""
    wide = evenly(-half, half, 160).round(12)
    if z is None:
        start = max(
            _first_plane(problem, method, x, f)[2]
            for x in problem.ports
            for f in frequency[[0, -1]]
        )
        stop = 2 * shape.z_exit if not problem.meshed else 1.5 * problem.z_exit - start / 2
        if (
            all(_in_mesh(problem, method, x) for x in problem.ports) and not problem.guide
        ):  # Show a chip's board too.
            start -= wavelength / 2
        z = evenly(start, max(stop, start + shape.diameter), 260)
    x = (wide if across == "x" else np.zeros(1)) if x is None else x
    y = (wide if across == "y" else np.zeros(1)) if y is None else y
    size = len(problem.ports) * frequency.size * x.size * y.size * z.size
    limits.at_most(size, limits.FIELD_POINTS, "points of a field", "Ask for fewer.")
    return x, y, z


def field_map(
    problem: Problem, method: Method, frequency: Real, axes: Sequence[Real], progress: bool | None
) -> tuple[Complex, list[str], dict[str, Mask]]:
    """E (frequency, port, x, y, z, component), notes on what is left out, and failed checks."""
    # Points across a mirror plane from each other are found once. E_y is even across it.
    for axis in np.flatnonzero(problem.symmetries()).tolist():
        if (behind := axes[axis] < 0).any():
            ahead, places = np.unique(np.abs(axes[axis]), return_inverse=True)
            halved = [ahead if n == axis else x for n, x in enumerate(axes)]
            e, notes, flags = field_map(problem, method, frequency, halved, progress)
            e = e.take(places, 2 + axis)
            np.moveaxis(e, 2 + axis, 0)[behind] *= np.array([[-1, 1, 1], [-1, 1, -1]])[axis]
            return e, notes, flags
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    points, fields, reasons = grid.reshape(-1, 3), [], []
    checks = {name: np.full(frequency.size, sound) for name, sound in _SOUND.items()}
    with progress_bar(frequency.size, progress) as bar, one_thread():
        for place, hertz in enumerate(map(float, frequency)):
            spots = _blind_spots(problem, method, hertz, points)
            reasons += [reason for reason, where in spots.items() if where.any()]
            seen = ~np.any(list(spots.values()), axis=0)
            field = np.full((len(problem.ports), *points.shape), complex(np.nan, np.nan))
            if seen.any():
                at = points[seen]
                field[:, seen], found = _field(problem, method, hertz, at, lambda: bar.update(0))
                for name in checks.keys() & found.keys():
                    checks[name][place] = found[name]
            fields.append(field.reshape(-1, *grid.shape))
            bar.update()
    notes = [f"There is no field {why}, so it is NaN there." for why in dict.fromkeys(reasons)]
    e = np.array(fields)
    if not method.has_near_field and np.isfinite(e[..., axes[2] <= problem.shape.z_entry, 0]).any():
        notes.append("Before the lens, rays leave out its echo, which can reach half the field.")
    return e, notes, failed_checks(checks)


def _first_plane(problem: Problem, method: Method, port: Port, frequency: float) -> Real:
    """The point on a feed's axis, ahead of whose plane there is a field everywhere."""
    if _in_mesh(problem, method, port):
        return port.placed(np.array([0, 0, problem.guide.z if problem.guide else 0]))
    return port.placed(
        np.array([0, 0, port.feed.mouth(frequency) + _FROM_THE_FEED * C0 / frequency])
    )


def _in_mesh(problem: Problem, method: Method, port: Port) -> bool:
    return method.coupling(problem, port) is Coupling.MESH


def _blind_spots(
    problem: Problem, method: Method, frequency: float, points: Real
) -> dict[str, Mask]:
    """The points (point, 3) at which there is no field, by reason."""
    shape, z = problem.shape, points[:, 2]

    def of_port(port: Port) -> dict[str, Mask]:
        ahead = (points - _first_plane(problem, method, port, frequency)) @ port.axis
        early = ahead < -1e-9 * C0 / frequency
        if not _in_mesh(problem, method, port):
            return {"behind the feed or within a wavelength of its mouth": early}
        inside = np.hypot(*points[:, :2].T) < (problem.guide.radius if problem.guide else 0)
        inside &= z > problem.bodies[-1].corners[:, 1].min()
        return {"in the horn's guide, behind the part that is solved": early & inside}

    found = joined(map(of_port, problem.ports))
    if shape.line_source:
        # Beyond the lens, rays carry on from the far field, which has the cylinder's height in it.
        past = (np.abs(points[:, :2]) * (1 - shape.sampled_axes[:2]) * 2 > shape.sides).any(axis=1)
        uniform = method.has_near_field | (z <= shape.z_exit)
        found["past the ends of a cylinder"] = uniform & past
    if not method.has_near_field:
        within = (z > shape.z_entry) & (z < shape.z_exit + _FROM_THE_LENS * C0 / frequency)
        found["by rays, from where the lens begins to half a wavelength past its end"] = within
    return found


def _field(
    problem: Problem, method: Method, frequency: float, points: Real, tick: Tick
) -> tuple[Complex, dict[str, float]]:
    """E (port, point, 3), and the diagnostics of the solve."""
    shape, diagnostics = problem.shape, {}
    direct = method.has_near_field | (points[:, 2] <= shape.z_entry)
    field = np.zeros((len(problem.ports), *points.shape), dtype=complex)
    for own, alone in zip(field, problem.each, strict=True):
        if direct.any() and not _in_mesh(problem, method, alone.port):
            own[direct] = in_blocks(partial(_of_feed, alone, frequency), points[direct], 8)
    if method.has_near_field:
        solution = method.solve_near(problem, frequency, tick)
        scattered = [beam.near_field(points) for beam in solution.beams if beam.near_field]
        field += np.tensordot(problem.weights.T, scattered, 1)
        diagnostics = solution.diagnostics
    if shape.line_source:  # Its flux is 2 pi for each metre, and a feed's is 4 pi.
        assert shape.height is not None
        field *= math.sqrt(2 / (shape.height * math.cos(shape.tilt)))
    for own, alone in zip(field, problem.each, strict=True) if not direct.all() else ():
        own[~direct] = _beyond(
            alone, frequency, method.far_field(alone, frequency), points[~direct]
        )
    return math.sqrt(ETA0 / (2 * np.pi)) * field, diagnostics


def _of_feed(problem: Problem, frequency: float, points: Real) -> Complex:
    shape = problem.shape
    if not shape.line_source:
        return problem.beam(frequency).field(points)[0]
    k, sine = problem.wavenumber(frequency), math.sin(shape.tilt)
    across = "he".index(shape.curvature)
    value, *slopes = problem.line_beam(frequency).field(points[:, across], points[:, 2])
    sideways, forward = (1j / k * slope for slope in slopes)
    if shape.curvature == "h":
        parts = [-sine * sideways, math.cos(shape.tilt) * value, -sine * forward]
    else:
        parts = [0 * value, forward, -sideways]
    return np.column_stack(parts) * np.exp(-1j * k * math.tan(shape.tilt) * points[:, [1 - across]])


def _beyond(problem: Problem, frequency: float, far_field: FarField, points: Real) -> Complex:
    """Points at like distances share one cone of plane waves."""
    shape, k = problem.shape, 2 * np.pi * frequency / C0
    size = math.hypot(shape.diameter, shape.height or 0)
    length = shape.z_exit - problem.position[2]
    ahead, distance = points[:, 2] - shape.z_exit, np.linalg.norm(points, axis=1)
    far = distance > _FAR * (size + 2 * length) ** 2 * frequency / C0
    field = np.empty(points.shape, dtype=complex)
    if far.any():
        spreading = (np.exp(-1j * k * distance[far]) / distance[far])[:, None]
        field[far] = in_blocks(far_field, points[far] / distance[far, None], 16) * spreading
    groups = np.floor(np.log(np.maximum(ahead / size, 1)) / math.log(3))
    for group in np.unique(groups[~far]):
        chosen = ~far & (groups == group)
        sideways = size / 2 + np.hypot(*points[chosen, :2].T).max()
        cone = Cone.between(k, sideways, ahead[chosen].min(), ahead[chosen].max() + length)
        amplitudes = (
            -0.5j * k / np.pi * cone.weights * cone.sampled(far_field, problem.symmetries())
        )
        field[chosen] = PlaneWaves(k, cone.directions, amplitudes, 0.0).electric(points[chosen])
    return field
