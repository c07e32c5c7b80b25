"""Refuses plates that are too many or too long to export, before any is drawn."""

import numpy as np

from ..checks import limits
from ..design.mount import MM
from ..model.shapes import PlateStack, Shape
from .templates import check_pages, least_pages

# In all the plates' edges together. A round lens of about 400 wavelengths has this many.
_MOST_POINTS = 5_000_000


def check_plates(shape: Shape, paper: str | None) -> None:
    if not isinstance(shape, PlateStack):
        return
    points = sum(outline.y.size for outline in shape.outlines)
    limits.at_most(points, _MOST_POINTS, "points in the plates' edges", "Check the lens's units.")
    if paper:
        sizes = [(np.ptp(o.y), o.z_back.max() - o.z_front.min()) for o in shape.outlines]
        distinct = np.unique((MM * np.array(sizes)).round(3), axis=0)
        check_pages(least_pages(distinct, paper), "or more pages of templates")
