"""Headings that are functions of a gain or a field, such as HFSS's dB10(rETotal)."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from ...checks.errors import LensError, shown
from ...numerics.arrays import Real

_PART = r"(?:Total|Theta|Phi|L3[XY]|[LR]HCP|[XYZ]|CoPolar|CrossPolar)"
_HFSS = re.compile(rf"\b(?:\w*(?P<power>Gain|Dir){_PART}\b|rE{_PART}\b|St?\([^()]*\))")
_OTHER = re.compile(r"(?i)\b(?:(?P<power>\w*gain|dir\w*|power)|field|e_?(?:theta|phi|tot\w*)?)\b")
_IS_FORMULA = re.compile(r"(?i)(sqrt|log\d*|\bln|\blg|exp|pow)\(|[)|\w] ?(\^|\*\*) ?\d")
_NUMBER = r"(\d{1,9}(?:\.\d*)?(?:e[-+]?\d\d?)?)"
_Step = Callable[[Real], Real]


def _exponential(values: Real, per_decade: float = 1, offset: float = 0) -> Real:
    return 10 ** np.clip((values - offset) / per_decade, -100, 100)


# What undoes each function. HFSS's dB10, dBm and dBW are 10 log10, of a field or a power alike.
_FUNCTIONS: dict[str, _Step] = {
    "db10": partial(_exponential, per_decade=10),
    "db20": partial(_exponential, per_decade=20),
    "dbw": partial(_exponential, per_decade=10),
    "dbm": partial(_exponential, per_decade=10, offset=30),
    "log10": _exponential,
    "lg": _exponential,
    "ln": partial(_exponential, per_decade=np.log(10)),
    "sqrt": np.square,
}
_HARMLESS = ("", "abs", "mag", "complexmag")
# What undoes each piece of arithmetic on "§", with its number.
_ARITHMETIC: dict[str, Callable[[Real, float], Real]] = {
    rf"§(?:\^|\*\*){_NUMBER}": lambda values, n: np.abs(values) ** (1 / n),
    rf"{_NUMBER}\^§": lambda values, n: np.log(np.maximum(values, 1e-100)) / np.log(n),
    rf"{_NUMBER}\*?§": lambda values, n: values / n,
    rf"§\*{_NUMBER}": lambda values, n: values / n,
    rf"§/{_NUMBER}": lambda values, n: values * n,
    rf"§\+{_NUMBER}": lambda values, n: values - n,
    rf"§-{_NUMBER}": lambda values, n: values + n,
}


def amplitudes(heading: str, values: Real) -> Real | None:
    """The field, or the root of the power, of which the heading is a function; else None.

    >>> amplitudes("10*log10(GainTotal) []", np.array([20.0]))
    array([10.])
    """
    text = re.split(r" - [\w$]+ ?[=:]| ?\[", heading[:300])[0]
    text = re.sub(r"(?i) ?[-/] ?max\w*\(.*\)", lambda tail: ")" * _unopened(tail[0]), text)
    quantity = _HFSS if _HFSS.search(text) or not _IS_FORMULA.search(text) else _OTHER
    if not (found := list(quantity.finditer(text))):
        return None
    is_power = bool(found[0]["power"])
    text = re.sub(r" ?([-+*/^]) ?|(?<=\() | (?=\))", r"\1", quantity.sub("§", text)).lower()
    steps: list[_Step] = []
    while step := _innermost(text, is_power):
        text = step[0]
        steps += step[1]
    if len(found) > 1 or re.search(r"[*/^(]§|^-§|§[*/^]|§[-+]\d", text):
        raise LensError(f"the formula in {shown(heading)} is not known")
    if not steps:
        return None
    with np.errstate(all="ignore"):
        for undo in reversed(steps):
            values = undo(values)
    values = np.minimum(np.abs(values), 1e60)
    return np.sqrt(values) if is_power else values


def _unopened(text: str) -> int:
    return text.count(")") - text.count("(")


def _innermost(text: str, is_power: bool) -> tuple[str, list[_Step]] | None:
    """The text with one operation on "§" taken out, and what undoes that."""
    if call := re.search(r"([a-z_]\w*|)\(§\)|\|§\|", text):
        name = (call[1] or "").removesuffix("normalize")
        name = ("db10" if is_power else "db20") if name in ("db", "dbi") else name
        if name not in (*_FUNCTIONS, *_HARMLESS):
            raise LensError(f"the function {shown(name)} in its heading is not known")
        rest = f"{text[: call.start()]}§{text[call.end() :]}"
        return rest, [] if name in _HARMLESS else [_FUNCTIONS[name]]
    for pattern, undo in _ARITHMETIC.items():
        if (found := re.search(pattern, text)) and (number := float(found[1])):
            return text.replace(found[0], "§", 1), [lambda values: undo(values, number)]  # noqa: B023
    return None
