"""CITI files. We check and tidy them; scikit-rf then reads the tidy text.

Left to itself it knows neither the SEG lists that analysers write nor a file with some entries of
the matrix alone, and it names no line.
"""

import io
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from skrf.io.citi import Citi
from skrf.network import Network

from ...checks import limits
from ...checks.errors import shown
from ...quantities.units import skrf_frequency
from ..text import TextFile
from .entries import NOMINAL_OHMS, check_frequencies, ports_of, with_finite_levels

_FORMS = {"RI": "RI", "MAGANGLE": "MAGANGLE", "MA": "MAGANGLE", "DBANGLE": "DBANGLE"}
_ARRAY = re.compile(r"([SZ])(?:\[(\d{1,3}),(\d{1,3})\]|(\d)(\d))?|PORTZ\[(\d{1,3})\]")

_Lines = list[tuple[int, str]]


@dataclass
class _Array:
    """A DATA line, and the lines from its BEGIN to its END."""

    number: int
    name: str
    form: str
    rows: _Lines = field(default_factory=list)


@dataclass
class _Package:
    """What follows one CITIFILE line. `variables` are (line, name, count), in the lists' order."""

    variables: list[tuple[int, str, str]] = field(default_factory=list)
    lists: list[_Lines] = field(default_factory=list)
    arrays: list[_Array] = field(default_factory=list)
    blocks: int = 0


def parse(file: TextFile) -> Network:
    found: dict[str, dict[tuple[int, int], tuple[str, list[str]]]] = {"S": {}, "Z": {}, "PORTZ": {}}
    hertz: list[float] = []
    for package in _packages(file):
        for array in package.arrays:
            if not (name := _ARRAY.fullmatch(array.name)):
                continue
            own = _frequencies(file, package, array.number)
            if own != (hertz := hertz or own):
                raise file.error(array.number, "these data's frequencies are not the first's")
            ports = [int(port) for port in name.groups()[1:] if port] or [1]
            data = _data(file, array, len(hertz))
            if found[name[1] or "PORTZ"].setdefault((ports[0], ports[-1]), data) != data:
                raise file.error(
                    array.number, f"{array.name} comes twice, with other values; save one trace"
                )
    kind = "S" if found["S"] else "Z"
    if not found[kind]:
        raise file.error(1, "no DATA line names an S-parameter, as 'DATA S[1,1] RI' does")
    return _network(file, hertz, kind, found[kind], found["PORTZ"])


def _network(file: TextFile, hertz: list[float], kind: str, entries: dict, ohms: dict) -> Network:
    ports = ports_of(file, 1, entries)
    zero, nominal = (("RI", [f"{value},0"] * len(hertz)) for value in (0, NOMINAL_OHMS))
    arrays = {
        f"{kind}[{i},{j}]": entries.get((out, into), zero)
        for (i, out), (j, into) in product(enumerate(ports, 1), repeat=2)
    } | {f"PORTZ[{i}]": ohms.get((port, port), nominal) for i, port in enumerate(ports, 1)}
    lines = [f"VAR FREQ MAG {len(hertz)}", "VAR_LIST_BEGIN", *map(repr, hertz)]
    for name, (form, rows) in arrays.items():
        lines += [f"DATA {name} {form}", "BEGIN", *rows]
    try:
        with np.errstate(all="ignore"):
            network = Citi(_Stream(lines)).networks[0]
    except Exception as error:  # scikit-rf raises whatever its parsing runs into.
        raise file.error(1, f"scikit-rf cannot read these data ({error})") from error
    if not (np.abs(network.s) < 1e20).all():
        raise file.error(1, "the data give S-parameters that are not finite")
    network.frequency, network.params = skrf_frequency(network.f), None
    network.name, network.port_names = file.path.stem, list(map(str, ports))
    network.comments = "\n".join(line[1:] for _, line in file.numbered() if line[0] in "!#")
    return network


class _Queue(deque[str]):
    """scikit-rf pops each line from the front, which in a list takes quadratic time."""

    def pop(self, place: int = -1) -> str:
        return self.popleft() if place == 0 else super().pop()


class _Stream(io.StringIO):
    """Lines that pass for a file."""

    name = "tidy.cti"

    def __init__(self, lines: list[str]) -> None:
        super().__init__()
        self._lines = lines

    def readlines(self, hint: int = -1) -> _Queue:  # type: ignore[override]
        return _Queue(self._lines)


def _packages(file: TextFile) -> list[_Package]:
    packages = [_Package()]
    lines = ((n, line) for n, line in file.numbered() if line.lstrip('"')[:1] not in "!#")
    for number, line in lines:
        # A spreadsheet splits "S[1,1]" over two cells.
        text = re.sub(r"\[\W*(\d+)\W+(\d+)\W*?\]", r"[\1,\2]", line.replace('"', "").upper())
        keyword, *words = text.replace(";", " ").split() or [""]
        package = packages[-1]
        if keyword == "CITIFILE":
            packages.append(_Package())
        elif keyword in ("VAR", "DATA") and len(words) < (3 if keyword == "VAR" else 2):
            raise file.error(number, f"{shown(line)} lacks a name, a format or a count")
        elif keyword == "VAR":
            package.variables.append((number, words[0], words[-1]))
        elif keyword == "DATA":
            package.arrays.append(_Array(number, words[0], words[-1]))
        elif keyword in ("VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            package.lists.append(_until_end(file, number, lines))
        elif keyword == "BEGIN":
            if package.blocks == len(package.arrays):
                raise file.error(number, "no DATA line announces this block")
            package.arrays[package.blocks].rows = _until_end(file, number, lines)
            package.blocks += 1
    return packages


def _until_end(file: TextFile, start: int, lines: Iterator[tuple[int, str]]) -> _Lines:
    block: _Lines = []
    for number, line in lines:
        if line.strip('"').upper().endswith("END"):
            return block
        block.append((number, line))
    last = block[-1][0] if block else start
    raise file.error(last, f"the block from line {start} has no END; the file is cut short")


def _frequencies(file: TextFile, package: _Package, number: int) -> list[float]:
    sweep = None
    for place, (line, name, count) in enumerate(package.variables):
        if name.startswith("FREQ") and place < len(package.lists):
            sweep = line, count, package.lists[place]
        elif not name.startswith("FREQ") and count != "1":
            raise file.error(line, f"the data vary with {shown(name)}; save one sweep of frequency")
    if sweep is None:
        raise file.error(number, "the file does not list the frequencies of these data")
    points = [(n, value) for n, text in sweep[2] for value in _listed(file, n, text)]
    if not points or sweep[1] != str(len(points)):
        raise file.error(
            sweep[0], f"{shown(sweep[1])} frequencies are promised, but {len(points)} listed"
        )
    hertz = [value for _, value in points]
    check_frequencies(file, [n for n, _ in points], hertz)
    return hertz


def _listed(file: TextFile, number: int, line: str) -> list[float]:
    """The frequencies on a line of either kind of list."""
    if not line.upper().startswith("SEG"):
        return file.row(number, line, 1, "a frequency")
    start, stop, count = file.row(number, line[3:].strip(",; \t"), 3, "start, stop and count")
    if not (count.is_integer() and 1 <= count <= min(limits.FREQUENCY_POINTS, len(file.lines))):
        raise file.error(number, f"{count:g} is not this file's count of points; is it cut short?")
    return np.linspace(start, stop, int(count)).tolist()


def _data(file: TextFile, array: _Array, count: int) -> tuple[str, list[str]]:
    """The format, and the rows as scikit-rf reads them."""
    form = _FORMS.get(array.form)
    if form is None:
        raise file.error(
            array.number,
            f"{array.name} is in the format {shown(array.form)}, which has no complex value; "
            "save it as RI, MAGANGLE or DBANGLE",
        )
    if len(array.rows) != count:
        raise file.error(
            array.rows[-1][0] if array.rows else array.number,
            f"{array.name} has {len(array.rows)} values for {count} frequencies; is it cut short?",
        )
    tidy = with_finite_levels if form == "DBANGLE" else str
    pairs = (file.row(n, tidy(line), 2, f"the parts of {array.name}") for n, line in array.rows)
    return form, [f"{first!r},{second!r}" for first, second in pairs]
