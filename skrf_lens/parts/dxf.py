"""Every plate in one DXF drawing: closed polylines on CUT, and text on LABELS."""

import math
import re
from pathlib import Path

import numpy as np
from ezdxf import units, zoom
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from ..io.text import one_line
from ..numerics.arrays import Real
from .blanks import Part


def write_dxf(parts: list[Part], title: str, path: Path) -> None:
    drawing = new("R2010", units=units.MM)
    drawing.layers.add("CUT", color=7)
    drawing.layers.add("LABELS", color=5)
    space = drawing.modelspace()
    margin = max(3.0, 0.03 * max(part.length for part in parts))
    corners = _lay_out(parts, margin)
    for part, corner in zip(parts, corners, strict=True):
        space.add_lwpolyline(
            (part.vertices + corner).tolist(), close=True, dxfattribs={"layer": "CUT"}
        )
        height = min(0.5 * part.shallowest, 0.25 * part.length, margin)
        label = space.add_text(str(part.number), height=height, dxfattribs={"layer": "LABELS"})
        middle = (corner[0] + part.length / 2, corner[1] + part.shallowest / 2)
        label.set_placement(middle, align=TextEntityAlignment.MIDDLE_CENTER)
    notes = [_escaped(title), f"{len(parts)} plates, in mm. Straight edges form the flat face."]
    for row, note in enumerate(notes):
        text = space.add_text(note, height=0.7 * margin, dxfattribs={"layer": "LABELS"})
        text.set_placement((0, -(1.7 + 1.3 * row) * margin))
    zoom.extents(space, 1.1)
    drawing.saveas(path)


def _lay_out(parts: list[Part], margin: float) -> Real:
    """Each part's lower left corner: in order, centred in columns that make a rough square."""
    width = max(part.length for part in parts) + margin
    total = sum(part.deepest + margin for part in parts)
    height = total / max(round(math.sqrt(total / width)), 1)
    corners, column, used = [], 0, 0.0
    for part in parts:
        if used >= height - margin:
            column, used = column + 1, 0.0
        corners.append((column * width + (width - margin - part.length) / 2, used))
        used += part.deepest + margin
    return np.array(corners)


def _escaped(text: str) -> str:
    """CAD programs act on ^, on %% and %<, and on \\U+ in plain text."""
    text = one_line(text)[:200].replace("^", "^ ")
    text = re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", text)
    return re.sub(r"%{2,}|%(?=<)", lambda run: "%%%" * len(run[0]), text)
