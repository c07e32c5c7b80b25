"""Numbers as people type them: decimal commas, grouped digits, fractions, Unicode signs."""

import re
import unicodedata
from fractions import Fraction

from ..checks.errors import LensError

_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-"))
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_FRACTION = re.compile(r"(?:(\d+)[ -]+)?(\d+) ?/ ?(\d+)", re.ASCII)
_DECIMAL = re.compile(
    r"(?P<digits>[.,]?\d(?:[\d.,]|[ '_](?=\d))*)(?:(?:[eE]| ?[x×*] ?10\^)(?P<power>[+-]?\d+))?",
    re.ASCII,
)
_LARGEST_POWER = 400


def tidy(text: str) -> str:
    """Plain signs, digits and spaces for their typographic forms."""
    # Compatibility folding would glue these to the digits before them: 1½ to 11/2, 10³ to 103.
    text = re.sub("([¼-¾⅐-⅞])", r" \1", text)
    text = re.sub(f"([{_SUPERSCRIPTS}]+)", r"^\1", text)
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    text = "".join(c for c in text if unicodedata.category(c) != "Cf")
    text = text.translate(_SIGNS).replace("\u2044", "/").replace("’", "'")
    return " ".join(text.split())


def split_number(text: str) -> tuple[Fraction, str]:
    """The exact number that opens a tidied text, and the rest of the text.

    >>> split_number("1 1/2 in")
    (Fraction(3, 2), 'in')
    >>> split_number("-0,5mm")
    (Fraction(-1, 2), 'mm')
    """
    sign = -1 if text.startswith("-") else 1
    text = text[1:].lstrip() if text.startswith(("-", "+")) else text
    if found := _FRACTION.match(text):
        whole, above, below = (int(part or 0) for part in found.groups())
        if below == 0 or (found[1] and above >= below):
            raise LensError(f"{found[0]!r} is not a proper fraction")
        value = whole + Fraction(above, below)
    elif found := _DECIMAL.match(text):
        power = int(found["power"] or 0)
        if abs(power) > _LARGEST_POWER:
            raise LensError(f"the exponent {power} is out of range")
        value = _decimal(found["digits"]) * Fraction(10) ** power
    else:
        raise LensError("it does not start with a number")
    return sign * value, text[found.end() :].strip()


def _decimal(digits: str) -> Fraction:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise LensError(
            f"{digits!r} is ambiguous, as its comma may mark decimals or thousands "
            f"({digits.replace(',', '.')} or {digits.replace(',', '')})"
        )
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return Fraction(digits.replace(",", "."))
    grouped = re.fullmatch(r"([1-9]\d{0,2}([ '_.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", digits)
    if grouped is None:
        raise LensError(f"{digits!r} is not one number")
    return Fraction(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
