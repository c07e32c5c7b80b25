"""Tables as instruments, spreadsheets and people write them, taken apart into named columns."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from ..columns import SKIP, GivenColumns, key_of
from ..text import TextFile
from . import headings, stacks
from .cells import (
    Block,
    Column,
    check_ungrouped,
    is_number,
    number_in,
    read_column,
    real_parts,
    split,
)
from .given import heading_for
from .header import COMMENTS, column_names, has_angle

_SEPARATORS = ";\t|, "
_SUMMARY = re.compile(
    r"(total|sum|mean|average|max|min|peak|hpbw|(beam)?width)\w*:?|(max|min|peak) (?!.*plane).*"
    r"|-?\d+ ?dB\b.*",
    re.IGNORECASE,
)
_FEWEST_ROWS, _LONGEST_NOTES = 3, 20


class _Line(NamedTuple):
    number: int
    text: str
    cells: list[str]


def blocks(file: TextFile, given: GivenColumns) -> list[Block]:
    """The tables in a file. One with no header of its own has that of the one before."""
    texts = [(n, file.lines[n - 1].lstrip("\ufeff")) for n, _ in file.numbered()]
    texts = [(n, _unwrapped(text)) for n, text in texts if re.search(r"\w", text)]
    sample = [text for _, text in texts[:: len(texts) // 200 + 1]]
    scores = {mark: sum(_score(split(text, mark)) for text in sample) for mark in _SEPARATORS}
    # Spaces part the rows of a tabbed file just as well, but would hide its empty cells.
    separator = next(mark for mark in _SEPARATORS if scores[mark] >= 0.85 * max(scores.values()))
    lines = [_Line(number, text, split(text, separator)) for number, text in texts]
    plain = [line for line in lines if not line.text.lstrip().startswith(COMMENTS)]
    if matrix := stacks.unfolded(file, plain):
        return [_with_roles(file, matrix, given)]
    found: list[Block] = []
    runs = list(_runs(lines))
    longest = max((rows for _, rows in runs), key=len, default=[])
    notes: list[_Line] = []
    for above, rows in runs:
        notes += above
        if rows is not longest and _are_notes(above, rows, longest):
            notes += rows
        else:
            found.append(_block(file, notes, rows, separator, found[-1] if found else None))
            notes = []
    return stacks.stacked([_with_roles(file, block, given) for block in found])


def _with_roles(file: TextFile, block: Block, given: GivenColumns) -> Block:
    """A block of text as one of numbers, with the user's roles in the place of its headings."""
    names = [column.name for column in block.columns]
    roles = given.places(names)
    check_ungrouped(file, block, [n for n in range(len(names)) if roles.get(n) != SKIP])
    columns = []
    for place, raw in enumerate(block.columns):
        if roles.get(place) == SKIP:
            continue
        column = read_column(file, raw.name, raw.cells, block.numbers)
        column = replace(column, key=key_of(place, names))
        if place in roles:
            name = heading_for(roles[place], column.name)
            if column.values is None and headings.role(name) not in ("plane", "component"):
                cause = f"column {place + 1} holds no numbers, so it is no {roles[place]!r}"
                raise file.error(block.numbers[0], cause)
            column = replace(column, name=name, heading=column.name)
        columns += real_parts(column)
    return replace(block, columns=columns)


def _score(cells: list[str]) -> float:
    """How much a line, split so, looks like a row: the share of its cells that are numbers."""
    numbers = sum(map(is_number, cells))
    return numbers / sum(map(bool, cells)) if numbers >= 2 else 0


def _unwrapped(text: str) -> str:
    """A spreadsheet that saw a whole line as one cell puts it in quotes."""
    found = re.fullmatch(r'\s*"((?:[^"]|"")*)"[\s,;]*', text) if '"' in text else None
    return found[1].replace('""', '"') if found else text


def _runs(lines: list[_Line]) -> Iterator[tuple[list[_Line], list[_Line]]]:
    """Each run of rows, with the lines of text above it. Text below the last one is a footer."""
    above: list[_Line] = []
    rows: list[_Line] = []
    for line in lines:
        is_comment = line.text.lstrip().startswith(COMMENTS)
        if is_comment or not _is_row(line, rows[-1] if rows else None):
            if len(rows) >= _FEWEST_ROWS:
                yield above, rows
                above = []
            elif rows:  # A few lines of a title that happen to hold numbers.
                above += rows
            above, rows = [*above, line], []
        else:
            rows.append(line)
    if len(rows) >= _FEWEST_ROWS or (rows and above and is_number(rows[0].cells[0])):
        yield above, rows


def _are_notes(above: list[_Line], rows: list[_Line], table: list[_Line]) -> bool:
    """Whether a short run of rows lists settings or results, and is no part of the `table`."""

    def is_label(cell: str) -> bool:
        return number_in(cell) is None or (
            "db" in cell.lower() and "db" not in table[0].text.lower()
        )

    def is_listing(lines: list[_Line]) -> bool:
        top = lines[:_LONGEST_NOTES]
        labels = {" ".join(filter(is_label, line.cells)) for line in top}
        return len(labels - {""}) == len(top)

    def width(lines: list[_Line]) -> int:
        return max(sum(map(bool, line.cells)) for line in lines[:_LONGEST_NOTES])

    if len(rows) > _LONGEST_NOTES:
        return False
    if is_listing(rows) and not is_listing(table):
        return True
    heading = above[-1].cells if above else []
    if any(headings.role(cell) == "frequency" for cell in heading[:1]) and not has_angle(heading):
        return sum(map(bool, heading)) > 1 and not any(map(is_number, heading))
    sums_up = any(re.search("(?i)peak|width|hpbw|max|mean", cell) for cell in heading)
    return len(rows) < 5 and (sums_up or width(rows) > width(table))


def _is_row(line: _Line, before: _Line | None) -> bool:
    """A row may have gaps or a slip, but words where the angle was make a heading or a total."""
    label = line.cells[0] if line.cells else ""
    # "3 dB" heads a beamwidth, unless the rows begin with levels that carry their unit.
    is_level = is_number(label) and (before is None or "db" in before.cells[0].lower())
    if not is_level and _SUMMARY.fullmatch(label):
        return False
    # A label and a colon open a line of results, unless every row opens so.
    if before and re.match(r"[^\d,;|]{2,}[:=]", line.text) and label != before.cells[0]:
        return False
    if before is not None and any(map(is_number, before.cells)):
        first = next(place for place, cell in enumerate(before.cells) if is_number(cell))
        if first < len(line.cells):
            cell = line.cells[first]
            slip = re.fullmatch(r"[-+]?\d\S*|", cell) and any(map(is_number, line.cells))
            return is_number(cell) or bool(slip)
    values = [number_in(cell) for cell in line.cells]
    return _score(line.cells) > 0 or (
        len(values) > 1 and None not in values and is_number(line.cells[0])
    )


def _block(
    file: TextFile, above: list[_Line], rows: list[_Line], separator: str, before: Block | None
) -> Block:
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    # A header of angles or frequencies, or a title with figures in it, has passed for a row.
    while len(rows) > _FEWEST_ROWS and _is_heading(rows[0], rows[1], rows[2]):
        above, rows = [*above, rows[0]], rows[1:]
    used = max(max((n for n, c in enumerate(row.cells, 1) if c), default=0) for row in rows)
    names, title = column_names([line.text for line in above], separator, used)
    if not names and above and has_angle(above[-1].cells) and separator != " ":
        width = len(above[-1].cells) if len(above[-1].cells) > 1 else width
    for row in rows:
        too_long = any(row.cells[max(width, len(names)) :])
        # Only the last row tells a line that breaks off from one whose empty cells were dropped.
        too_short = len(row.cells) < width and (separator == " " or row is rows[-1])
        if too_long or (too_short and len(row.cells) < min(used, len(rows[-2:][0].cells))):
            cause = f"expected {min(width, used)} cells, but found {len(row.cells)}"
            if too_long and separator == ",":
                cause += "; a comma may mark decimals or separate columns, but not both"
            elif row is rows[-1] and not too_long:
                cause += "; the file is cut short"
            raise file.error(row.number, cause)
    if not names and before is not None and len(before.columns) == used:
        names = [column.name for column in before.columns]
    numbers = [row.number for row in rows]
    cells = list(zip_longest(*(row.cells[:used] for row in rows), fillvalue=""))
    pairs = zip(names or [""] * used, cells, strict=True)
    columns = [Column(name, list(column), None) for name, column in pairs]
    return Block(title, columns, numbers)


def _is_heading(line: _Line, *rows: _Line) -> bool:
    """Whether a line's first cell is a word or a gap, where the rows below it have numbers."""
    return not is_number(line.cells[0]) and all(is_number(row.cells[0]) for row in rows)
