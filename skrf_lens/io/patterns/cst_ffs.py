"""CST .ffs: a header that lists the frequencies, then a grid of fields for each."""

from ...feeds.tabulated.samples import Samples
from ..text import TextFile
from .rows import Cursor, pairs


def read(file: TextFile) -> list[Samples]:
    """The position and axes place the pattern in a CST model; we keep the pattern's own frame."""
    cursor = Cursor(file, comments=("//",))
    (version,) = cursor.row(1, "the version of a CST far-field source")
    if not 3 <= version < 4:
        raise cursor.error(
            f"the format version is {version:g}, and only 3 is read; export it again"
        )
    if cursor.line("the data type").lower() != "farfield":
        raise cursor.error("the data type must be Farfield; export it without multipoles")
    count = cursor.count(cursor.row(1, "the number of frequencies")[0], "the number of frequencies")
    for vector in ("the position", "the z axis", "the x axis"):
        cursor.row(3, vector)
    frequencies = []
    for _ in range(count):
        cursor.table(3, 1, "a power")
        frequencies.append(cursor.frequency(cursor.row(1, "a frequency")[0]))
    tables = []
    for frequency in frequencies:
        phis, thetas = (
            cursor.count(n, "a count") for n in cursor.row(2, "the counts of phi, theta")
        )
        table = cursor.table(phis * thetas, 6, "phi, theta and two complex fields")
        # The grid covers the sphere, and its integral is truer than the power that the file states.
        tables.append(Samples(table[:, 1], table[:, 0], pairs(table[:, 2:]), False, frequency))
    cursor.expect_end()
    return tables
