"""Results as the plots take them: one run, or several that `xr.concat` has joined."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ..checks.errors import LensError
from ..quantities import units
from ..quantities.datasets import in_our_units
from .canvas import BLUE, GREEN, ORANGE

_COLORS = (BLUE, ORANGE, GREEN, "#8e4fb5", "#c2304a", "#8a6a1c", "#1a9bb0", "#d66bb0")
# The dimensions that a plot's variable has in one run, where that is not frequency alone.
_OWN_DIMS = {
    "s": ("frequency", "port_out", "port_in"),
    "loss": ("frequency", "cause"),
    "co": ("frequency", "theta", "phi"),
    "share": ("cause",),
    "e": ("frequency", "x", "y", "z", "component"),
}


class Run(NamedTuple):
    """`label` is empty for a run that stands alone."""

    label: str
    color: str
    data: xr.Dataset


def runs_of(result: object, variable: str, source: str) -> list[Run]:
    """The runs of a Dataset that holds `variable`, in our own units. `source` is what gives one."""
    if not isinstance(result, xr.Dataset) or variable not in result:
        raise LensError(f"This plot needs a Dataset with {variable!r}, from {source}.")
    result = in_our_units(result)
    if "frequency" in result.dims:
        result = result.sortby("frequency")
    own = _OWN_DIMS.get(variable, ("frequency",))
    joined = {dim: size for dim, size in result[variable].sizes.items() if dim not in own}
    places = [dict(zip(joined, place, strict=True)) for place in np.ndindex(*joined.values())]
    runs = []
    for place, color in zip(places, colors_for(len(places)), strict=False):
        data = result.isel(place)
        if data[variable].notnull().any() or (data[variable].size and not joined):
            label = ", ".join(_label(str(dim), result[dim].values[i]) for dim, i in place.items())
            runs.append(Run(label, color, _own_points(data, variable) if joined else data))
    if not runs:
        raise LensError(f"There is nothing to plot: the Dataset's {variable!r} has no points.")
    return runs


def at_frequency(result: xr.Dataset, frequency: object) -> xr.Dataset:
    """The point nearest `frequency`, by default the middle one."""
    if "frequency" not in result.dims:
        return result
    if frequency is None:
        return result.isel(frequency=result.sizes["frequency"] // 2)
    hertz = units.scalar(frequency, "frequency", units.FREQUENCY)
    return result.drop_duplicates("frequency").sel(frequency=hertz, method="nearest")


def runs_at(runs: list[Run], frequency: object) -> tuple[list[Run], str]:
    """Each run at one frequency, and words for the axis; where those differ, the labels say it."""
    points = [run._replace(data=at_frequency(run.data, frequency)) for run in runs]
    names = [units.ghz(run.data.frequency.item()) for run in points]
    if len(set(names)) == 1:
        return points, f" at {names[0]}"
    pairs = zip(points, names, strict=True)
    return [run._replace(label=f"{run.label} at {name}") for run, name in pairs], ""


def _own_points(run: xr.Dataset, variable: str) -> xr.Dataset:
    """Without the NaNs that stand for the other runs' points. A masked stretch stays a gap."""
    for dim in run[variable].dims:
        known = np.flatnonzero(run[variable].notnull().any(set(run[variable].dims) - {dim}))
        if dim in ("frequency", "theta") and known.size > 2:
            steps = np.abs(np.diff(run[dim].values[known]))
            known = np.union1d(known, known[:-1][steps > 1.5 * np.median(steps)] + 1)
        run = run.isel({dim: known})
    return run


def _label(dim: str, value: object) -> str:
    return as_text(
        f"{dim} = {value:g}" if isinstance(value, int | float | np.number) else str(value)
    )


def as_text(text: str) -> str:
    """matplotlib would read dollars as mathematics, and hide a label that starts with _."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def colors_for(count: int) -> list[str]:
    if count <= len(_COLORS):
        return list(_COLORS)
    from matplotlib import colormaps, colors

    return [colors.to_hex(shade) for shade in colormaps["viridis"](np.linspace(0, 0.9, count))]
