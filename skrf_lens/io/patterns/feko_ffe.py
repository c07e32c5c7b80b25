"""FEKO .ffe: blocks of '#key: value' lines, each followed by its grid of fields."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...checks.errors import shown
from ...feeds.samples import Samples
from ...numerics.polarization import power
from ..text import TextFile, is_row, parse_row
from .rows import Cursor, check_planes, ends_naturally, pairs

_FIELD_COLUMNS = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]


class _Block(NamedTuple):
    """Fields in volts. `factor` takes their square to a gain, or a directivity if `lossless`."""

    samples: Samples
    factor: float | None = None
    lossless: bool = False


def read(file: TextFile) -> list[Samples]:
    cursor = Cursor(file, comments=("##", "**"))
    if is_row(cursor.peek()) and len(parse_row(cursor.peek())) == 9:
        return _headless(cursor)
    blocks = [_block(cursor)]
    while not cursor.done:
        blocks.append(_block(cursor))
    # The requests at one frequency share their volts, though one may list gain and one directivity.
    factors: dict[float | None, float] = {}
    for block in sorted(blocks, key=lambda block: not block.lossless):
        if block.factor is not None:
            factors.setdefault(block.samples.frequency, block.factor)
    return [
        replace(s, field=s.field * np.sqrt(factors[s.frequency]), calibrated=True)
        if s.frequency in factors
        else s
        for s, _, _ in blocks
    ]


def _headless(cursor: Cursor) -> list[Samples]:
    """Bare rows. A new frequency starts where the first direction comes round again."""
    table = cursor.table(len(cursor.lines), 9, "theta, phi, two complex fields, three levels")
    starts = np.flatnonzero((table[:, :2] == table[0, :2]).all(axis=1))
    blocks = np.split(table, starts[1:])
    theta, phi = blocks[0][:, :2].T
    is_grid = np.unique(theta).size * np.unique(phi).size == theta.size
    if len(blocks[-1]) != theta.size or not is_grid or not (np.ptp(phi) or ends_naturally(theta)):
        raise cursor.error("the grid of theta and phi is not whole; the file is cut short")
    check_planes(cursor.file, cursor.number, phi)
    return [Samples(rows[:, 0], rows[:, 1], pairs(rows[:, 2:]), False) for rows in blocks]


def _block(cursor: Cursor) -> _Block:
    keys: dict[str, float] = {}
    names: list[str] = []
    while cursor.peek().startswith("#"):
        line = " ".join(cursor.line("a key").lower().split())
        key, _, value = (part.strip(" \t,;") for part in line[1:].partition(":"))
        if key in ("frequency", "no. of theta samples", "no. of phi samples"):
            (figure,) = cursor.file.row(cursor.number, value, 1, f"the {key}")
            keys[key] = (
                cursor.frequency(figure) if key == "frequency" else cursor.count(figure, key)
            )
        elif key == "coordinate system" and value != "spherical":
            raise cursor.error(f"the coordinate system is {shown(value)}; export it as spherical")
        elif not names and not value:
            names = re.findall(r"[a-z][\w ]*\(\w+\)|[a-z]+", key)
    if len(keys) < 3 or names[:6] != _FIELD_COLUMNS:
        cursor.line("the header of a block")
        raise cursor.error(
            "a FEKO far-field block needs its frequency, its counts of samples and the columns "
            "Theta, Phi, Re(Etheta), Im(Etheta), Re(Ephi), Im(Ephi) before this line"
        )
    rows = int(keys["no. of theta samples"] * keys["no. of phi samples"])
    table = cursor.table(rows, len(names), "the columns named above")
    field = pairs(table[:, 2:])
    samples = Samples(table[:, 0], table[:, 1], field, False, keys["frequency"])
    peak = np.argmax(power(field))
    if not re.search(r"(directivity|gain)\(total\)", names[-1]) or not power(field[peak]):
        return _Block(samples)
    level = 10 ** (np.clip(table[peak, -1], -300, 300) / 10)
    return _Block(samples, level / power(field[peak]), "directivity" in names[-1])
