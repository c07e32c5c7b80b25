"""Plots of results. Each draws on `ax`, or on a new figure, and returns the Axes.

Plots over frequency shade the points at which the model does not hold, and mark the points of a
second sweep, `fullwave`, over the curves.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..checks.errors import LensError
from ..numerics.polarization import decibels
from ..quantities import units
from ..quantities.datasets import in_our_units
from .canvas import BLUE, GREEN, GREY, INK, ORANGE, canvas, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Curves = dict[str, tuple[str, Callable[[xr.Dataset], Any]]]
_FLOOR_DB = 50


def plot_index(sweep: xr.Dataset, *, ax: "Axes | None" = None) -> "Axes":
    """The refractive index on the axis, from `LensAntenna.sweep`."""
    sweep = required(sweep, "index", "LensAntenna.sweep")
    return _over_frequency(sweep, None, {"": (BLUE, lambda d: d["index"])}, "Refractive index", ax)


def plot_s_parameters(
    sweep: xr.Dataset, *, fullwave: xr.Dataset | None = None, ax: "Axes | None" = None
) -> "Axes":
    """The lens's S21, S11 and S22 in dB."""
    sweep = required(sweep, "s", "LensAntenna.sweep")
    curves: _Curves = {
        "S21": (BLUE, lambda d: _level(d.s.sel(port_out=2, port_in=1))),
        "S11": (ORANGE, lambda d: _level(d.s.sel(port_out=1, port_in=1))),
        "S22": (GREEN, lambda d: _level(d.s.sel(port_out=2, port_in=2))),
    }
    return _over_frequency(sweep, fullwave, curves, "Magnitude (dB)", ax)


def plot_match(
    sweep: xr.Dataset, *, fullwave: xr.Dataset | None = None, ax: "Axes | None" = None
) -> "Axes":
    """The reflection at the feed's connector, with the lens and without it."""
    sweep = required(sweep, "input_reflection", "LensAntenna.sweep with a feed_network")
    curves: _Curves = {
        "With the lens": (BLUE, lambda d: _level(d.input_reflection)),
        "Feed alone": (
            GREY,
            lambda d: _level(d.feed_reflection) if d is sweep and "feed_reflection" in d else None,
        ),
    }
    return _over_frequency(sweep, fullwave, curves, "Reflection (dB)", ax)


def plot_gain(
    sweep: xr.Dataset, *, fullwave: xr.Dataset | None = None, ax: "Axes | None" = None
) -> "Axes":
    """The gain, the realized gain if there is a feed network, and the aperture's limit."""
    sweep = required(sweep, "aperture_efficiency", "LensAntenna.sweep")
    curves: _Curves = {
        "Aperture limit": (
            GREY,
            lambda d: d.gain - decibels(d.aperture_efficiency) if d is sweep else None,
        ),
        "Gain": (BLUE, lambda d: d.gain),
        "Realized gain": (ORANGE, lambda d: d.get("realized_gain")),
    }
    return _over_frequency(sweep, fullwave, curves, "Gain (dBi)", ax)


def plot_loss(
    sweep: xr.Dataset, *, frequency: units.FrequencyLike | None = None, ax: "Axes | None" = None
) -> "Axes":
    """The loss budget at the point nearest `frequency`, by default the middle one."""
    sweep = required(sweep, "loss", 'LensAntenna.sweep with method="rays"')
    loss = at_frequency(sweep, frequency).loss
    shown = loss[np.abs(loss) >= 0.005]
    ax = _bars(canvas(ax), shown, [f"{value:.2f}" for value in shown.values])
    ax.set_xlabel(f"Loss at {units.ghz(loss.frequency.item())} (dB); total {loss.sum().item():.2f}")
    return ax


def plot_pattern(
    pattern: xr.Dataset,
    *,
    frequency: units.FrequencyLike | None = None,
    fullwave: xr.Dataset | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Each cut of `LensAntenna.pattern` at one frequency, with any cross-polar lobes in range."""
    pattern = required(pattern, "co", "LensAntenna.pattern")
    ax, cuts = canvas(ax), at_frequency(pattern, frequency)
    fullwave = None if fullwave is None else required(fullwave, "co", "LensAntenna.pattern")
    top = float(cuts.gain.max())
    for number, phi in enumerate(cuts.phi.values):
        cut, color = cuts.isel(phi=number), (BLUE, ORANGE, GREEN, INK, GREY)[number % 5]
        name = {0: "H-plane", 90: "E-plane"}.get(phi, f"φ = {phi:g}°")
        ax.plot(cut.theta, _level(cut.co), color=color, linewidth=1.2, label=name)
        if _level(cut.cross).max() > top - _FLOOR_DB:
            ax.plot(cut.theta, _level(cut.cross), ":", color=color, label=f"{name}, cross-polar")
        if fullwave is not None and phi in fullwave.phi:
            check = at_frequency(fullwave, cuts.frequency).sel(phi=phi)
            ax.plot(check.theta, _level(check.co), "--", color=color, linewidth=0.8)
    if fullwave is not None:
        ax.plot([], [], "--", color=INK, linewidth=0.8, label="Full wave")
    ax.set(xlabel=f"θ (degrees) at {units.ghz(cuts.frequency.item())}", ylabel="Gain (dBi)")
    ax.set_ylim(top - _FLOOR_DB, top + 3)
    return finish(ax)


def plot_tolerance(study: xr.Dataset, *, ax: "Axes | None" = None) -> "Axes":
    """The histogram of gain from `tolerance_study`."""
    study = required(study, "share", "tolerance_study")
    ax = canvas(ax)
    ax.hist(study.gain.values, bins=20, color=BLUE, alpha=0.75)
    ax.axvline(study.nominal_gain.item(), color=INK, label="As designed")
    ax.axvline(study.gain_low.item(), color=ORANGE, linestyle="--", label="95% reach this")
    ax.set(xlabel="Gain (dBi)", ylabel="Trials")
    return finish(ax)


def required(result: object, variable: str, source: str) -> xr.Dataset:
    """A Dataset that holds `variable`, in our own units."""
    if not isinstance(result, xr.Dataset) or variable not in result:
        raise LensError(f"This plot needs a Dataset with {variable!r}, from {source}.")
    if not result[variable].size:
        raise LensError(f"There is nothing to plot: the Dataset's {variable!r} has no points.")
    return in_our_units(result)


def _level(wave: xr.DataArray) -> np.ndarray:
    return decibels(np.abs(wave.values) ** 2)


def at_frequency(result: xr.Dataset, frequency: object) -> xr.Dataset:
    """The point nearest `frequency`, by default the middle one."""
    if "frequency" not in result.dims:
        return result
    if frequency is None:
        return result.isel(frequency=result.sizes["frequency"] // 2)
    return result.sel(
        frequency=units.scalar(frequency, "frequency", units.FREQUENCY), method="nearest"
    )


def _over_frequency(
    sweep: xr.Dataset, fullwave: xr.Dataset | None, curves: _Curves, label: str, ax: "Axes | None"
) -> "Axes":
    ax = canvas(ax)
    fullwave = None if fullwave is None else required(fullwave, "frequency", "LensAntenna.sweep")
    gigahertz = np.atleast_1d(sweep.frequency.values) / 1e9
    for name, (color, read) in curves.items():
        if (values := read(sweep)) is not None:
            ax.plot(
                gigahertz,
                values,
                color=color,
                label=name,
                marker="o" if gigahertz.size == 1 else "",
            )
        if fullwave is not None and (values := read(fullwave)) is not None:
            ax.plot(
                fullwave.frequency / 1e9, values, "o", color=color, markerfacecolor="white", ms=5
            )
    if fullwave is not None:
        ax.plot([], [], "o", color=INK, markerfacecolor="white", ms=5, label="Full wave")
    doubtful = ~np.atleast_1d(sweep.valid.values)
    if doubtful.any():
        edges = np.concatenate(
            [gigahertz[:1], (gigahertz[1:] + gigahertz[:-1]) / 2, gigahertz[-1:]]
        )
        spans = edges[np.flatnonzero(np.diff(doubtful, prepend=False, append=False))].reshape(-1, 2)
        for number, (start, stop) in enumerate(spans):
            ax.axvspan(
                start, stop, color=GREY, alpha=0.18, lw=0, label="" if number else "Not valid"
            )
    low, high = ax.get_ylim()
    ax.set(xlabel="Frequency (GHz)", ylabel=label, ylim=(max(low, high - _FLOOR_DB), high))
    return finish(ax)


def _bars(ax: "Axes", values: xr.DataArray, labels: list[str]) -> "Axes":
    names = [str(cause).replace("_", " ").capitalize() for cause in values.cause.values]
    colors = [BLUE if value > 0 else GREEN for value in values.values]
    ax.bar_label(ax.barh(names, values.values, color=colors), labels, padding=3, fontsize="small")
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.16)
    ax.locator_params(axis="x", nbins=6)
    ax.yaxis.set_inverted(True)
    return ax
