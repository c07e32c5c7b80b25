"""Grids that are spread over a table's titles or headings, rewritten with a row a direction."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..text import TextFile
from . import headings
from .cells import Block, Column, is_number

_ANGLES = ("theta", "phi", "azimuth", "elevation")
# What a block sweeps, by the angle that its title holds still.
_SWEPT = {"elevation": "azimuth", "azimuth": "elevation", "theta": "phi"}
_FEWEST_BLOCKS = 4


def held_angle(title: str) -> tuple[str, float] | None:
    """The angle that the end of a title sets, as in "Elevation angle = 15 deg"."""
    end = re.sub(r"(?i) angle\b", "", "\n".join(title.split("\n")[-3:]))
    held = [(axis, headings.fixed_angle(end, axis)) for axis in _SWEPT]
    found = [(axis, angle) for axis, angle in held if angle is not None]
    return found[0] if len(found) == 1 else None


def stacked(blocks: list[Block]) -> list[Block]:
    """Blocks that are each one ring of a grid, as one block. EZNEC writes a sphere so."""
    held = list(filter(None, (held_angle(block.title) for block in blocks)))
    names = {tuple(column.name for column in block.columns) for block in blocks}
    if len(held) < len(blocks) or len(set(held)) < _FEWEST_BLOCKS or len(names) > 1:
        return blocks
    if not blocks[0].columns:
        return blocks
    axis, first = held[0][0], blocks[0].columns[0]
    swept, role = _SWEPT[axis], headings.role(first.name)
    is_swept = role == swept or (role == "angle" and swept in blocks[0].title.lower())
    if not is_swept or any(other != axis for other, _ in held):
        return blocks
    columns = [
        replace(
            parts[0],
            cells=[cell for part in parts for cell in part.cells],
            values=None if parts[0].values is None else np.concatenate([p.numbers for p in parts]),
        )
        for parts in zip(*(block.columns for block in blocks), strict=True)
    ]
    columns[0] = replace(columns[0], name=f"{swept} {headings.angle_unit(first.name)}")
    hertz: list[float] = []
    for block in blocks:  # A frequency holds until the next is stated.
        hertz.append(headings.stated_frequency(block.title) or (hertz or [0.0])[-1])
    added = {f"{axis} deg": [angle for _, angle in held]} | ({"f hz": hertz} if all(hertz) else {})
    for name, each in added.items():
        values = np.repeat(each, [len(block.numbers) for block in blocks])
        columns.insert(0, Column(name, list(map(str, values)), values))
    return [Block(blocks[0].title, columns, [n for block in blocks for n in block.numbers])]


def unfolded(file: TextFile, lines: Sequence[tuple[int, str, list[str]]]) -> Block | None:
    """EMQuest's matrices, if the `lines` (number, text, cells) hold any.

    One angle runs along a line, after its name, and the other down the column below that name.
    Before them, a cell that ends its line heads a column: the polarisation, or the frequency.
    """
    start = next((n for n in range(len(lines) - 1) if _corner(lines[n][2], lines[n + 1][2])), None)
    if start is None:
        return None
    place = next(n for n, cell in enumerate(lines[start][2]) if headings.role(cell) in _ANGLES)
    names = [""] * place + [lines[start][2][place], *lines[start + 1][2][place : place + 2]]
    outer = [""] * place
    across: list[str] = []
    rows, numbers, top = [], [], max(start - place, 0)
    for number, _, listed in lines[top:]:
        cells = listed[: max((n for n, cell in enumerate(listed, 1) if cell), default=0)]
        if 0 < len(cells) <= place:
            heading = cells.pop()
            names[len(cells)] = names[len(cells)] or heading
        for n, cell in enumerate(cells[:place]):
            outer[n] = cell or outer[n]
        if cells[place : place + 1] == [names[place]]:
            across = cells[place + 1 :]
        elif across and len(cells) > place and is_number(cells[place]):
            levels = cells[place + 1 :]
            if len(levels) != len(across):
                cause = f"expected {len(across)} levels, but found {len(levels)}"
                raise file.error(number, f"{cause}; is the file cut short?")
            rows += [[*outer, a, cells[place], b] for a, b in zip(across, levels, strict=True)]
            numbers += [number] * len(levels)
        elif cells[place : place + 2] not in ([], names[-2:]) and cells[place] == names[-2]:
            raise file.error(number, "this matrix holds another quantity; export one")
    if not rows:
        return None
    columns = [
        Column(name, list(cells), None)
        for name, cells in zip(names, zip(*rows, strict=True), strict=True)
    ]
    return Block("\n".join(text for _, text, _ in lines[:top]), columns, numbers)


def _corner(upper: list[str], lower: list[str]) -> bool:
    """Whether two lines name an angle each, one above the other, and the first lists its values."""
    place = next((n for n, cell in enumerate(lower) if cell), len(lower))
    if min(len(upper), len(lower)) < place + 4 or is_number(lower[place]):
        return False
    roles = {headings.role(upper[place]), headings.role(lower[place])}
    is_listed = all(is_number(cell) for cell in upper[place + 1 :] if cell)
    return len(roles & set(_ANGLES)) == 2 and is_listed and len(set(lower[place + 1 :]) - {""}) == 1
