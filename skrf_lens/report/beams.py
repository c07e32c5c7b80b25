"""The beams of several feeds in one cut, and the two-way pattern of a pair."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..checks.errors import LensError, shown
from ..numerics.polarization import decibels
from .canvas import INK, finish
from .feeds import crossing, named
from .runs import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RANGE_DB = 40
# In dB: cuts that hold the peaks about as well as the best are as good.
_AS_GOOD = 0.01


def plane_name(phi: float) -> str:
    return {0: "H-plane", 90: "E-plane"}.get(phi, f"φ = {phi:g}°")  # type: ignore[call-overload]


def two_way(pattern: xr.Dataset, pair: Any) -> xr.Dataset:
    """A pattern whose level in dB is the sum of two feeds' gains."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise LensError(f'two_way={shown(pair)} must name two feeds, such as ("tx", "rx").')
    first, second = (named(pattern, name, "two_way").drop_vars("feed") for name in pair)
    gain = first.gain + second.gain
    return first.assign(gain=gain, co=10 ** (gain / 20), cross=0 * gain)


def draw_beams(
    runs: list[Run], checks: list[Run], hands: list[str], where: str, ax: "Axes"
) -> "Axes":
    """Each feed's gain in the cut that best holds the peaks. `hands` has each one's, or ""."""
    phis = np.atleast_1d(runs[0].data.phi)
    held = np.atleast_1d(sum(run.data.gain.max("theta") for run in runs))
    phi = phis[np.argmax(held > held.max() - _AS_GOOD)]

    def cut(run: Run) -> xr.Dataset:
        return (run.data.sel(phi=phi) if "phi" in run.data.dims else run.data).sortby("theta")

    cuts = list(map(cut, runs))
    theta, gains = cuts[0].theta.values, [one.gain.values for one in cuts]
    peaks, top = [int(np.nanargmax(gain)) for gain in gains], float(np.nanmax(gains))
    for run, one, peak, hand in zip(runs, cuts, peaks, hands, strict=True):
        label = f"{run.label}{f' ({hand})' * bool(hand)}, {round(theta[peak], 1) + 0.0:g}°"
        ax.plot(theta, one.gain, color=run.color, linewidth=1.2, label=label)
        if hand:
            ax.plot(theta, decibels(np.abs(one.cross.values) ** 2), ":", color=run.color)
    if any(hands):
        ax.plot([], [], ":", color=INK, label="Other hand")
    for run in (run for run in checks if phi in np.atleast_1d(run.data.phi)):
        ax.plot(cut(run).theta, cut(run).gain, "--", color=run.color, linewidth=0.8)
    if checks:
        ax.plot([], [], "--", color=INK, linewidth=0.8, label="Full wave")
    for m, n in pairwise(np.argsort(peaks)):
        between = slice(peaks[m], peaks[n] + 1)
        if met := crossing(gains[m][between], gains[n][between]):
            at = float(np.interp(peaks[m] + met[0], np.arange(theta.size), theta)), met[1]
            level = met[1] - max(gains[m][peaks[m]], gains[n][peaks[n]])
            ax.plot(*at, "o", color=INK, markersize=3)
            box = {"fc": "white", "ec": "none", "pad": 0.5, "alpha": 0.8}
            style: dict[str, Any] = {"ha": "center", "va": "top", "size": "x-small", "bbox": box}
            ax.annotate(
                f"{level:.1f} dB", at, (0, -6), textcoords="offset points", rotation=90, **style
            )
    ax.set(xlabel=f"θ (degrees){where}, {plane_name(phi)}", ylabel="Gain (dBi)")
    ax.set_ylim(top - _RANGE_DB, top + 3)
    return finish(ax)
