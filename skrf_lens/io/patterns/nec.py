"""NEC2's output: a table of radiation patterns for each request and frequency, among much else."""

import re

import numpy as np

from ...feeds.tabulated.samples import Samples
from ...numerics.arrays import Real
from ..text import TextFile
from .rows import Cursor, Request, check_planes, check_rectangular, in_gain

_HEADER = re.compile(r"\W*THETA\W+PHI\W+(VERT|MAJOR).*TOTAL\W+AXIAL\W+TILT\W+SENSE\W+MAG")
_FIGURE = r"([-+]?\d*[.,]?\d+(?:E[-+]\d+)?)"
_FREQUENCY = re.compile(rf"\W*FREQUENCY[\s,;]*[:=][\s,;]*{_FIGURE}\W*MHZ")
_RANGE = re.compile(rf"\W*EXP\(-JKR\)/R[\s,;:=]*{_FIGURE}\W*AT\W+PHASE[\s,;:]*{_FIGURE}")
_COLUMNS = "theta, phi, three gains, the axial ratio, the tilt and two fields with their phases"


def recognizes(file: TextFile) -> bool:
    return any(_HEADER.match(line[:300].upper()) for line in file.lines)


def read(file: TextFile) -> list[Samples]:
    """A table that was copied out alone has no frequency."""
    cursor = Cursor(file)
    requests = []
    frequency, spreading, lossless = None, 1 + 0j, False
    while not cursor.done:
        line = " ".join(cursor.line("a table").upper().split())[:300]
        if found := _FREQUENCY.match(line):
            frequency = cursor.frequency(1e6 * file.row(cursor.number, found[1])[0])
        elif found := _RANGE.match(line):
            size, phase = (file.row(cursor.number, figure)[0] for figure in found.groups())
            spreading = (size or 1) * np.exp(1j * np.radians(phase))
        elif re.match(r"\W*PLANE WAVE\W+THETA", line):
            raise cursor.error("this is the field that a plane wave scatters, not an antenna's")
        elif re.match(r"\W*ANGLES\W.*GAINS", line):
            lossless = "DIRECTIVE" in line
        elif _HEADER.match(line):
            if not (table := _table(cursor)).size:  # A request for the average gain alone.
                continue
            field = table[:, [7, 9]] * np.exp(1j * np.radians(table[:, [8, 10]])) / spreading
            samples = Samples(table[:, 0], table[:, 1], field, False, frequency)
            requests.append(Request(samples, table[:, 4], lossless))
            spreading = 1 + 0j
    if not requests:
        raise cursor.error("there is no table of radiation patterns; add an RP card to the model")
    tables = in_gain(requests)
    return tables if frequency else [Samples.joined(tables)]


def _table(cursor: Cursor) -> Real:
    if "DEG" in cursor.peek().upper():
        cursor.line("the units")
    rows: list[list[float]] = []
    while (cursor.done and not rows) or re.match(r'"?[-−]?[.,]?\d', cursor.peek()):
        # A null has no sense of polarisation, and wide numbers touch.
        line = re.sub(
            r'(?i)"?(LINEAR|RIGHT|LEFT)"?[,;]?|(?<=[,;])[\s"]*[,;]', "", cursor.line("a row")
        )
        rows.append(cursor.file.row(cursor.number, re.sub(r"(?<=\d)-", " -", line), 11, _COLUMNS))
    table = np.array(rows)
    if cursor.done:  # A whole run has more to say after its last table.
        check_rectangular(cursor, table[:, 0], table[:, 1])
        check_planes(cursor.file, cursor.number, table[:, 1])
    return table
