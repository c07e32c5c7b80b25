"""Full-size PDF templates, tiled over sheets of office paper."""

import math
import warnings
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from ..checks import limits
from ..io.text import one_line
from .blanks import Part

PAPERS = {"a4": (297.0, 210.0), "letter": (279.4, 215.9)}
_MARGIN, _FOOTER, _OVERLAP, _CLEARANCE = 12.0, 16.0, 16.0, 7.0
_SCALE_BAR = 100
_INCH = 25.4


@dataclass
class _Panel:
    """Parts that are printed together, each as (label, part, height of its straight edge)."""

    placed: list[tuple[str, Part, float]] = field(default_factory=list)
    width: float = 0.0
    height: float = _CLEARANCE  # Clear of the crosses.

    def add(self, label: str, part: Part) -> None:
        self.placed.append((label, part, self.height + _CLEARANCE))
        self.width = max(self.width, part.length + 2 * _CLEARANCE)
        self.height += part.deepest + _CLEARANCE


def write_templates(parts: list[Part], title: str, paper: str, path: Path) -> None:
    page = np.array(PAPERS[paper])
    window = page - 2 * _MARGIN - [0, _FOOTER]
    tiles = [
        (panel, column, row, counts)
        for panel in _panels(parts, window[1])
        for counts in [_tile_counts(panel, window)]
        for row, column in product(range(counts[1]), range(counts[0]))
    ]
    limits.at_most(
        len(tiles), limits.PDF_PAGES, "pages of templates", "Pass no paper, and cut from the DXF."
    )
    # A user's style sheet must not crop or scale a page.
    style: Any = {
        "pdf.fonttype": 42,
        "text.usetex": False,
        "text.parse_math": False,
        "savefig.bbox": None,
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
    }
    with (
        mpl.rc_context(style),
        warnings.catch_warnings(),
        PdfPages(path, metadata={"Title": one_line(title)}) as pdf,
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for number, (panel, column, row, counts) in enumerate(tiles, 1):
            figure = Figure(figsize=tuple(page / _INCH))
            corner = np.array([_MARGIN, _MARGIN + _FOOTER])
            view = figure.add_axes((*(corner / page), *(window / page)))
            _draw_tile(view, panel, np.array([column, row]), counts, window)
            place = f"Page {number} of {len(tiles)}"
            if math.prod(counts) > 1:
                place += (
                    f": column {column + 1} of {counts[0]}, row {row + 1} of {counts[1]} from the "
                    "bottom. Lay the crosses over each other."
                )
            _draw_footer(figure, page, one_line(title)[:80], place)
            pdf.savefig(figure)


def _panels(parts: list[Part], height: float) -> list[_Panel]:
    """Plates of one shape share a template, and templates share a panel while it fits a page."""
    alike: dict[bytes, list[Part]] = {}
    for part in parts:
        alike.setdefault(part.vertices.round(6).tobytes(), []).append(part)
    panels = [_Panel()]
    for group in alike.values():
        if panels[-1].placed and panels[-1].height + group[0].deepest + _CLEARANCE + 1 > height:
            panels.append(_Panel())
        panels[-1].add(_label([part.number for part in group]), group[0])
    return panels


def _label(numbers: list[int]) -> str:
    if len(numbers) == 1:
        return f"Plate {numbers[0]}"
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"Plates {numbers[0]} to {numbers[-1]}"
    return f"Plates {', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"


def _tile_counts(panel: _Panel, window: np.ndarray) -> tuple[int, int]:
    size = np.array([panel.width, panel.height + 1])
    columns, rows = np.maximum(np.ceil((size - _OVERLAP) / (window - _OVERLAP) - 1e-9), 1)
    return int(columns), int(rows)


def _draw_tile(
    view: Axes, panel: _Panel, tile: np.ndarray, counts: tuple[int, int], window: np.ndarray
) -> None:
    stride = window - _OVERLAP
    low = tile * stride
    high = low + window
    view.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[])
    view.spines[:].set(color="0.8", linewidth=0.4)
    middle = (counts[0] * stride[0] + _OVERLAP) / 2
    for label, part, base in panel.placed:
        left = middle - part.length / 2
        outline = Polygon(
            np.add(part.vertices, [left, base]), fill=False, color="black", linewidth=0.5
        )
        view.add_patch(outline).set_joinstyle("miter")
        view.plot([middle] * 2, [base - 1.5, base + part.shallowest], "-.", color="0.5", lw=0.4)
        if left < high[0] and left + part.length > low[0]:
            at = max(left, low[0] + 2), base - 1.2
            caption = f"{label}: {part.length:.2f} mm long, {part.deepest:.2f} mm deep"
            view.text(*at, caption, size=7.5, va="top", clip_on=True)
    if math.prod(counts) > 1:
        crosses = np.array(
            list(product(*zip(low + _OVERLAP / 2, high - _OVERLAP / 2, strict=True)))
        )
        view.plot(*crosses.T, "+", color="tab:red", markersize=16, markeredgewidth=0.5)


def _draw_footer(figure: Figure, page: np.ndarray, title: str, place: str) -> None:
    sheet = figure.add_axes((0, 0, 1, 1), xlim=(0, page[0]), ylim=(0, page[1]))
    sheet.set_axis_off()
    sheet.text(_MARGIN, _MARGIN + 8, title, size=9, weight="bold")
    sheet.text(_MARGIN, _MARGIN + 3, place, size=7.5)
    ticks = page[0] - _MARGIN - np.arange(0, _SCALE_BAR + 1, 10)
    sheet.plot(ticks, np.full(ticks.size, _MARGIN + 9), "-|", color="black", lw=0.6, mew=0.6)
    note = f"Print at actual size: this bar must measure {_SCALE_BAR} mm"
    sheet.text(ticks.mean(), _MARGIN + 3, note, size=7.5, ha="center")
