"""The assembly drawing: a picture, and three views to scale with the feed's place and E."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform
from shapely.geometry.polygon import orient

from ..numerics.arrays import Integer, Real
from .assembly import Assembly
from .blanks import figure
from .picture import COLOURS, FIELD, INK, arrow, draw_picture
from .pieces import ACROSS, X, Y, Z

# For each view, the axis that it looks along, and the side of the lens that it looks from.
_VIEWS = {"side": (X, -1), "top": (Y, 1), "front": (Z, 1)}
_TITLES = {"side": "From the side of -x", "top": "From above (+y)", "front": "From the beam (+z)"}
# What would hide the rest is drawn as glass.
_OPACITY = {
    "board": 0.45,
    "frame": 0.6,
    "tube": 0.35,
    "plastic": 0.75,
    "foam": 0.5,
    "housing": 0.4,
    "cover": 0.4,
}


def draw_assembly(assembly: Assembly, ax: Axes, view: str) -> None:
    """`view` is "picture", which carries the bill's item numbers, "side", "top" or "front"."""
    if view == "picture":
        draw_picture(assembly, ax)
        return
    axis, side = _VIEWS[view]
    # On paper z runs to the right.
    shown = list(ACROSS[axis] if axis == Z else ACROSS[axis][::-1])
    corners = np.array([piece.bounds for piece in assembly.pieces])
    low, high = corners[:, 0, shown].min(axis=0), corners[:, 1, shown].max(axis=0)
    unit = (high - low).max() / 14
    order = np.argsort(side * corners[:, :, axis].mean(axis=1), kind="stable")
    _draw_shadows(ax, assembly, order, axis)
    _draw_feed(ax, assembly, shown, unit)
    rows = 0
    if axis == X:
        rows = _draw_distances(ax, assembly, (low[0] + high[0]) / 2, low[1], unit)
    elif axis == Y:
        _draw_widths(ax, assembly, high[0], unit)
    ax.update_datalim(
        [low - unit * np.array([0.5, 0.5 + 1.1 * rows]), high + unit * np.array([1.5, 0.5])]
    )
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    ax.set_title(_TITLES[view], size=8)
    ax.set_xlabel(f"{'xyz'[shown[0]]} (mm)", size=7, labelpad=1)
    ax.set_ylabel(f"{'xyz'[shown[1]]} (mm)", size=7, labelpad=1)
    ax.tick_params(labelsize=6, length=2)
    ax.spines[:].set(color="0.7", linewidth=0.5)


def _draw_shadows(ax: Axes, assembly: Assembly, order: Integer, axis: int) -> None:
    """The pieces from the farthest to the nearest, each shape once."""
    paths: dict[tuple[str, bytes], Path] = {}
    for piece in (assembly.pieces[index] for index in order):
        polygons = map(orient, shapely.get_parts(piece.shadow(axis)))
        rings = [np.array(ring.coords) for p in polygons for ring in (p.exterior, *p.interiors)]
        loops = [Path(ring if axis == Z else ring[:, ::-1], closed=True) for ring in rings]
        path = Path.make_compound_path(*loops)
        key = piece.item.stuff, np.vstack(rings).round(4).tobytes()
        paths.pop(key, None)
        paths[key] = path
    fills = [to_rgba(COLOURS[stuff], _OPACITY.get(stuff, 1.0)) for stuff, _ in paths]
    shadows = PathCollection(list(paths.values()), facecolors=fills, edgecolors=INK, linewidths=0.3)
    shadows.set(transform=ax.transData, offset_transform=IdentityTransform())
    ax.add_collection(shadows, autolim=False)


def _draw_feed(ax: Axes, assembly: Assembly, shown: list[int], unit: float) -> None:
    feed, line = assembly.feed[shown], assembly.line[shown]
    if Z in shown:
        ends = [min(feed[0], 0) - unit, assembly.aperture[1, Z] + unit]
        ax.plot(ends, [0, 0], "-.", color="0.45", lw=0.4)
    ax.plot(*np.transpose([feed - line, feed + line]), color=FIELD, lw=1)
    for origin, field in assembly.fields[..., shown]:
        _draw_field(ax, origin, field, unit)


def _draw_field(ax: Axes, feed: Real, field: Real, unit: float) -> None:
    """`field` is the part of E's unit vector that lies in the paper."""
    if field.any():
        tip = feed + 2 * unit * field
        arrow(ax, feed, tip, FIELD, lw=1.3)
        ax.plot(*feed, "o", color=FIELD, markersize=3)
    else:
        tip = feed + np.array([0, unit / 3])
        ax.plot(*feed, "o", color=FIELD, markerfacecolor="white", markersize=7)
        ax.plot(*feed, ".", color=FIELD, markersize=3)
    ax.annotate(
        "E", tuple(tip), (4, 0), textcoords="offset points", color=FIELD, size=8, weight="bold"
    )


def _draw_distances(ax: Axes, assembly: Assembly, middle: float, bottom: float, unit: float) -> int:
    """From the feed to each landmark, in rows under the drawing. Returns how many.

    The labels run from the feed toward the drawing's `middle`, where there is room for them.
    """
    _, y, start = assembly.feed
    landmarks = sorted(assembly.landmarks.items(), key=lambda mark: abs(mark[1] - start))
    offset, side = ((-4, 3), "right") if start > middle else ((4, 3), "left")
    style: dict[str, Any] = {
        "size": 6.5,
        "ha": side,
        "bbox": {"fc": "white", "ec": "none", "pad": 0},
    }
    for row, (name, z) in enumerate(landmarks, 1):
        level = bottom - 1.1 * unit * row
        ax.vlines([start, z], level - unit / 5, y, color="0.45", lw=0.3)
        arrow(ax, np.array([start, level]), np.array([z, level]), INK, "<->", lw=0.5)
        text = f"{abs(z - start):.2f} {assembly.reference} to {name}"
        ax.annotate(text, (start, level), offset, textcoords="offset points", **style)
    return len(landmarks)


def _draw_widths(ax: Axes, assembly: Assembly, right: float, unit: float) -> None:
    """The lens's width, and the numbers of the outer plates."""
    (low, _, _), (high, _, back) = assembly.aperture
    level = right + unit / 2
    ax.hlines([low, high], back, level + unit / 5, color="0.45", lw=0.3)
    arrow(ax, np.array([level, low]), np.array([level, high]), INK, "<->", lw=0.5)
    plates = sum(piece.item.name == "Plate" for piece in assembly.pieces)
    text = figure(round(high - low, 2)) + (f", plate 1 (below) to {plates}" if plates else "")
    ax.annotate(
        text,
        (level, (low + high) / 2),
        (2, 0),
        textcoords="offset points",
        size=6.5,
        rotation=90,
        va="center",
    )
