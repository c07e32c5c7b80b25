"""Touchstone files. We check and tidy each line; scikit-rf then reads the tidy text."""

import io
import re
import warnings
from dataclasses import dataclass, field

import numpy as np
from skrf.network import Network

from ...checks import limits
from ...checks.errors import LensError, shown
from ..atomic import replacing
from ..text import PathLike, TextFile, is_row, parse_row

_OPTIONS = {
    "unit": ("ghz", "hz", "khz", "mhz"),
    "parameter": ("s", "y", "z", "g", "h"),
    "form": ("ma", "db", "ri"),
}
_PORT_DATA = re.compile(r"(port impedance|gamma)[\s!]*(.*)", re.IGNORECASE)
_MEANINGFUL = re.compile(
    r"S-parameter uses the \w+ definition|(terminal|modal) data exported", re.I
)


def read_touchstone(path: PathLike) -> Network:
    """A Network from a Touchstone file of version 1 or 2, which is never unpickled.

    Byte-order marks, UTF-16, Latin-1, any line ends, tabs, decimal commas and options in any
    order all read like a clean file. Anything else raises a `LensError` that names the line.
    """
    file = TextFile.read(path)
    tidy = _Tidier(file)
    for number, line in file.numbered():
        tidy.take(number, line)
    stream = io.StringIO(tidy.finish())
    stream.name = f"tidy.s{tidy.ports}p"
    network = Network(name=file.path.stem)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            network.read_touchstone(stream)
    except Exception as error:  # scikit-rf raises whatever its parsing runs into.
        raise file.error(
            tidy.last, f"scikit-rf cannot read the data up to here ({error})"
        ) from error
    if not np.isfinite(network.s).all():
        raise file.error(tidy.last, "the data up to here give S-parameters that are not finite")
    if tidy.normalized:
        network.z0 = np.broadcast_to(tidy.resistance, network.z0.shape).copy()
    network.comments = "\n".join(tidy.comments)
    return network


def write_touchstone(network: Network, path: PathLike, comments: list[str]) -> None:
    """Write to exactly `path`. Comments stay comments, whatever characters they hold."""
    bare = network.copy()
    bare.comments = ""
    body = bare.write_touchstone("unused", return_string=True, skrf_comment=False)
    # The bar keeps a user's text from passing for one of the comments that readers act on.
    header = "".join(f"! | {line}\n" for comment in comments for line in comment.splitlines())
    with replacing(path) as scratch:
        scratch.write_text(re.sub(r"[\0-\x09\x0b-\x1f]", " ", header) + body, "utf-8", "replace")


@dataclass
class _Tidier:
    """Takes a file's lines in turn, and keeps them in the form that scikit-rf expects."""

    file: TextFile
    output: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    keywords: dict[str, str] = field(default_factory=dict)
    resistance: list[complex] = field(default_factory=list)
    frequencies: list[float] = field(default_factory=list)
    record: list[float] = field(default_factory=list)
    section: str = "data"
    ports: int = 0
    last: int = 1
    normalized: bool = False
    in_port_data: bool = False

    def __post_init__(self) -> None:
        if found := re.fullmatch(r"\.[sghyz](\d{1,3})p", self.file.path.suffix, re.IGNORECASE):
            self.ports = int(found[1])

    def take(self, number: int, line: str) -> None:
        content, _, comment = line.partition("!")
        content = content.strip().strip('"').rstrip(",; \t")
        if not content:
            self._comment(comment)
            return
        self.last, self.in_port_data = number, False
        if content.startswith("["):
            self._keyword(content)
        elif self.section in ("information", "end"):
            pass
        elif content.startswith("#"):
            self._options(content[1:])
        else:
            self._numbers(content)

    def finish(self) -> str:
        if self.record:
            raise self._error("the last frequency lacks some of its numbers; the file is cut short")
        if not self.frequencies:
            raise self._error("the file has no data; is it a Touchstone file?")
        promised = self.keywords.get("number of frequencies", str(len(self.frequencies)))
        if promised.lstrip("0") != str(len(self.frequencies)):
            raise self._error(
                f"[Number of Frequencies] is {shown(promised)}, but the file has "
                f"{len(self.frequencies)}; is it cut short?"
            )
        return "\n".join(self.output) + "\n"

    def _error(self, cause: str) -> LensError:
        return self.file.error(self.last, cause)

    def _comment(self, comment: str) -> None:
        text = comment.strip()
        found = _PORT_DATA.fullmatch(text)
        numbers = found[2] if found else text
        if (found or self.in_port_data) and is_row(numbers) and len(parse_row(numbers)) % 2 == 0:
            # HFSS states each frequency's port impedances in comments.
            self.output.append(f"! {found[1] if found else ''} {_joined(parse_row(numbers))}")
            self.in_port_data = True
            return
        self.in_port_data = False
        self.comments.append(comment)
        if _MEANINGFUL.match(text):
            self.output.insert(0, f"! {text}")

    def _keyword(self, content: str) -> None:
        name, _, value = content[1:].partition("]")
        name, value = " ".join(name.lower().split()), value.strip()
        if name.endswith("information") or self.section in ("information", "end"):
            opens_or_closes = {"begin information": "information", "end information": "data"}
            self.section = opens_or_closes.get(name, self.section)
            return
        self.keywords[name] = value
        sections = {"reference": "reference", "noise data": "noise", "end": "end"}
        self.section = sections.get(name, "data")
        if name == "number of ports":
            if not re.fullmatch(r"[1-9]\d{0,2}", value, re.ASCII):
                raise self._error(f"{shown(value)} is not a number of ports")
            self.ports = int(value)
        elif name == "reference" and value:
            value = _joined(self.file.row(self.last, value))
        elif name == "version":
            value = value.replace(",", ".")
        self.output.append(f"[{name}] {value}")

    def _options(self, content: str) -> None:
        if self.resistance:
            return  # The format tells readers to ignore all but the first.
        chosen = {kind: words[0] for kind, words in _OPTIONS.items()}
        words = re.sub(r";|,(?!\d)|(?<!\d),|ohms?\b|ω", " ", content.lower())
        for word in re.sub(r"\br(?=\d)", "r ", words).split():
            if kinds := [kind for kind, known in _OPTIONS.items() if word in known]:
                chosen[kinds[0]] = word
            elif word != "r":
                self.resistance.append(self._resistance(word))
        self.resistance = self.resistance or [50]
        # Version 1 stores Y, Z, G and H over the reference, which scikit-rf undoes only for Z.
        self.normalized = chosen["parameter"] != "s" and "version" not in self.keywords
        reference = "1" if self.normalized else " ".join(map(str, self.resistance))
        self.output.append(f"# {' '.join(chosen.values())} r {reference}")

    def _resistance(self, word: str) -> complex:
        try:
            ohms = complex(word.replace(",", "."))
        except ValueError:
            ohms = 0
        if not (0 < ohms.real < 1e12 and abs(ohms.imag) < 1e12):
            raise self._error(
                f"{shown(word)} does not belong in an option line, which reads like "
                "'# GHz S RI R 50'"
            )
        return ohms

    def _numbers(self, content: str) -> None:
        if not self.resistance:
            raise self._error(
                f"{shown(content)} comes before any option line such as '# GHz S RI R 50'. Start "
                "a comment with '!', or add the option line; is it a Touchstone file?"
            )
        values = self.file.row(self.last, content)
        if not self.ports:
            self.ports = {3: 1, 9: 2}.get(len(values), 0)
            if not self.ports:
                raise self._error("the number of ports is not clear; name the file .s1p, .s2p, ...")
        if self._starts_noise(values):
            self.section = "noise"
        if self.section == "data":
            self._network_data(values, content)
        else:
            count = 5 if self.section == "noise" else None
            self.output.append(_joined(self.file.row(self.last, content, count, "noise data")))
            self.section = "data" if self._reference_is_whole() else self.section

    def _starts_noise(self, values: list[float]) -> bool:
        falls = bool(self.frequencies) and not self.record and values[0] < self.frequencies[-1]
        return falls and self.ports == 2 and len(values) == 5 and "version" not in self.keywords

    def _reference_is_whole(self) -> bool:
        if self.section != "reference":
            return False
        self.output[-2:] = [" ".join(self.output[-2:])]
        return len(self.output[-1].split()) > self.ports

    def _network_data(self, values: list[float], content: str) -> None:
        full = self.keywords.get("matrix format", "full").lower() == "full"
        size = 1 + (2 * self.ports**2 if full else self.ports * (self.ports + 1))
        what = f"a frequency and the {size - 1} parts of a {self.ports}-port's parameters"
        # A record may wrap, but only between pairs, so that a short line cannot shift the rest.
        wraps = self.ports > 1 and len(self.record + values) % 2 == 1
        if len(self.record + values) > size or (len(self.record + values) < size and not wraps):
            self.file.row(self.last, content, size - len(self.record), what)
        self.record += values
        if len(self.record) < size:
            return
        frequency = self.record[0]
        if frequency < 0 or (self.frequencies and frequency <= self.frequencies[-1]):
            raise self._error(
                f"the frequency {frequency:.12g} is negative or does not rise from the one before; "
                "sort the rows and remove repeats"
            )
        self.frequencies.append(frequency)
        where = f"frequency points in {self.file.path}"
        limits.at_most(len(self.frequencies), limits.FREQUENCY_POINTS, where, "Export fewer.")
        self.output.append(_joined(self.record))
        self.record = []


def _joined(values: list[float]) -> str:
    return " ".join(map(repr, values))
