"""A horn's dimensioned section, on one page of a PDF."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from .assembly import Dimension, Dimensioned
from .pages import MARGIN, Page, booklet, heading, office_paper
from .picture import COLOURS, INK, arrow

# In mm: the room for the page's heading, and the pitch of its notes.
_HEAD, _LINE = 10.0, 4.5


def write_page(part: Dimensioned, title: str, paper: str | None, path: Path) -> None:
    size, notes = office_paper(paper), [*part.notes, "Not to scale: go by the figures."]
    with booklet(path, title) as pdf:
        page, bottom = Page(size), MARGIN + _LINE * len(notes)
        page.text(MARGIN, size[1] - MARGIN - 4, heading(title), size=11, weight="bold")
        for row, note in enumerate(notes, 1):
            page.text(MARGIN, bottom - _LINE * row, note, size=8)
        width, height = size - (2 * MARGIN, bottom + MARGIN + _HEAD)
        _draw(part, page.view(MARGIN, bottom, width, height))
        pdf.savefig(page.figure)


def _draw(part: Dimensioned, ax: Axes) -> None:
    for outline in part.outlines:
        ax.fill(*outline.T, facecolor=COLOURS["metal"], edgecolor=INK, lw=0.6)
    along = np.vstack(part.outlines)[:, 0]
    ends = along.min() - part.unit / 2, along.max() + part.unit / 2
    ax.plot(ends, [0, 0], "-.", color="0.45", lw=0.4)
    for dimension in part.dimensions:
        _draw_dimension(dimension, ax)
    ax.set_aspect("equal")
    ax.margins(0.04)
    ax.set_axis_off()


def _draw_dimension(dimension: Dimension, ax: Axes) -> None:
    upright = dimension.axis == 1
    tips = np.where(np.arange(2) == dimension.axis, dimension.ends, dimension.level)
    for leader in zip(dimension.ends, tips, strict=True):
        ax.plot(*np.transpose(leader), color="0.45", lw=0.3)
    arrow(ax, tips[0], tips[1], INK, "<->", lw=0.5)
    ax.annotate(
        dimension.text,
        tuple(tips.mean(axis=0)),
        (-2, 0) if upright else (0, 2),
        textcoords="offset points",
        size=8,
        rotation=90 * upright,
        rotation_mode="anchor",
        ha="center",
        va="bottom",
        bbox={"fc": "white", "ec": "none", "pad": 0.5},
    )
