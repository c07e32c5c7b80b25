"""HFSS .ffd: the ranges of theta and phi, then the fields, with phi running fastest."""

import re

import numpy as np

from ...feeds.samples import Samples
from ..text import TextFile
from .rows import Cursor, pairs


def read(file: TextFile) -> list[Samples]:
    cursor = Cursor(file, comments=("#", "//"))
    ranges = []
    for name in ("theta", "phi"):
        start, stop, count = cursor.row(3, f"the start, stop and count of {name}")
        ranges.append((start, stop, cursor.count(count, f"the count of {name}")))
    blocks = _labelled(cursor, "frequencies")
    tables = []
    for _ in range(1 if blocks is None else cursor.count(blocks, "the number of frequencies")):
        hertz = _labelled(cursor, "frequency")
        frequency = None if hertz is None else cursor.frequency(hertz)
        field = pairs(cursor.table(ranges[0][2] * ranges[1][2], 4, "two complex fields"))
        theta, phi = np.meshgrid(*(np.linspace(*axis) for axis in ranges), indexing="ij")
        tables.append(Samples(theta.ravel(), phi.ravel(), field, False, frequency))
    cursor.expect_end()
    return tables


def _labelled(cursor: Cursor, label: str) -> float | None:
    """The number on the next line, if that line starts with `label`."""
    found = re.fullmatch(rf'"?{label}\b[\s,;:="]*(.*)', cursor.peek(), re.IGNORECASE)
    if found is None:
        return None
    cursor.line(label)
    return cursor.file.row(cursor.number, found[1], 1, f"the {label}")[0]
