"""Finds the tables in a file, and parts their headers into labels and their rows into cells."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from ...checks.errors import LensError, shown
from ...numerics.arrays import Complex
from ..columns import keyword
from ..text import TextFile, is_row, parse_row
from .entries import with_finite_levels
from .labels import SETTING, entry_of, frequency_rank, parameters_in, part_of

Line = tuple[int, str]

_SIZE = r"(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[.,]\d{3})+")
_NUMBERED = re.compile(r"\b(?!freq|s\d)([a-z]+)(\d{1,2})\b", re.IGNORECASE)
_RUN = re.compile(rf"{SETTING.pattern}|\b\w+ : \w+")  # L='4mm', or HFSS's "Setup1 : Sweep".
_REMARK = re.compile(r"note|remark|comment|marker", re.IGNORECASE)
_UNITS = re.compile(r"(?:\W*+(?:[kmgt]?hz|db|deg|rad|lin)\b)+\W*", re.IGNORECASE)
_STARTS_ROW = re.compile(r"[\s\"';,]*(?:[-+−]?\.?\d|#[A-Z/0]{3,5}[!?]|#N/A)")
_FIRST_CELL = re.compile(rf"[\W]*?(?:#|{_SIZE}(?:[\"']? *(?:$|[\t;,])| +(?:[-#]|nan|inf)))", re.I)
_IMAGINARY = rf"(?:{_SIZE}\s?\*?[ij]|[ij]\s?\*?{_SIZE})(?!\w)"
_SPACED_COMPLEX = re.compile(rf"(?<=[\d.])\s{{0,9}}(\+\s?-|[-+])\s{{0,9}}({_IMAGINARY})")
_COMPLEX = re.compile(rf"\(?(?:([-+]?{_SIZE})(?=[-+]))?\+?(-?{_IMAGINARY})\)?")
# Commas that belong to a label: in brackets, in "S1,1", and in CST's "abs,dB".
_INNER_COMMA = re.compile(
    r"(?<=[sS]\d),(?=\d)|(?<=[sS]\d\d),(?=\d\d?\b(?!/))|(?<=\d\)),(?=\d+\(|Zm)"
    r"|,(?=[^,()\[\]]*[)\]])|(?<=/abs),|(?<=/arg),"
)
# A spreadsheet parts such a label at its comma.
_SPLIT_LABEL = re.compile(
    r"(S\d(?=\W{1,3}\d)|St?[(\[][\w:]{1,40}(?=\W{1,3}[\w:]{1,40}[)\]])"
    r'|/(?:abs|arg)(?=\W{1,3}(?:dB|lin|deg|rad)))"?[,;\t]"?'
)
# Between words, but not before a unit. The last parts "S11 real S11 imag".
_SEPARATORS = ("\t+", "\t", ";", ",", r"\s{2,}", r"\s+(?![(\[/])(?<!/ )", r"\s(?=S\d)")


@dataclass
class RawTable:
    """A header line, the ways to part it into labels, and the rows under it."""

    number: int
    ways: list[list[str]]
    units: Line | None = None
    rows: list[Line] = field(default_factory=list)

    def takes(self, line: str) -> bool:
        """Whether a line is one of the rows, be it damaged, and not a remark or a footer."""
        if not self.rows and line.isdigit():
            return False
        if _STARTS_ROW.match(line):
            return bool(_FIRST_CELL.match(line)) or _numbers_in(line) > 1
        first = self.ways[0][0]
        opens_with_text = not (self.rows and _STARTS_ROW.match(self.rows[0][1]))
        is_data = frequency_rank(first) or entry_of(first)
        return opens_with_text and not is_data and line[0] not in "!#%" and _numbers_in(line) > 2


def find_tables(file: TextFile, has_roles: bool) -> tuple[list[RawTable], list[Line]]:
    """The tables that name an S-parameter against frequency, and the notes around them.

    If the user gives the columns their roles, any table will do.
    """
    tables: list[RawTable] = []
    notes: list[Line] = []
    current, opened, stray, other, traces = None, 0, None, None, ""
    for number, line in file.numbered():
        word = line.strip('"').upper()
        is_comment = word.startswith(("!", "#", "%"))
        if current and current.takes(line):
            if stray:
                raise file.error(stray[0], f"{shown(stray[1])} is not a row of numbers")
            current.rows.append((number, line))
            continue
        if is_row(line):
            continue
        header = _with_parameters(file.lines[number - 1], line, traces)
        ways = _labellings(header)
        # A comment such as "S11 against frequency" is only a remark on the table that it is in.
        within = is_comment and current and (current.rows or _names_parts(current.ways))
        if ways and (_names_parts(ways) or not within):
            current, stray = RawTable(number, ways), None
            tables.append(current)
        elif (not current or current.rows) and _heads_other_table(header, is_comment):
            current, stray, other = None, None, (number, line)
        elif re.match(r"BEGIN\b", word):
            opened = number
        elif re.match(r"[,;\s]*END\b", word):
            current, opened, stray = None, 0, None
        elif current and not current.rows and not re.search(r"\w", _RUN.sub("", line)):
            continue  # A rule, or the name of a run.
        elif current and not is_comment and re.search(r"\w", word):
            if current.rows or current.units or re.search(r"\d", line):
                stray = stray or (number, line)  # A footer, unless rows follow.
            else:
                current.units = number, line
        traces = word if re.match(r"!\s*PARAMETER:", word) else traces
        notes.append((number, line))
    last = file.numbered()[-1][0] if file.numbered() else 1
    if opened:
        raise file.error(last, f"the BEGIN on line {opened} has no END; the file is cut short")
    filled = [table for table in tables if table.rows]
    if filled:
        return filled, notes
    plain = plain_table(file)
    if plain and has_roles:
        return [plain], notes
    if tables and not (other and other[0] > tables[-1].number):
        raise file.error(last, "the table has no rows; is the file cut short?")
    number, line = other or next((n for n in notes[::-1] if is_header(n[1])), (1, ""))
    raise file.error(
        number,
        f"{shown(line) if line else 'the file'} names no S-parameter against frequency; save the "
        "data as Touchstone" + (f", or {_naming(file, plain)}" if plain else ""),
    )


def plain_table(file: TextFile) -> RawTable | None:
    """The rows from the first run of them on, under whatever line stands above it."""
    lines = file.numbered()
    is_data = [bool(_STARTS_ROW.match(line)) and _numbers_in(line) > 1 for _, line in lines]
    if not any(is_data):
        return None
    start = next((n for n in range(len(lines) - 1) if all(is_data[n : n + 2])), is_data.index(True))
    count = len(_cells(file.lines[lines[start][0] - 1]))
    table, above = RawTable(lines[start][0], [[""] * count]), lines[max(start - 2, 0) : start]
    if len(above) == 2 and _UNITS.fullmatch(above[1][1]):
        table.units = above.pop()
    for number, line in above[-1:]:
        if _FIRST_CELL.match(line) and _STARTS_ROW.match(line) and len(_cells(line)) > 1:
            raise file.error(number, f"{shown(line)} is not a row of numbers")
        if fitting := [way for way in _splittings(file.lines[number - 1]) if len(way) == count]:
            table.number, table.ways = number, fitting
    end = len(lines) - is_data[::-1].index(True)
    for place, (number, line) in enumerate(lines[start:], start):
        if table.takes(line) or is_data[place]:
            table.rows.append((number, line))
        elif place < end and line[0] not in "!#%":
            raise file.error(number, f"{shown(line)} is not a row of numbers")
    return table


def no_headings(file: TextFile, table: RawTable) -> LensError:
    return file.error(
        table.rows[0][0],
        "the columns have no headings that name them, and there is no Touchstone option line. "
        f"Add one such as '# Hz S RI R 50', or {_naming(file, table)}",
    )


def _naming(file: TextFile, table: RawTable) -> str:
    """The advice to use `columns=`, with the roles that the numbers make likeliest."""
    rows = [parse_row(line) for _, line in table.rows if is_row(line)]
    values = np.array([row for row in rows if len(row) == len(rows[0])] or [[0.0]])
    highest = values[:, 0].max()
    roles: dict[str | int, str] = {
        1: f"frequency {'Hz' if highest >= 1e6 else 'MHz' if highest >= 400 else 'GHz'}"
    }
    pairs = max((values.shape[1] - 1) // 2, 1)
    parts = ("re", "im")
    if np.abs(values[:, 1:3]).max(initial=0) > 1.1:
        parts = ("dB" if values[:, 1].min() < 0 else "linear", "deg")
    for entry in ["S11", "S21", "S12", "S22"][: pairs if pairs in (2, 4) else 1]:
        roles |= {len(roles) + 1 + n: f"{entry} {part}" for n, part in enumerate(parts)}
    return f"say what each column holds, as in {keyword(roles)}"


def is_header(line: str) -> bool:
    """Whether a line may name a table's columns. A comment has to name an S-parameter too."""
    if line[:1] in "!#":
        return bool(_labellings(line))
    return bool(entry_of(line) or re.search(r"freq|stimulus|\bf[\W_]{0,4}[kmgt]?hz", line.lower()))


def labels_of(file: TextFile, table: RawTable) -> list[str]:
    """One for each column, with what a row of units adds to it."""
    ways = table.ways
    if table.units:
        units = _cells(file.lines[table.units[0] - 1])
        ways = [[" ".join(pair) for pair in zip_longest(way, units, fillvalue="")] for way in ways]
    first = with_finite_levels(table.rows[0][1])
    counts = [len(parse_row(first))] if is_row(first) and '"' not in first else []
    counts.append(len(_cells(file.lines[table.rows[0][0] - 1])))
    fitting = [way for count in counts for way in ways if len(way) == count]
    labels = (fitting or [way for way in ways if max(map(parameters_in, way)) < 2] or ways)[0]
    # With decimal points, commas can only part columns, so the last ones have no label.
    is_short = not fitting and len(counts) > 1 and "." in first and len(table.rows) > 1
    if is_short and all(len(_cells(line)) == counts[0] for _, line in table.rows):
        return labels + [""] * (counts[0] - len(labels))
    return labels


def varies(file: TextFile, table: RawTable, place: int) -> bool:
    """Whether a column holds numbers, which neither stay the same nor count the rows."""
    rows = (_cells(file.lines[n - 1]) for n, _ in table.rows[:: len(table.rows) // 50 + 1])
    cells = {cell for row in rows for cell in row[place : place + 1] if cell}
    return len(cells) > 1 and all(map(is_row, cells)) and not _counts(file, table, place)


def _counts(file: TextFile, table: RawTable, place: int) -> bool:
    top = [cell for n, _ in table.rows[:3] for cell in _cells(file.lines[n - 1])[place : place + 1]]
    return top in (["0", "1", "2"][: len(top)], ["1", "2", "3"][: len(top)])


def holds_complex_cells(file: TextFile, table: RawTable, place: int) -> bool:
    rows = (_cells(file.lines[number - 1]) for number, line in table.rows if not is_row(line))
    return any(_COMPLEX.fullmatch(cell) for cells in rows for cell in cells[place : place + 1])


def columns_of(file: TextFile, table: RawTable, labels: list[str], wanted: list[int]) -> Complex:
    """The wanted columns, with shape (column, row). The others may hold anything."""
    count, what = len(labels), f"the columns of line {table.number}"
    rows = []
    for number, line in table.rows:
        finite = with_finite_levels(line)
        if '"' not in line and is_row(finite) and len(values := parse_row(finite)) == count:
            rows.append([complex(values[place]) for place in wanted])
            continue
        cells = _cells(file.lines[number - 1])
        if not _fits(cells, labels, wanted, file.lines[number - 1]):
            file.row(number, finite, count, what)
            raise file.error(number, f"{shown(line)} does not fit {what}")
        chosen = [cells[place] for place in wanted]
        if {".", ","} <= set("".join(chosen)) and any(map(_GROUPED.fullmatch, chosen)):
            raise file.error(number, f"{shown(line)} groups its digits; save plain numbers")
        rows.append([complex(*file.row(number, _parts(cell), 2, what)) for cell in chosen])
    return np.array(rows).T


def _fits(cells: list[str], labels: list[str], wanted: list[int], raw: str) -> bool:
    """Whether each wanted cell is surely under its label, though remarks may be absent or long."""
    if len(cells) <= max(wanted) or not all(cells[place] for place in wanted):
        return False
    if len(cells) > len(labels):
        return len(labels) - 1 not in wanted and not is_row(cells[len(labels) - 1])
    keeps_places = _separator(raw) in ",;" or raw.count("\t") == len(labels) - 1
    return keeps_places or all(map(_REMARK.search, labels[len(cells) :]))


def _parts(cell: str) -> str:
    """A cell as a row of its real and imaginary parts."""
    found = _COMPLEX.fullmatch(cell)
    return f"{found[1] or 0};{re.sub('[ij*]', '', found[2])}" if found else f"{cell};0"


def _separator(raw: str) -> str:
    bare = re.sub(r'"[^"]*"', "", raw).strip()
    if "," in bare and not re.search(r"[\t;]|\.\d|,\D|\D,", bare) and len(bare.split()) > 2:
        return " "  # The commas are decimal.
    return next((mark for mark in "\t;," if mark in bare), " ")


def _cells(raw: str) -> list[str]:
    """A line's cells, up to the last that holds something."""
    line = with_finite_levels(re.sub("[\u2212\u2013]", "-", raw)).rstrip(",; \t")
    line = _SPACED_COMPLEX.sub(lambda found: "".join(found[0].split()), line)
    separator = _separator(line)
    line = " ".join(line.split()) if separator == " " else line
    try:
        return [cell.strip(", \t") for cell in next(csv.reader([line], delimiter=separator), [])]
    except csv.Error:  # A cell of absurd length.
        return [line]


def _numbers_in(line: str) -> int:
    cells = _cells(line)
    return sum(2 if _COMPLEX.fullmatch(cell) else is_row(cell) for cell in cells)


def _with_parameters(raw: str, line: str, traces: str) -> str:
    """A header, with the parameter's name in those labels that imply it."""
    indent = raw[: len(raw) - len(raw.lstrip("\t"))]
    line = indent + unicodedata.normalize("NFKC", line.replace("²", "^2"))
    line = _SPLIT_LABEL.sub(r"\1,", line)
    if traces and re.search(r"(?i)freq\d", line):  # Anritsu numbers the traces of a comment's list.
        names = dict(enumerate(re.findall(r'[^\s,;"]+', traces.partition(":")[2]), 1))
        return _NUMBERED.sub(lambda found: f"{found[1]}:{names.get(int(found[2]), '')}", line)
    return line if entry_of(line) else re.sub(r"(?i)return[ _]?loss", r"\g<0>:S11", line)


def _splittings(header: str, separators: Sequence[str] = _SEPARATORS) -> Iterator[list[str]]:
    """The labels of a header, for each separator that it may have."""
    header = re.sub(r'^["!#%\s]*?[!#%] *(?:DATA\s)?', "", header)
    quoted = re.findall(r'(?<!")"++((?=[^"]*?\w)[^"]*+)"+', header)
    yield [""] * bool(re.match(r'"{2,}[\s,;]', header)) + quoted
    header = _INNER_COMMA.sub("\0", header.replace('"', ""))
    for separator in separators:
        labels = re.split(separator, header if separator == "\t" else header.strip())
        yield [label.strip().replace("\0", ",") for label in labels]


def _labellings(header: str) -> list[list[str]]:
    """The splittings that name a parameter and the frequency, or leave the first column unnamed."""
    return [
        labels
        for labels in (_splittings(header) if entry_of(header) else ())
        if any(map(entry_of, labels)) and (not labels[0] or any(map(frequency_rank, labels)))
    ]


def _names_parts(ways: list[list[str]]) -> bool:
    """Whether labels read like a header's, and not like the words of a remark."""
    labels = (label for way in ways if 2 in map(frequency_rank, way) for label in way)
    return any(entry_of(label) and part_of(label) != "whole" for label in labels)


def _heads_other_table(header: str, is_comment: bool) -> bool:
    """Whether a line names the columns of something else, and does not just speak of frequency."""
    spaced = not is_comment and re.match(r"(?i)\s*freq\w*\W*[kmgt]?hz", header)
    ways = _splittings(header, _SEPARATORS if spaced else _SEPARATORS[:5])
    return bool(re.match(r'"?#\s*"', header)) or any(
        len(way) > 1 and 2 in map(frequency_rank, way) and not any(map(_STARTS_ROW.match, way))
        for way in ways
    )
