"""FEKO .ffe: blocks of '#key: value' lines, each followed by its grid of fields."""

import re

import numpy as np

from ...checks.errors import shown
from ...feeds.samples import Samples
from ...numerics.polarization import power
from ..text import TextFile
from .rows import Cursor, pairs

_FIELD_COLUMNS = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]


def read(file: TextFile) -> list[Samples]:
    cursor = Cursor(file, comments=("##", "**"))
    tables = [_block(cursor)]
    while not cursor.done:
        tables.append(_block(cursor))
    return tables


def _block(cursor: Cursor) -> Samples:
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
    peak = np.argmax(power(field))
    calibrated = bool(re.search(r"(directivity|gain)\(total\)", names[-1])) and bool(field.any())
    if calibrated:
        field *= np.sqrt(10 ** (np.clip(table[peak, -1], -300, 300) / 10) / power(field[peak]))
    return Samples(table[:, 0], table[:, 1], field, calibrated, keys["frequency"])
