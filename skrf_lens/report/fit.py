"""A fitted slab over its measurement, as a picture and in words."""

import math
from pathlib import Path

import numpy as np
import xarray as xr

from ..checks.errors import choice
from ..io.atomic import replacing
from ..io.text import PathLike, as_path, one_line
from ..numerics.polarization import decibels
from ..quantities import units
from .canvas import BLUE, GREEN, GREY, INK, ORANGE

_ENTRIES = {"S22": GREEN, "S12": GREY, "S11": ORANGE, "S21": BLUE}  # The last is on top.
_FLOOR_DB = 60


def fit_summary(fit: xr.Dataset) -> str:
    """The result of `fit_slab` as lines of text."""
    band = " to ".join(units.ghz(hertz) for hertz in fit.frequency.values[[0, -1]])
    guide = fit.attrs.get("guide_width")
    rows = {
        "Sample": f"{one_line(fit.attrs['sample'])}, {fit.attrs['thickness']} thick",
        "Fixture": (f"a waveguide {guide} wide" if guide else "free space") + f", {band}",
        "ep_r": _with_uncertainty(fit, "ep_r"),
        "tan_d": _with_uncertainty(fit, "tan_d"),
        "Offsets": " and ".join(f"{round(1e3 * m, 2) + 0:.2f} mm" for m in fit.offset.values),
        "Misfit": f"{fit.misfit.item():.2g}" + ("" if fit.valid else " (see the warning)"),
    }
    return "\n".join(f"{name:9}{text}" for name, text in rows.items())


def draw_fit(fit: xr.Dataset, path: PathLike) -> Path:
    """Write a PNG, SVG or PDF of the magnitudes, the phases and what the fit leaves over."""
    from matplotlib.figure import Figure

    form = choice(as_path(path).suffix[1:], "the picture's extension", ("png", "svg", "pdf"))
    figure = Figure(figsize=(7.5, 8), layout="constrained")
    level, phase, rest = figure.subplots(3, sharex=True, height_ratios=[3, 3, 2])
    gigahertz = fit.frequency.values / 1e9
    dots = {"marker": ".", "linestyle": "", "markersize": 4 if gigahertz.size > 150 else 7}
    for name, colour in _ENTRIES.items():
        entry = fit.sel(port_out=int(name[1]), port_in=int(name[2]))
        measured, fitted = entry.s_measured.values, entry.s_fitted.values
        if np.isnan(measured).all():
            continue
        level.plot(gigahertz, decibels(np.abs(measured) ** 2), color=colour, label=name, **dots)
        phase.plot(gigahertz, np.angle(measured, deg=True), color=colour, **dots)
        rest.plot(gigahertz, np.abs(measured - fitted), color=colour, linewidth=1)
        line = {"color": INK, "linewidth": 0.9, "zorder": 3}
        level.plot(gigahertz, decibels(np.abs(fitted) ** 2), **line)
        phase.plot(*_broken_at_wraps(gigahertz, np.angle(fitted, deg=True)), **line)
    level.plot([], [], color=INK, linewidth=0.9, label="Fit")
    figure.legend(loc="outside lower center", ncols=5, frameon=False, markerscale=2, reverse=True)
    level.set(ylabel="Magnitude (dB)", ylim=(max(level.get_ylim()[0], -_FLOOR_DB), 1))
    phase.set(ylabel="Phase at the faces (degrees)", ylim=(-185, 185), yticks=range(-180, 181, 90))
    rest.set(xlabel="Frequency (GHz)", ylabel="|Measured − fit|", ylim=(0, None))
    for ax in (level, phase, rest):
        ax.grid(alpha=0.3)
    found = ",  ".join(f"{name} = {_with_uncertainty(fit, name)}" for name in ("ep_r", "tan_d"))
    doubt = "" if fit.valid else "\nIn doubt: " + fit.attrs["warnings"].split(". ")[0][:80]
    title = f"{one_line(fit.attrs['sample'])[:60]}\n{found}{doubt}".replace("+/-", "±")
    level.set_title(title, parse_math=False, fontsize=11)
    with replacing(path) as scratch:
        figure.savefig(scratch, format=form, dpi=130)
    return as_path(path)


def _with_uncertainty(fit: xr.Dataset, name: str) -> str:
    """To two digits of the uncertainty."""
    value, spread = fit[name].item(), fit[f"{name}_uncertainty"].item()
    places = min(max(1 - math.floor(math.log10(max(spread, 1e-9))), 0), 6)
    return f"{value:.{places}f} +/- {spread:.{places}f}"


def _broken_at_wraps(x: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    wraps = np.flatnonzero(np.abs(np.diff(degrees)) > 180) + 1
    return np.insert(x, wraps, np.nan), np.insert(degrees, wraps, np.nan)
