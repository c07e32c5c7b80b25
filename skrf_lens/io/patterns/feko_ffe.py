"""FEKO .ffe: blocks of '#key: value' lines, each followed by its grid of fields."""

import re

import numpy as np

from ...checks.errors import shown
from ...feeds.tabulated.samples import Samples
from ...numerics.arrays import Complex
from ..text import TextFile, is_row, parse_row
from .rows import Cursor, Request, check_planes, check_rectangular, in_gain, pairs

_FIELD_COLUMNS = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]
# Those of a block's configuration and of its request.
_Names = tuple[str, str]


def read(file: TextFile, configuration: str | None = None) -> list[Samples]:
    """`configuration` is the name of one, or of a request."""
    cursor = Cursor(file, comments=("##", "**"))
    if is_row(cursor.peek()) and len(parse_row(cursor.peek())) == 9 and configuration is None:
        return _headless(cursor)
    blocks = [_block(cursor)]
    while not cursor.done:
        blocks.append(_block(cursor))
    if configuration is not None:
        known = list(dict.fromkeys(name for names, _ in blocks for name in names if name))
        wanted = configuration.strip().casefold()
        blocks = [block for block in blocks if wanted in map(str.casefold, block[0])]
        if not blocks:
            listed = f"It has {', '.join(map(shown, known[:12]))}" if known else "It names none"
            raise file.error(1, f"there is no configuration {shown(configuration)}. {listed}")
    _refuse_rivals(file, blocks)
    return in_gain([request for _, request in blocks])


def _refuse_rivals(file: TextFile, blocks: list[tuple[_Names, Request]]) -> None:
    """Configurations may add frequencies or cuts to one pattern, but not cover the same ones."""
    seen: dict[tuple[object, ...], tuple[_Names, Complex]] = {}
    for names, (samples, _, _) in blocks:
        place = samples.frequency, samples.theta.tobytes(), samples.phi.tobytes()
        first, field = seen.setdefault(place, (names, samples.field))
        if first != names and not np.allclose(field, samples.field, 1e-3, 1e-3 * abs(field).max()):
            which = int(first[0] == names[0])
            listed = ", ".join(map(shown, list({each[which]: 0 for each, _ in blocks})[:12]))
            raise file.error(
                1,
                f"it has several configurations: {listed}. Pick one, as in "
                f'configuration="{first[which]}"',
            )


def _headless(cursor: Cursor) -> list[Samples]:
    """Bare rows. A new frequency starts where the first direction comes round again."""
    table = cursor.table(len(cursor.lines), 9, "theta, phi, two complex fields, three levels")
    starts = np.flatnonzero((table[:, :2] == table[0, :2]).all(axis=1))
    blocks = np.split(table, starts[1:])
    check_rectangular(cursor, blocks[0][:, 0], blocks[0][:, 1])
    if len(blocks[-1]) != len(blocks[0]):
        raise cursor.error("the last frequency has fewer rows; the file is cut short")
    check_planes(cursor.file, cursor.number, blocks[0][:, 1])
    return [Samples(rows[:, 0], rows[:, 1], pairs(rows[:, 2:]), False) for rows in blocks]


def _block(cursor: Cursor) -> tuple[_Names, Request]:
    titles = {"configuration name": "", "request name": ""}
    keys: dict[str, float] = {}
    names: list[str] = []
    while cursor.peek().startswith("#"):
        line = " ".join(cursor.line("a key").split())
        key, _, value = (part.strip(" \t,;") for part in line[1:].lower().partition(":"))
        if key in titles:
            titles[key] = line.partition(":")[2].strip(' ,;"')
        elif key in ("frequency", "no. of theta samples", "no. of phi samples"):
            (figure,) = cursor.file.row(cursor.number, value, 1, f"the {key}")
            keys[key] = (
                cursor.frequency(figure) if key == "frequency" else cursor.count(figure, key)
            )
        elif key == "coordinate system" and value != "spherical":
            raise cursor.error(f"the coordinate system is {shown(value)}; export it as spherical")
        elif key == "result type" and value == "rcs":
            raise cursor.error("this is the field that a plane wave scatters, not an antenna's")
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
    title = titles["configuration name"], titles["request name"]
    if not re.search(r"(directivity|gain)\(total\)", names[-1]):
        return title, Request(samples)
    return title, Request(samples, table[:, -1], "directivity" in names[-1])
