"""Touchstone files. We check and tidy each line; scikit-rf then reads the tidy text."""

import io
import math
import re
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from skrf.network import Network

from ...checks import limits
from ...checks.errors import LensError, shown, suggestion, warn_validity
from ..atomic import replacing
from ..text import PathLike, TextFile, is_row, parse_row
from .comments import check_one_port, is_heading, port_names, take_port_z
from .entries import NO_LEVEL, frequency_unit_named, settled_unit, with_finite_levels
from .impedances import checked
from .labels import frequency_unit_of

_OPTIONS = {
    "unit": ("ghz", "hz", "khz", "mhz"),
    "parameter": ("s", "y", "z", "g", "h"),
    "form": ("ma", "db", "ri"),
}
_OPTION_LINE = "#"  # Holds its place until the whole file has been seen.
# By the numbers in a row.
_PORTS = {3: 1, 9: 2}
_TELLING_ROWS = 20
_OTHER_SWEEP = re.compile(r"[mμµunp]s|sec(?:onds?)?|dbm")
_SAVE_A_SWEEP = "Save a sweep over frequency"
_PORT_DATA = re.compile(r"(port impedance|gamma)[\s!]*(.*)", re.IGNORECASE)
_DEFINITION = re.compile(r"S-parameter uses the (power|pseudo|traveling) definition", re.IGNORECASE)
_CHOICES = {"matrix format": ("full", "lower", "upper"), "two-port data order": ("12_21", "21_12")}


def states_options(line: str) -> bool:
    """Whether a line is mostly Touchstone's options; in other layouts "#" opens a comment."""
    words = re.findall(r"\b[^\W\d]\w*", line.partition("!")[0].lower()) if line[:1] == "#" else []
    known = sum(any(word in options for options in _OPTIONS.values()) for word in words)
    return 2 * (known + sum(bool(re.fullmatch(r"r\d*|ohms?", word)) for word in words)) > len(words)


def parse(file: TextFile, unit: str | None = None, s_def: str | None = None) -> Network:
    """The file's Network. `s_def` overrides what the file says of its S-parameters."""
    tidy = _Tidier(file, unit)
    lines = file.numbered()
    options = next((number for number, line in lines if states_options(line.lstrip('"'))), 0)
    for number, line in lines:  # Above the option line, "#" can only open a comment.
        tidy.take(number, f"!{line[1:]}" if number < options and line[0] == "#" else line)
    stream = io.StringIO(tidy.finish())
    stream.name = f"tidy.s{tidy.ports}p"
    try:
        with np.errstate(all="ignore"):
            network = Network(stream, name=file.path.stem)  # It unpickles no StringIO.
    except Exception as error:  # scikit-rf raises whatever its parsing runs into.
        raise file.error(
            tidy.last, f"scikit-rf cannot read the data up to here ({error})"
        ) from error
    if not np.isfinite(network.s).all():
        raise file.error(tidy.last, "the data up to here give S-parameters that are not finite")
    if tidy.normalized:
        _scale_impedances(network, tidy.resistance)
    if tidy.options["parameter"] == "s":
        take_port_z(file, network, tidy.comments)
        network.s_def = s_def or tidy.definition or network.s_def
    else:  # scikit-rf has made power waves of these, whatever it calls them.
        network.s_def = "power"
        if s_def and np.any(network.z0.imag):
            network.renormalize(network.z0, s_def=s_def)
        network.s_def = s_def or "power"
    network.comments = "\n".join(tidy.comments)
    network.port_names = port_names(tidy.comments, tidy.ports)
    return network


def _scale_impedances(network: Network, resistance: list[complex]) -> None:
    """Give a network that was read on 1 ohm its true reference, which leaves S as it is."""
    network.z0 = np.broadcast_to(resistance, network.z0.shape).copy()
    if network.noisy:  # The diagonal holds the noise voltage and the noise current, squared.
        network.noise[:, 0, 0] *= resistance[0].real
        network.noise[:, 1, 1] /= resistance[0].real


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
    unit: str | None
    output: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    keywords: dict[str, str] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)
    stated: dict[str, str] = field(default_factory=dict)
    option_line: int = 0
    heading: tuple[int, str] = (1, "")
    resistance: list[complex] = field(default_factory=list)
    frequencies: list[float] = field(default_factory=list)
    record: list[float] = field(default_factory=list)
    section: str = "data"
    ports: int = 0
    last: int = 1
    definition: str | None = None
    port_data: list[tuple[int, str, list[float]]] = field(default_factory=list)
    in_port_data: bool = False
    second_pair: bool = False
    misnamed: bool = False

    def __post_init__(self) -> None:
        """Rows that are all those of a one-port, or of a two-port, outweigh the file's name."""
        if found := re.fullmatch(r"\.[sghyz](\d{1,3})p", self.file.path.suffix, re.IGNORECASE):
            self.ports = int(found[1])
        lines = (line.partition("!")[0].strip() for _, line in self.file.numbered())
        rows = (line for line in lines if line[:1] not in "#")
        sizes = [len(parse_row(row)) if is_row(row) else 0 for row in islice(rows, _TELLING_ROWS)]
        ports = _PORTS.get(sizes[0]) if len(sizes) > 1 and len(set(sizes)) == 1 else None
        if ports and self.ports and ports != self.ports:
            self.misnamed, self.ports = True, ports

    @property
    def normalized(self) -> bool:
        """Version 1 stores Y, Z, G and H over the reference, which scikit-rf undoes only for Z."""
        return self.options["parameter"] != "s" and "version" not in self.keywords

    @property
    def full(self) -> bool:
        """Whether the file lists the whole matrix, not one triangle."""
        return self.keywords.get("matrix format", "full") == "full"

    def take(self, number: int, line: str) -> None:
        content, _, comment = line.partition("!")
        content = content.strip().strip('"').rstrip(",; \t")
        if not content:
            self._comment(number, comment)
            return
        self.last, self.in_port_data = number, False
        if content.startswith("["):
            self._keyword(content)
        elif self.section in ("information", "end"):
            pass
        elif content.startswith("#"):
            self._options(content)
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
        self.output[self.output.index(_OPTION_LINE)] = self._settled_options()
        if self.second_pair:
            warn_validity(
                f"{self.file.path} has a second pair of numbers in each row, where a PicoVNA "
                "writes S21. Only the first is read, as S11."
            )
        if self.misnamed:
            warn_validity(
                f"{self.file.path} has the rows of a {('one', 'two')[self.ports - 1]}-port, and "
                "is read as one, in spite of its name."
            )
        if not self.full:  # In the other order scikit-rf mirrors the half that it has not filled.
            self.output.append("[two-port data order] 12_21")
        if not self.normalized:
            self.output += [*self._port_lines("gamma"), *self._port_lines("port impedance")]
        return "\n".join(self.output) + "\n"

    def _port_lines(self, kind: str) -> list[str]:
        """HFSS's comments of one kind, a line for each frequency."""
        blocks = [(number, values) for number, name, values in self.port_data if name == kind]
        sizes = (2 * self.ports, 2 * self.ports**2)
        odd = [n for n, row in blocks if len(row) not in sizes or len(row) != len(blocks[0][1])]
        blocks *= len(self.frequencies) if len(blocks) == 1 and self._opens(blocks[0][0]) else 1
        if blocks and (odd or len(blocks) != len(self.frequencies)):
            if kind == "gamma":
                return []  # Nothing depends on it.
            raise self.file.error(
                odd[0] if odd else self.last,
                "each frequency needs a '! Port Impedance' with a complex value for each port, or "
                "none may have one; is the file cut short?",
            )
        return [f"! {kind} {_joined(values)}" for _, values in blocks]

    def _opens(self, number: int) -> bool:
        """Whether only comments and options come before a line, so that it holds for all data."""
        return not any(map(is_row, self.file.lines[:number]))

    def _error(self, cause: str) -> LensError:
        return self.file.error(self.last, cause)

    def _comment(self, number: int, comment: str) -> None:
        text = comment.strip()
        found = _PORT_DATA.fullmatch(text)
        numbers = found[2] if found else text
        if (found or self.in_port_data) and is_row(numbers) and len(parse_row(numbers)) % 2 == 0:
            # HFSS states each frequency's port impedances in comments.
            if found:
                self.port_data.append((number, found[1].lower(), []))
            self.port_data[-1][2].extend(parse_row(numbers))
            self.in_port_data = True
            return
        self.in_port_data = False
        self.comments.append(comment)
        if not self.frequencies and is_heading(text):
            self.heading = number, text
        if stated := _DEFINITION.match(text):
            self.definition = stated[1].lower()

    def _keyword(self, content: str) -> None:
        name, _, value = content[1:].partition("]")
        name, value = " ".join(name.lower().split()), value.strip()
        if name.endswith("information") or self.section in ("information", "end"):
            opens_or_closes = {"begin information": "information", "end information": "data"}
            self.section = opens_or_closes.get(name, self.section)
            return
        if name == "version" and value.startswith("1"):
            return
        if name in _CHOICES and (value := value.lower()) not in _CHOICES[name]:
            raise self._error(
                f"{shown(value)} is not a {name}. {suggestion(value, _CHOICES[name])}"
            )
        self.keywords[name] = value
        sections = {"reference": "reference", "noise data": "noise", "end": "end"}
        self.section = sections.get(name, "data")
        if name == "number of ports":
            if not re.fullmatch(r"[1-9]\d{0,2}", value, re.ASCII):
                raise self._error(f"{shown(value)} is not a number of ports")
            self.ports = int(value)
        elif name == "reference" and value:
            value = _joined(self._references(value))
        elif name == "version":
            value = "2.0" if value == "2" else value.replace(",", ".")
        self.output.append(f"[{name}] {value}")

    def _options(self, content: str) -> None:
        if self.option_line and not states_options(content):
            return
        stated, resistance = self._option_words(content[1:])
        if self.option_line:  # The format tells readers to ignore all but the first.
            changed = any(self.options[kind] != word for kind, word in stated.items())
            if changed or resistance not in ([], self.resistance):
                cause = f"this option line differs from the one on line {self.option_line}"
                if self.frequencies:
                    raise self._error(f"{cause}; save each sweep in a file of its own")
                warn_validity(f"{self._error(f'{cause}, and is ignored')}")
            return
        self.option_line, self.stated, self.resistance = self.last, stated, resistance or [50]
        self.options = {kind: words[0] for kind, words in _OPTIONS.items()} | stated
        self.output.append(_OPTION_LINE)

    def _option_words(self, content: str) -> tuple[dict[str, str], list[complex]]:
        stated: dict[str, str] = {}
        resistance = []
        words = re.sub(r";|,(?!\d)|(?<!\d),|ohms?\b|ω", " ", content.lower())
        words = re.sub(r"\br=?(?=\d)", "r ", words)
        for word in words.split():
            kind = next((kind for kind, known in _OPTIONS.items() if word in known), None)
            if _OTHER_SWEEP.fullmatch(word) or (word == "s" and words.split().count("s") > 1):
                raise self._error(f"{shown(word)} is a unit of time or power. {_SAVE_A_SWEEP}")
            if kind and stated.setdefault(kind, word) != word:
                raise self._error(f"the option line has both {stated[kind]!r} and {word!r}")
            if not kind and word != "r":
                resistance.append(self._resistance(word))
        return stated, resistance

    def _settled_options(self) -> str:
        """The option line in full. What it leaves out is taken from the columns' heading."""
        number, heading = self.heading
        first = re.split(r"[\s,;]+(?![\s(\[/])(?<!/ )", heading)[0]
        if heading and not heading.lower().startswith("freq"):
            raise self.file.error(number, f"the first column is {shown(first)}. {_SAVE_A_SWEEP}")
        if self.ports == 1 and self.options["parameter"] == "s":
            check_one_port(self.file, number, heading)
        stated = frequency_unit_named(self.stated.get("unit")) or frequency_unit_of(first)
        unit = settled_unit(
            self.file,
            self.option_line,
            self.frequencies[-1],
            stated=stated,
            given=self.unit,
            usual="GHz",
        )
        if unit == "THz":
            raise self.file.error(self.option_line, "Touchstone has no THz; save the file in GHz")
        reference = "1" if self.normalized else " ".join(map(str, self.resistance))
        return f"# {unit.lower()} {self.options['parameter']} {self.options['form']} r {reference}"

    def _resistance(self, word: str) -> complex:
        try:
            ohms = complex(word.replace(",", "."))
        except ValueError:
            raise self._error(
                f"{shown(word)} does not belong in an option line, which reads like "
                "'# GHz S RI R 50'"
            ) from None
        return checked(self.file, self.last, ohms)

    def _references(self, content: str) -> list[float]:
        values = self.file.row(self.last, content)
        for ohms in values:
            checked(self.file, self.last, ohms)
        return values

    def _numbers(self, content: str) -> None:
        if not self.resistance:
            raise self._error(
                f"{shown(content)} comes before any option line such as '# GHz S RI R 50'. Start "
                "a comment with '!', or add the option line; is it a Touchstone file?"
            )
        if self.options["form"] == "db" and self.section == "data":
            content = with_finite_levels(content)
        values = self.file.row(self.last, content)
        if self.ports < 2 and not self.frequencies and self.section == "data":
            # "9500,0,06,0,08" is more likely three numbers with decimal commas.
            self.second_pair = len(values) == 5 and bool(re.search(r"[.;\s]", content))
        if self.second_pair:
            values = self.file.row(self.last, content, 5, "a frequency, S11 and S21")[:3]
        if not self.ports:
            self.ports = _PORTS.get(len(values), 0)
            if not self.ports:
                raise self._error("the number of ports is not clear; name the file .s1p, .s2p, ...")
        if self._starts_noise(values):
            self.section = "noise"
            if values[0] == self.frequencies[-1]:  # scikit-rf looks for a frequency that falls.
                content = _joined([math.nextafter(values[0], 0), *values[1:]])
        if self.section == "data":
            self._network_data(values, content)
        elif self.section == "noise":
            self.output.append(_joined(self.file.row(self.last, content, 5, "noise data")))
        else:
            self.output.append(_joined(self._references(content)))
            self.section = "data" if self._reference_is_whole() else self.section

    def _starts_noise(self, values: list[float]) -> bool:
        falls = bool(self.frequencies) and not self.record and values[0] <= self.frequencies[-1]
        version_1 = self.section == "data" and "version" not in self.keywords
        return falls and version_1 and self.ports == 2 and len(values) == 5

    def _reference_is_whole(self) -> bool:
        self.output[-2:] = [" ".join(self.output[-2:])]
        return len(self.output[-1].split()) > self.ports

    def _network_data(self, values: list[float], content: str) -> None:
        size = 1 + (2 * self.ports**2 if self.full else self.ports * (self.ports + 1))
        what = f"a frequency and the {size - 1} parts of a {self.ports}-port's parameters"
        # A record may wrap, but only between pairs, so that a short line cannot shift the rest.
        wraps = len(self.record + values) % 2 == 1
        if len(self.record + values) > size or (len(self.record + values) < size and not wraps):
            self.file.row(self.last, content, size - len(self.record), what)
        self.record += values
        if len(self.record) < size:
            return
        if NO_LEVEL in self.record[::2]:
            raise self._error("only a level in dB can be -inf, not a frequency or an angle")
        least = -1 if "form" in self.stated else 0  # A short may be written as -1 at 0 degrees.
        if self.options["form"] == "ma" and min(self.record[1::2]) < least:
            raise self._error(
                f"{min(self.record[1::2]):g} is no magnitude; if the data are in dB or are real "
                "and imaginary parts, put DB or RI in the option line"
            )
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
