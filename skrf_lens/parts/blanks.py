"""The plates as flat parts, in millimetres, and their cut list."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..lenses.geometry import Outline, PlateStack
from ..numerics.arrays import Real

MM = 1000.0


@dataclass(frozen=True, eq=False)
class Part:
    """A plate's closed outline (vertex, 2), with its straight edge along +x from the origin."""

    number: int
    vertices: Real

    @classmethod
    def of(cls, number: int, outline: Outline, z_back: float) -> "Part":
        along = MM * (outline.y - outline.y[0])
        lit_edge = np.column_stack([along, MM * (z_back - outline.z_front)])[::-1]
        return cls(number, np.vstack([[0, 0], [along[-1], 0], lit_edge]))

    @property
    def length(self) -> float:
        return float(self.vertices[1, 0])

    @property
    def deepest(self) -> float:
        return float(self.vertices[:, 1].max())

    @property
    def shallowest(self) -> float:
        return float(self.vertices[2:, 1].min())


def parts_of(shape: PlateStack) -> list[Part]:
    """One part per plate, numbered from 1 along +x."""
    return [Part.of(n, outline, shape.z_exit) for n, outline in enumerate(shape.outlines, 1)]


def write_cut_list(shape: PlateStack, path: Path) -> None:
    """A row per plate: where it stands, the blank that it needs, and the spacer after it."""
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        columns = "x", "length", "least_depth", "greatest_depth", "thickness", "spacer_to_next"
        rows.writerow(["plate", *(f"{name}_mm" for name in columns)])
        spacers = [f"{MM * gap:.3f}" for gap in shape.gaps] + [""]
        for part, x, spacer in zip(parts_of(shape), shape.x, spacers, strict=True):
            sizes = MM * x, part.length, part.shallowest, part.deepest, MM * shape.thickness
            rows.writerow([part.number, *(f"{size:.3f}" for size in sizes), spacer])
