"""GRASP .cut: a title, a line of seven parameters and the field, for each cut."""

import numpy as np

from ...feeds.tabulated.samples import Samples
from ...numerics.arrays import Real
from ..text import TextFile, is_row, parse_row
from . import grasp
from .rows import Cursor, check_planes

_PARAMETERS = "V_INI V_INC V_NUM C ICOMP ICUT NCOMP"


def read(file: TextFile) -> list[Samples]:
    """Frequencies follow one another unmarked; a new one starts where a cut comes round again."""
    cursor = Cursor(file)
    blocks: list[dict[tuple[float, ...], Samples]] = [{}]
    fields = []
    while not cursor.done:
        _skip_title(cursor)
        key, cut, rows = _cut(cursor)
        if key in blocks[-1]:
            blocks.append({})
        blocks[-1][key] = cut
        fields.append(rows)
    if not fields:
        cursor.line("a cut")
    grasp.check_far_field(cursor, np.vstack(fields))
    if blocks[-1].keys() != blocks[0].keys():
        raise cursor.error(
            "the last frequency has other cuts than the first; is the file cut short?"
        )
    tables = [grasp.with_turning_poles(Samples.joined(list(block.values()))) for block in blocks]
    check_planes(cursor.file, cursor.number, tables[0].phi)
    return tables


def _skip_title(cursor: Cursor) -> None:
    """A title is any one line, or none, or several of words."""
    if not (is_row(cursor.peek()) and len(parse_row(cursor.peek())) == 7):
        cursor.line("a title")
    while not cursor.done and not cursor.peek().lstrip('"+-−.')[:1].isdigit():
        cursor.line("a title")


def _cut(cursor: Cursor) -> tuple[tuple[float, ...], Samples, Real]:
    start, step, count, constant, icomp, icut, ncomp = cursor.row(7, _PARAMETERS)
    grasp.check_components(cursor, icomp, ncomp)
    if icut not in (1, 2):
        raise cursor.error(f"ICUT is {icut:g}, not 1 (polar) or 2 (conical) as in a spherical cut")
    rows = grasp.field_rows(cursor, cursor.count(count, "V_NUM"), ncomp)
    varying, fixed = start + step * np.arange(len(rows)), np.full(len(rows), constant)
    theta, phi = (varying, fixed) if icut == 1 else (fixed, varying)
    return (icut, constant, start), grasp.samples(theta, phi, rows, icomp), rows
