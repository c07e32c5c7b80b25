"""The one error and the one warning of the package."""

from __future__ import annotations

import contextlib
import inspect
import os
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # The command line's help does without numpy.
    from ..numerics.arrays import Mask, Real

# A warning from inside a context manager passes through contextlib on its way to the user.
_OURS = (str(Path(__file__).parents[1]) + os.sep, contextlib.__file__)
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class LensError(ValueError):
    """Bad input, an impossible design or a solve that failed; the message gives the way out."""


class ValidityWarning(UserWarning):
    """A result lies outside the range in which its model holds."""


@contextlib.contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Collects this thread's validity warnings in place of issuing them, and sets no filter."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def warn_validity(message: str) -> None:
    """Issue a `ValidityWarning` that points at the user's line, however deep the call."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_OURS):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ValidityWarning, stacklevel=level)


def warn_flags(frequency: Real, flags: Mapping[str, Mask], advice: str = "") -> None:
    """One warning for all the reasons to doubt a sweep, if there are any."""
    if sentences := describe_flags(frequency, flags):
        warn_validity(" ".join([*sentences, advice]).strip())


def joined(flags: Iterable[Mapping[str, Mask]]) -> dict[str, Mask]:
    """Each reason once, wherever it applies in any of them."""
    found: dict[str, Mask] = {}
    for reason, where in (item for some in flags for item in some.items()):
        found[reason] = found.get(reason, False) | where
    return found


def describe_flags(frequency: Real, flags: Mapping[str, Mask]) -> list[str]:
    """A sentence for each reason that applies, with the frequencies (Hz) where it does."""
    sentences = []
    for reason, where in flags.items():
        gigahertz = frequency[where] / 1e9
        if gigahertz.size == 1:
            sentences.append(f"At {gigahertz[0]:.5g} GHz {reason}.")
        elif gigahertz.size:
            sentences.append(
                f"At {gigahertz.size} of {frequency.size} frequencies "
                f"({gigahertz[0]:.5g} to {gigahertz[-1]:.5g} GHz) {reason}."
            )
    return sentences


def shown(value: object) -> str:
    """A value as it appears in a message: its repr, on one line, cut short."""
    try:
        text = " ".join(repr(value)[:400].split())
    except ValueError:  # Python refuses to print integers of thousands of digits.
        text = "a huge number"
    return text if len(text) <= 60 else text[:57] + "..."


def sentence(text: str) -> str:
    """A text that ends as a sentence does."""
    return text if text.endswith((".", "?")) else f"{text}."


def suggestion(word: object, known: Collection[str]) -> str:
    """The sentence that follows a word we do not know: the nearest one, or the whole list."""
    close = get_close_matches(str(word)[:100].lower(), list(known), n=1)
    if close:
        return f"Did you mean {close[0]!r}?"
    return "Choose from " + ", ".join(map(repr, known)) + "."


def choice(value: object, name: str, options: Collection[str]) -> str:
    """One of a few words, in any case."""
    if isinstance(value, str) and value.strip().lower() in options:
        return value.strip().lower()
    raise LensError(f"{name}={shown(value)} is not known. {suggestion(value, options)}")


def boolean(value: object, name: str) -> bool:
    """A true boolean; the text "false" would otherwise count as true."""
    if isinstance(value, str) or not getattr(value, "ndim", 0) == 0 or value not in (True, False):
        raise LensError(f"{name}={shown(value)} must be True or False, without quotes.")
    return bool(value)
