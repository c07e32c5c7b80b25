"""The cells of a table: lines split into them, and columns of them read as numbers."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ...checks.errors import LensError, shown
from ...numerics.arrays import Real
from ..text import TextFile, parse_row

_MISSING = {"", "-", "--", "---", "?", "–", "—", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_UNIT = re.compile(r"(?<=[\d.]) ?(°|º|deg|db[im]?|[kmgt]?hz|[mµun]?[vw])$", re.IGNORECASE)
_PLAIN = re.compile(r"-?\d{1,20}(\.\d*)?([eE][+-]?[0-3]?\d)?", re.ASCII)
_MARKED = re.compile(r"[-+]?\d*[.,]\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_UNSIGNED = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_COMPLEX = re.compile(rf"\(?(?:([+-]?{_UNSIGNED}) ?([+-]) ?)?([+-]?{_UNSIGNED}) ?\*?[ij]\)?")


@dataclass(frozen=True, eq=False)
class Column:
    """The `cells` as text, and as `values` if they are numbers, with NaN for one left empty.

    `key` is what `columns=` calls it. If that has given it a role, the role is its `name`, and
    `heading` is the file's own.
    """

    name: str
    cells: list[str]
    values: Real | None
    key: str | int = ""
    heading: str | None = None

    @property
    def is_given(self) -> bool:
        return self.heading is not None

    @cached_property
    def numbers(self) -> Real:
        return np.full(len(self.cells), np.nan) if self.values is None else self.values

    @cached_property
    def filled(self) -> list[str]:
        """A label may stand only in the first row that it applies to."""
        return carried_on(self.cells)

    @cached_property
    def varies(self) -> bool:
        return np.unique(self.numbers[~np.isnan(self.numbers)]).size > 1

    @property
    def repeats(self) -> bool:
        """Whether its values come round again, as an angle's do in a grid."""
        return np.unique(self.numbers).size <= len(self.cells) / 2

    @property
    def counts_rows(self) -> bool:
        values = self.numbers
        return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(values.size))


@dataclass(frozen=True, eq=False)
class Block:
    """A run of rows, at the line `numbers`, and the `title` that stands above its header."""

    title: str
    columns: list[Column]
    numbers: list[int]


@lru_cache(maxsize=4096)
def number_in(cell: str) -> float | None:
    """A cell's real number, less any unit; NaN if it is marked as missing, and None for text."""
    if _PLAIN.fullmatch(cell):
        return float(cell)
    if len(cell) < 80 and (found := _COMPLEX.fullmatch(cell)):
        return number_in(found[1] or "0")
    cell = unicodedata.normalize("NFKC", _UNIT.sub("", cell)).lstrip("'")
    cell = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", cell)  # A spreadsheet's minus.
    if cell.lower() in _MISSING:
        return math.nan
    if re.fullmatch(r"[-−](inf(inity)?|∞|1\.#inf0*)", cell.lower()):
        return -math.inf
    try:
        (value,) = parse_row(cell)
    except (LensError, ValueError):
        return None
    return value


def carried_on(cells: list[str]) -> list[str]:
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


def is_number(cell: str) -> bool:
    value = number_in(cell)
    return value is not None and not math.isnan(value)


def split(text: str, separator: str) -> list[str]:
    if separator == " ":
        text = " ".join(text.split())
        if "i" in text or "j" in text:
            text = re.sub(rf"(?<=\d) ([+-]) (?={_UNSIGNED}[ij]\b)", r"\1", text)
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [text]
    return [" ".join(cell.split()) for cell in cells]


def real_parts(column: Column) -> list[Column]:
    """A column of complex numbers as two of real ones."""
    if column.values is None or not any(cell.endswith(("i", "j", "j)")) for cell in column.cells):
        return [column]
    found = [_COMPLEX.fullmatch(cell) for cell in column.cells]
    if not any(found):
        return [column]
    parts = [(number_in(f[3]) or 0) * (-1 if f[2] == "-" else 1) if f else 0 for f in found]
    return [
        replace(column, name=f"re({column.name})"),
        replace(column, name=f"im({column.name})", values=np.array(parts, dtype=float)),
    ]


def check_ungrouped(file: TextFile, block: Block, places: list[int]) -> None:
    """Refuse "24,000" among decimal points, and "24.000" among decimal commas."""
    columns = [block.columns[place].cells for place in places]
    marked = {cell for cells in columns for cell in cells if _MARKED.fullmatch(cell)}
    grouped = set(filter(_GROUPED.fullmatch, marked))
    decimal = {"," if "," in cell else "." for cell in marked - grouped}
    if odd := {cell for cell in grouped if decimal and cell[-4] not in decimal}:
        row, cell = min((n, c) for cells in columns for n, c in enumerate(cells) if c in odd)
        raise file.error(block.numbers[row], f"{shown(cell)} groups its digits; save plain numbers")


def read_column(file: TextFile, name: str, cells: list[str], numbers: list[int]) -> Column:
    values = [number_in(cell) for cell in cells]
    words = values.count(None)
    values_of = np.array(values, dtype=float)
    if words >= np.sum(~np.isnan(values_of)):
        return Column(name, cells, None)
    if words:
        place = values.index(None)
        raise file.error(numbers[place], f"{shown(cells[place])} is not a finite number")
    unit = _UNIT.search(next(filter(is_number, cells)))
    if unit is None:
        return Column(name, cells, values_of)
    for number, cell in zip(numbers, cells, strict=True):
        if (other := _UNIT.search(cell)) and other[1].lower() != unit[1].lower():
            raise file.error(number, f"{shown(cell)} is not in {unit[1]}, as the cells above are")
    return Column(f"{name} [{unit[1]}]".strip(), cells, values_of)
