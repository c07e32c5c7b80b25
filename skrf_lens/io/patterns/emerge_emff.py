"""EMerge .emff: the lists of theta, phi and frequency, then a grid of fields for each frequency."""

import re

from ...feeds.tabulated.samples import Samples
from ..text import TextFile
from .rows import Cursor, pairs

_COLUMNS = r"\W*theta\(deg\)\W+phi\(deg\)\W+etheta\[re\]\W+etheta\[im\]\W+ephi\[re\]\W+ephi\[im\]"


def read(file: TextFile) -> list[Samples]:
    cursor, lists = Cursor(file), []
    while not cursor.peek().lower().replace(" ", "").startswith("%theta"):
        cursor.line("the line '% Theta(deg)'")
    for name in ("theta", "phi", "frequencies"):
        if name not in cursor.line(f"the heading of the {name}").lower():
            raise cursor.error(f"this is not EMerge's heading of the {name}")
        listed = cursor.line(f"the list of {name}")
        lists.append(file.row(cursor.number, listed))
    tables = []
    for hertz in map(cursor.frequency, lists[2]):
        cursor.line("a frequency")
        if not re.fullmatch(_COLUMNS, cursor.line("the names of the columns").lower()):
            raise cursor.error("the columns are not theta, phi and the parts of Etheta and Ephi")
        table = cursor.table(len(lists[0]) * len(lists[1]), 6, "theta, phi and two complex fields")
        tables.append(Samples(table[:, 0], table[:, 1], pairs(table[:, 2:]), False, hertz))
    cursor.expect_end()
    return tables
