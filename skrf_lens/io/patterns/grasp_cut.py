"""GRASP .cut: a title, a line of seven parameters and the field, for each cut."""

import numpy as np

from ...feeds.samples import Samples
from ..text import TextFile, is_row, parse_row
from .rows import Cursor, check_planes, from_circular, from_ludwig3, pairs

_PARAMETERS = "V_INI V_INC V_NUM C ICOMP ICUT NCOMP"


def read(file: TextFile) -> list[Samples]:
    """Frequencies follow one another unmarked; a new one starts where a cut comes round again."""
    cursor = Cursor(file)
    blocks: list[dict[tuple[float, ...], Samples]] = [{}]
    while not cursor.done:
        if not (is_row(cursor.peek()) and len(parse_row(cursor.peek())) == 7):
            cursor.line("a title")
        key, cut = _cut(cursor)
        if key in blocks[-1]:
            blocks.append({})
        blocks[-1][key] = cut
    if blocks[-1].keys() != blocks[0].keys():
        raise cursor.error(
            "the last frequency has other cuts than the first; is the file cut short?"
        )
    tables = [Samples.joined(list(block.values())) for block in blocks]
    check_planes(cursor, np.unique(tables[0].phi))
    return tables


def _cut(cursor: Cursor) -> tuple[tuple[float, ...], Samples]:
    start, step, count, constant, components, kind, columns = cursor.row(7, _PARAMETERS)
    if components not in (1, 2, 3):
        raise cursor.error(
            f"ICOMP is {components:g}; export as 1 (theta, phi), 2 (circular) or 3 (Ludwig 3)"
        )
    if kind not in (1, 2) or columns not in (2, 3):
        raise cursor.error("ICUT must be 1 or 2, and NCOMP 2 or 3, as in a spherical cut")
    rows = cursor.count(count, "V_NUM")
    field = pairs(cursor.table(rows, 2 * int(columns), "real and imaginary parts"))
    varying, fixed = start + step * np.arange(rows), np.full(rows, constant)
    theta, phi = (varying, fixed) if kind == 1 else (fixed, varying)
    if components == 2:
        field = from_circular(field[:, 0], field[:, 1])
    if components != 1:
        field = from_ludwig3(field, phi)
    return (kind, constant, start), Samples(theta, phi, field, calibrated=True)
