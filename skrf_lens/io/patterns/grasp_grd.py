"""GRASP .grd: free text down to '++++', then a grid of the field for each frequency."""

import re
from dataclasses import replace

import numpy as np

from ...feeds.tabulated.samples import Samples
from ..text import TextFile, is_row, parse_row
from . import grasp
from .rows import HERTZ, Cursor, frequencies_in

_THETA_PHI = 7


def read(file: TextFile) -> list[Samples]:
    cursor = Cursor(file)
    header = []
    while not (line := cursor.line("the line '++++' that ends the header")).startswith("++++"):
        header.append(line)
    frequencies = [cursor.frequency(hertz) for hertz in _frequencies(header)]
    if cursor.row(1, "KTYPE") != [1]:
        raise cursor.error("KTYPE must be 1, as in a grid of fields")
    sets, icomp, ncomp, igrid = cursor.row(4, "NSET ICOMP NCOMP IGRID")
    count = cursor.count(sets, "NSET")
    grasp.check_components(cursor, icomp, ncomp)
    if igrid != _THETA_PHI:
        raise cursor.error(
            f"IGRID is {igrid:g}; export the far field on a theta-phi grid, which is {_THETA_PHI}"
        )
    if frequencies and len(frequencies) != count:
        raise cursor.error(
            f"there are {count} grids for {len(frequencies)} frequencies; export one beam a file"
        )
    centers = cursor.table(count, 2, "IX IY")
    tables = [_grid(cursor, ix, iy, icomp, ncomp) for ix, iy in centers]
    cursor.expect_end()
    if not frequencies:
        return tables
    return [replace(t, frequency=hertz) for t, hertz in zip(tables, frequencies, strict=True)]


def _frequencies(header: list[str]) -> list[float]:
    """A list under 'FREQUENCIES [GHz]:', or in older files a list or range after 'FREQUENCY:'."""
    for place, line in enumerate(header):
        if found := re.match(r"frequencies\W*([kmgt]?hz)\W*(.*)", line.lower()):
            figures = parse_row(found[2]) if is_row(found[2]) else []
            for row in header[place + 1 :]:
                if not is_row(row):
                    break
                figures += parse_row(row)
            return [figure * HERTZ[found[1]] for figure in figures]
        if re.match(r"frequency\s*:", line.lower()):
            hertz, count = frequencies_in(line), re.search(r"\b(\d{1,5})\W*$", line)
            if "start" in line.lower() and len(hertz) == 2 and count:
                return list(np.linspace(hertz[0], hertz[1], int(count[1])))
            return hertz
    return []


def _grid(cursor: Cursor, ix: float, iy: float, icomp: float, ncomp: float) -> Samples:
    """X is phi and runs fastest. The grid's centre is (`ix`, `iy`) steps from its stated place."""
    x_start, y_start, x_end, y_end = cursor.row(4, "XS YS XE YE")
    *sizes, ragged = cursor.row(3, "NX NY KLIMIT")
    nx, ny = (cursor.count(size, "a count of points") for size in sizes)
    if ragged not in (0, 1):
        raise cursor.error(f"KLIMIT is {ragged:g}, not 0 or 1")
    columns, lines, fields = [], [], []
    for line in range(ny):
        first, count = cursor.row(2, "IS IN") if ragged else (1, nx)
        if count:
            fields.append(grasp.field_rows(cursor, cursor.count(count, "IN"), ncomp))
            columns.append(first - 1 + np.arange(count))
            lines.append(np.full(int(count), line))
    if not fields:
        raise cursor.error("the grid has no points")
    rows = np.vstack(fields)
    grasp.check_far_field(cursor, rows)
    phi = x_start + (np.concatenate(columns) + ix) * (x_end - x_start) / max(nx - 1, 1)
    theta = y_start + (np.concatenate(lines) + iy) * (y_end - y_start) / max(ny - 1, 1)
    return grasp.with_turning_poles(grasp.samples(theta, phi, rows, icomp))
