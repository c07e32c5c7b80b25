"""CST .ffs: a header that lists the frequencies, then a grid of fields for each."""

import math

from ...feeds.cuts import Samples
from ...units import ETA0
from ..text import TextFile
from .rows import Cursor, pairs


def read(file: TextFile) -> list[Samples]:
    """The position and axes place the pattern in a CST model; we keep the pattern's own frame."""
    cursor = Cursor(file, comments=("//",))
    (version,) = cursor.row(1, "the version of a CST far-field source")
    if not 3 <= version < 4:
        raise cursor.error(f"the format version is {version:g}, and only 3 is read; export it again")
    if cursor.line("the data type").lower() != "farfield":
        raise cursor.error("the data type must be Farfield; export it without multipoles")
    count = cursor.count(cursor.row(1, "the number of frequencies")[0], "the number of frequencies")
    for vector in ("the position", "the z axis", "the x axis"):
        cursor.row(3, vector)
    headers = []
    for _ in range(count):
        radiated = cursor.table(3, 1, "a power")[0, 0]
        headers.append((radiated, cursor.frequency(cursor.row(1, "a frequency")[0])))
    tables = []
    for radiated, frequency in headers:
        phis, thetas = (cursor.count(n, "a count") for n in cursor.row(2, "the counts of phi, theta"))
        table = cursor.table(phis * thetas, 6, "phi, theta and two complex fields")
        # Peak volts: the directivity is 4 pi |E|^2 / (2 eta P). CST writes -1 for an unknown power.
        scale = (math.tau / (ETA0 * radiated)) ** 0.5 if radiated > 1e-30 else 1.0
        field = scale * pairs(table[:, 2:])
        tables.append(Samples(table[:, 1], table[:, 0], field, radiated > 1e-30, frequency))
    cursor.expect_end()
    return tables
