"""Whether a column of levels is in dB, a power or a field, and its numbers as amplitudes."""

import re

import numpy as np

from ...numerics.arrays import Real
from .headings import words

UNITS = {"db": "dB", "power": "power", "field": "field"}
_PREFIXES = {"k": 1e3, "m": 1e-3, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_LINEAR = r"\b(lin\w*\b(?! pol)|ratio|counts?|[mµμun]a|percent)\b"
# What stands before or after a unit that belongs to one figure, as in "10 dB" or "Pad (dB): 10".
_FIGURE_BEFORE = r"\d([ \t-]*|[,;\"]+)\Z"
_FIGURE_AFTER = r"[\])]? ?([:=,;\t]|  )[ \t,;\"]*[-+]?\d"


def stated(name: str) -> str | None:
    """Whether a heading says that its levels are "dB", "power" or "field"."""
    text = words(name)
    if undone := re.search(r"10\^.*/ ?([12])0", name):
        return "power" if undone[1] == "1" else "field"
    if re.search(r"\bdb|db[im]?\b|decibel|\b[12]0 ?log10\b", text):
        return "dB"
    linear = r"(lin\w*|ratio|numeric)"
    for scale, unit, noun in (
        ("field", r"\w [mµμun]?v( m)?$|^[mµμu]v|volt", r"(ampl|mag|field)\w*"),
        ("power", r"\b[mµμunp]?w\b|watt", r"(gain|dir|pow)\w*"),
    ):
        if re.search(rf"{unit}|\blin\w* {noun}|{noun} {linear}", text):
            return scale
    # HFSS marks a plain ratio by its empty unit, or by nothing but the name that it gives it.
    if re.search(r"(?i:gain|dir).*\[\]|(Gain|Dir)(Total|Theta|Phi|L3[XY]|[LR]HCP)\b", name):
        return "power"
    return "field" if re.search(r"\brE(Total|Theta|Phi|L3[XY]|[LR]HCP)\b", name) else None


def is_volts(name: str) -> bool:
    """Whether a heading gives only volts, which from a square-law detector are a power."""
    return stated(name) == "field" and not re.search(r"(?i:field|/m)|\brE", name)


def title_unit(title: str) -> str:
    """A dB or dBi that stands as a unit, as in "Gain in dBi", and not with a figure."""
    for found in re.finditer(r"(?i)\bdb[im]?\b", title[:5000]):
        before, after = title[: found.start()][-9:], title[found.end() :]
        if not re.search(_FIGURE_BEFORE, before) and not re.match(_FIGURE_AFTER, after):
            return found[0]
    return ""


def quotes_peak(title: str, decibels: Real) -> bool:
    """Whether a title gives the highest of these levels as a figure in dBi."""
    figures = re.findall(r"(?i)(?<![\d.,])(\d{1,2}(?:[.,]\d+)?)\Wdbi\b", title[:5000])
    return any(abs(float(f.replace(",", ".")) - np.nanmax(decibels)) < 1 for f in figures)


def may_be_decibels(name: str, values: Real) -> bool:
    """Linear levels level off at zero, where those in dB pass through it."""
    values = values[np.isfinite(values)]
    if re.search(_LINEAR, words(name)) or "%" in name:
        return False
    peak = values.max(initial=0)
    return not peak or bool(np.mean(np.abs(values) <= 0.05 * peak) < 0.2)


def look_like_decibels(values: Real) -> bool:
    """Whether the numbers alone rule out a linear scale, with its offsets and signed lobes."""
    values = values[np.isfinite(values)]
    below = values[values < 0]
    if below.size > 1 and values.max() <= 0:
        return True
    return below.size > 1 and below.min() <= -1 and np.ptp(values) >= 2 and values.max() <= 60


def too_negative(values: Real, scale: str) -> Real:
    """The places of linear levels that neither a meter's offset nor a lobe's sign explains."""
    least = {"dB": -np.inf, "power": -0.05, "field": -0.3}[scale]
    return np.flatnonzero(values < least * np.nanmax(values, initial=1e-300))


def prefix(name: str) -> float:
    """The size of a heading's unit in volts or watts; HFSS picks one for each column."""
    found = re.search(r"\b([kmµμunp])[vw]\b", words(name))
    return _PREFIXES[found[1]] if found else 1


def counts_down(name: str) -> bool:
    """Whether a heading says that positive dB lie below the peak."""
    return bool(re.search("(?i)atten|loss|down|below", name))


def amplitudes(name: str, values: Real, scale: str) -> Real:
    if scale == "field":
        return np.abs(values) * prefix(name)
    if scale == "power":
        return np.sqrt(np.maximum(values, 0) * prefix(name))
    if counts_down(name) and np.sum(values > 0) > np.sum(values < 0):
        values = -values
    return 10 ** (np.clip(values, -600, 600) / 20)
