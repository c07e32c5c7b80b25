"""Network files of any layout, told apart by what they hold and never by their names."""

import re

from skrf.constants import S_DEFINITIONS
from skrf.network import Network

from ...checks.errors import choice
from ..columns import ColumnsLike, GivenColumns
from ..text import PathLike, TextFile, is_row
from . import citi, rows, table, touchstone
from .entries import frequency_unit_named
from .given import label_for

# What only a table has before its first row: CST's quoted labels or its rule, an analyser's BEGIN.
_TABLE_MARK = re.compile(r'#\s*"|#?-{5}|begin\b', re.IGNORECASE)


def read_network(
    path: PathLike, *, frequency_unit: str | None = None, columns: ColumnsLike | None = None
) -> Network:
    """A Network from a Touchstone file, a CITI file, or an analyser's or a solver's table.

    The layout is found from the contents, and nothing is ever unpickled. A file that states no
    reference impedance is on 50 ohms. Parameters that a file leaves out are 0, with a warning; one
    reflection alone is a one-port. Anything else raises a `LensError` that names the line.

    `frequency_unit`, such as "GHz", is for a file that states none. `columns` gives a table's
    columns their roles, by heading or by number from 1, and overrides every guess:
    ``{1: "frequency MHz", "Level": "S11 dB", "Angle": "S11 deg", 4: "skip"}``.
    """
    unit = frequency_unit_named(frequency_unit)
    given = GivenColumns(columns, label_for)
    file = TextFile.read(path)
    layout, number = _layout(file)
    if layout == "table" or (given and not number):
        return table.parse(file, unit, given)
    if given:
        raise file.error(number, f"this is {layout}, which fixes its columns. Leave columns out")
    is_named = re.fullmatch(r"\.([sghyz]\d+p|ts)", file.path.suffix.lower())
    has_options = any(line.partition("!")[0].strip() == "#" for _, line in file.numbered())
    if not (number or is_named or has_options) and (plain := rows.plain_table(file)):
        raise rows.no_headings(file, plain)
    return (citi.parse if layout == "CITI" else touchstone.parse)(file, unit)


def read_touchstone(path: PathLike, *, s_def: str | None = None) -> Network:
    """A Network from a Touchstone file of version 1 or 2, which is never unpickled.

    Byte-order marks, UTF-16, Latin-1, any line ends, tabs, decimal commas and options in any
    order all read like a clean file. Anything else raises a `LensError` that names the line.

    `s_def` says which waves the file's S-parameters are of: "power", "pseudo" or "traveling". They
    differ only at a complex reference impedance. By default it is what the file states, or else
    "traveling" with HFSS's port impedances and "power" without them.
    """
    definition = None if s_def is None else choice(s_def, "s_def", S_DEFINITIONS)
    file = TextFile.read(path)
    layout, number = _layout(file)
    if layout != "Touchstone":
        what = "a CITI file" if layout == "CITI" else "a table, as CST and analysers export"
        raise file.error(number, f"this is not Touchstone but {what}; use read_network")
    return touchstone.parse(file, s_def=definition)


def _layout(file: TextFile) -> tuple[str, int]:
    """The layout, and the number of the line that shows it, or 0 if none does."""
    marks: list[tuple[int, str]] = []
    bare_options = False
    for number, line in file.numbered():
        line = line.lstrip('"')
        if line.upper().startswith("CITIFILE"):
            return "CITI", number
        if line.lower().startswith("[version]") or touchstone.states_options(line):
            return "Touchstone", number
        if marks and is_row(line):
            break
        # A bare "#" is a whole option line, but CST opens its tables with one too.
        bare_options |= line.partition("!")[0].strip() == "#"
        if _TABLE_MARK.match(line) or rows.is_header(line):
            marks.append((number, line))
    for number, line in marks:
        if not (bare_options and line.startswith("!")):
            return "table", number
    return "Touchstone", 0
