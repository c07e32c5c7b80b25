"""The picture of the field through a lens."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ..antenna import LensAntenna
from ..checks.errors import LensError, holding_warnings, warn_validity
from ..design.mount import MM
from ..numerics.polarization import decibels
from ..quantities import units
from ..quantities.units import FrequencyLike, QuantityLike
from .canvas import canvas
from .feeds import named, names_in
from .runs import as_text, at_frequency, runs_of
from .section import bodies_in_cut

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RANGE_DB = 30


def plot_field(
    subject: xr.Dataset | LensAntenna,
    frequency: FrequencyLike | None = None,
    *,
    x: QuantityLike | None = None,
    y: QuantityLike | None = None,
    z: QuantityLike | None = None,
    method: str = "auto",
    feed: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The strength of E over a plane, or along a line. Where there is no field it is left grey.

    `subject` is a result of `LensAntenna.field`. Or it is the antenna, with that method's
    arguments, and then the lens, the feed's metal and the surroundings are drawn in too. Of
    several feeds, the one that `feed` names is driven, or else the first.
    """
    antenna = None
    if isinstance(subject, LensAntenna):
        antenna = subject
        with holding_warnings():  # The picture shows for itself where there is no field.
            subject = antenna.field(frequency, x=x, y=y, z=z, method=method)
        if "warnings" in subject.attrs:
            warn_validity(" ".join(subject.warnings.splitlines()))
        frequency = None
    elif any(axis is not None for axis in (x, y, z)):
        raise LensError("x, y and z are for an antenna. Pick a Dataset's plane with .sel or .isel.")
    if isinstance(subject, xr.Dataset) and (feed is not None or names_in(subject)):
        subject = named(subject, feed := names_in(subject)[0] if feed is None else feed, "feed")
    run, *others = runs_of(subject, "e", "LensAntenna.field")
    if others:
        raise LensError("plot_field draws one field. Pick one of those joined with .sel or .isel.")
    field = at_frequency(run.data, frequency).e
    strength = (np.abs(field) ** 2).squeeze()
    if "component" in strength.dims:
        strength = strength.sum("component", skipna=False)
    axes = [name for name in "zxy" if name in strength.dims]
    if len(axes) not in (1, 2) or strength.isnull().all():
        raise LensError("plot_field needs a field over a line or a plane of x, y and z.")
    ax, level = canvas(ax), decibels(strength.transpose(*axes[::-1]).values)
    whose = as_text(f" from {feed}") if feed else ""
    label = f"|E|{whose} at {units.ghz(field.frequency.item())} (dB V/m)"
    ax.set_xlabel(f"{axes[0]} (mm)")
    if len(axes) == 1:
        ax.plot(MM * field[axes[0]], level)
        ax.set_ylabel(label)
        return ax
    # Right at the feed and on edges the field is far higher than anywhere of interest.
    top = np.nanpercentile(level, 99)
    shades = {"vmin": top - _RANGE_DB, "vmax": top, "cmap": "magma", "rasterized": True}
    mesh = ax.pcolormesh(*(MM * field[name].values for name in axes), level, **shades)
    ax.figure.colorbar(mesh, ax=ax, label=label, shrink=0.8)
    ax.set(ylabel=f"{axes[1]} (mm)", facecolor="0.8", xlim=ax.get_xlim(), ylim=ax.get_ylim())
    wide, tall = (np.ptp(field[name].values) for name in axes)
    ax.set_aspect("equal" if 0.25 < wide / tall < 4 else "auto")
    if antenna and axes[0] == "z" and not field["y" if axes[1] == "x" else "x"].item():
        _draw_lens(ax, antenna, "h" if axes[1] == "x" else "e")
    return ax


def _draw_lens(ax: "Axes", antenna: LensAntenna, plane: str) -> None:
    cut = antenna.model.shape.cut(plane)
    body = cut.body
    if cut.edge_on:
        ax.hlines(MM * body.y, MM * body.z_front, MM * body.z_back, color="white", linewidth=0.8)
    else:
        ax.fill(*MM * body.corners.T[::-1], fill=False, edgecolor="white", linewidth=0.8)
    for other, corners in bodies_in_cut(antenna.model, plane):
        ax.fill(
            *corners, fill=other.material.metal, facecolor="white", edgecolor="white", linewidth=0.8
        )
