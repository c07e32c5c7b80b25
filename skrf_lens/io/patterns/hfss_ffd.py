"""HFSS .ffd: the ranges of theta and phi, then the fields, with phi running fastest."""

import re

import numpy as np

from ...feeds.tabulated.samples import Samples
from ..text import TextFile
from .rows import HERTZ, Cursor, pairs

_LABEL = re.compile(r'"?freq[a-z]*[\s,;:="]*(.*?)\s?([kmgt]?hz)?', re.IGNORECASE)


def read(file: TextFile) -> list[Samples]:
    cursor = Cursor(file, comments=("#", "//"))
    ranges = []
    for name in ("theta", "phi"):
        start, stop, count = cursor.row(3, f"the start, stop and count of {name}")
        ranges.append((start, stop, cursor.count(count, f"the count of {name}")))
    blocks, tables = None, []
    counted = "frequencies" in cursor.peek().lower()
    frequency = _labelled(cursor)
    # Writers shorten and case both labels as they please, but a count comes first.
    if frequency is not None and (counted or _LABEL.fullmatch(cursor.peek())):
        blocks = cursor.count(frequency, "the number of frequencies")
        frequency = _labelled(cursor)
    while True:
        hertz = None if frequency is None else cursor.frequency(frequency)
        field = pairs(cursor.table(ranges[0][2] * ranges[1][2], 4, "two complex fields"))
        theta, phi = np.meshgrid(*(np.linspace(*axis) for axis in ranges), indexing="ij")
        tables.append(Samples(theta.ravel(), phi.ravel(), field, False, hertz))
        if len(tables) == blocks or not (blocks or _LABEL.fullmatch(cursor.peek())):
            break
        frequency = _labelled(cursor)
    cursor.expect_end()
    return tables


def _labelled(cursor: Cursor) -> float | None:
    """The number on the next line, if that is a frequency in Hz or a count of them."""
    found = _LABEL.fullmatch(cursor.peek())
    if found is None:
        return None
    cursor.line("a frequency")
    (figure,) = cursor.file.row(cursor.number, found[1], 1, "a frequency, or their number")
    return figure * HERTZ[(found[2] or "hz").lower()]
