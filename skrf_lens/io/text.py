"""Text files as people save them: the one place where bytes become lines and lines numbers."""

import math
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from ..checks import limits
from ..checks.errors import LensError, sentence, shown

PathLike: TypeAlias = str | os.PathLike[str]

# With no list, the library would guess among all other code pages.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\ufeff": None, "\u200b": None, '"': " "}
)
_QUOTED_PADDING = re.compile(r'(?<![,;\t]"")(?:[,;\t]"")+$')
# Fortran writes D for E, and drops the letter when the exponent has three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eEdD]([+-]?\d+)|([+-]\d{3}))?", re.ASCII)


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise LensError(f"{shown(path)} is not the path of a file.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises on an unknown user.)


def readable(path: PathLike, limit: int = limits.FILE_BYTES) -> Path:
    """The path of an ordinary file within the size limit."""
    file = as_path(path)
    try:
        size = file.stat().st_size
    except OSError as error:
        raise LensError(f"{file}: cannot be read: {error.strerror}.") from error
    if not file.is_file():
        raise LensError(f"{file}: is a folder or a device, not a file.")
    limits.at_most(size, limit, f"bytes in {file}", "Is it the right file? If so, thin it out.")
    return file


@dataclass(frozen=True)
class TextFile:
    """A file's lines. Line numbers count from 1, as in an editor."""

    path: Path
    lines: list[str]

    @classmethod
    def read(cls, path: PathLike) -> "TextFile":
        """A file of data. The empty cells that pad a spreadsheet's rows lose their quotes."""
        file = cls.verbatim(path, limits.FILE_BYTES)
        return replace(file, lines=list(map(_plainly_padded, file.lines)))

    @classmethod
    def verbatim(cls, path: PathLike, limit: int) -> "TextFile":
        file = readable(path, limit)
        try:
            data = file.read_bytes()
        except OSError as error:
            raise LensError(f"{file}: cannot be read: {error.strerror}.") from error
        # Tables are no prose: the library would find them too messy, and rank "Î©" above "Ω".
        import charset_normalizer

        matches = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf)
        ranked = sorted(matches, key=lambda match: match.encoding != "utf_8")
        texts = (str(match).lstrip("\ufeff").rstrip("\x1a\0") for match in ranked)
        # Any text of ours has some ASCII, and no zero byte.
        text = next((text for text in texts if "\0" < min(text, default=" ") < "\x80"), None)
        if text is None:
            raise LensError(
                f"{file}, line 1: this is a binary file, or text that is broken or in a code page "
                "other than Windows-1252. Save it as text in UTF-8."
            )
        if not text.strip():
            raise LensError(f"{file}, line 1: the file is empty.")
        return cls(file, re.split(r"\r\r?\n|[\r\n]", text))

    def numbered(self) -> list[tuple[int, str]]:
        """The lines that hold something, less the quotes and empty cells of a spreadsheet."""
        found = []
        for number, line in enumerate(self.lines, 1):
            line = line.strip().rstrip(",; \t").lstrip("\ufeff")
            if line.startswith('"') and line.endswith('"') and line.count('"') == 2:
                line = line[1:-1].strip()
            if line and not (number == 1 and line.startswith("sep=")):
                found.append((number, line))
        return found

    def error(self, number: int, cause: str) -> LensError:
        return LensError(f"{self.path}, line {number}: {sentence(cause)}")

    def row(self, number: int, line: str, count: int | None = None, what: str = "") -> list[float]:
        """The numbers on a line: `count` of them if that is given, which are `what`."""
        try:
            values = parse_row(line)
        except LensError as error:
            raise self.error(number, f"{error}" + (f"; expected {what}" if what else "")) from None
        if count == 2 and re.fullmatch(r"\d+,\d+", line):  # Alone, this would be one number.
            return parse_row(line.replace(",", " "))
        if count is not None and len(values) != count:
            cause = f"expected {count} numbers ({what}), but found {len(values)}"
            if len(values) < count and not "".join(self.lines[number:]).strip():
                cause += "; the file is cut short"
            elif "," in line:
                cause += "; a comma may mark decimals or separate columns, but not both"
            raise self.error(number, cause)
        return values


def parse_row(line: str) -> list[float]:
    """The numbers on a line, with decimal points or commas, between spaces, commas or semicolons.

    >>> parse_row("1,5  -2,5E-1"), parse_row("1.5,-0.25"), parse_row("1,5;-0,25")
    ([1.5, -0.25], [1.5, -0.25], [1.5, -0.25])
    """
    if "_" not in line:
        try:
            values = [float(word) for word in line.split()]
            if math.hypot(*values) < 1e100:
                return values
        except (ValueError, OverflowError):
            pass
    line = line.translate(_TYPOGRAPHY).strip()
    if ";" in line:
        words = line.split(";")
    elif "," in line and _commas_separate(line):
        words = line.split(",")
    else:
        words = line.split()
    if "." in line and any("," in word for word in words):
        raise LensError(f"{shown(line)} mixes decimal points and commas, or groups its digits")
    return [_number(word.strip()) for word in words]


def _commas_separate(line: str) -> bool:
    """Whether commas are all that parts the numbers; "1,5" alone is one number."""
    if any(len(word.split()) > 1 for word in line.split(",")):
        return False
    return "." in line or line.count(",") > 1 or len(line.split()) > 1


def _number(word: str) -> float:
    found = _NUMBER.fullmatch(word.replace(",", ".")) if len(word) < 400 else None
    value = float(f"{found[1]}e{found[2] or found[3] or 0}") if found else math.nan
    if not abs(value) < 1e100:
        raise LensError(f"{shown(word)} is not a finite number")
    return value


def is_row(line: str) -> bool:
    """Whether a line holds numbers and nothing else."""
    try:
        return bool(parse_row(line))
    except LensError:
        return False


def _plainly_padded(line: str) -> str:
    found = _QUOTED_PADDING.search(line) if line.endswith('""') else None
    return line[: found.start()] + found[0].replace('""', "") if found else line


def one_line(text: str) -> str:
    """A user's text with its line breaks and control characters turned to spaces."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
