"""`columns=`: the user's word on what each column of a table holds."""

import json
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Integral
from typing import TypeAlias

from ..checks.errors import LensError, shown, suggestion

ColumnsLike: TypeAlias = Mapping[str, str] | Mapping[int, str] | Mapping[str | int, str]
SKIP = "skip"
_LONGEST_KEY = 40
_NUMBERED = re.compile(r"column [1-9]\d*", re.ASCII)


class GivenColumns:
    """Roles by heading or by number. `check` refuses a role that a reader does not know."""

    def __init__(self, columns: object, check: Callable[[str], object]) -> None:
        if not isinstance(columns, Mapping | None):
            raise LensError(
                f"columns={shown(columns)} must be a dict of roles, by heading or by number from 1."
            )
        # As a design file holds them, in which keys are text.
        self.roles: dict[str, str] = {}
        for key, role in (columns or {}).items():
            if isinstance(key, Integral) and not isinstance(key, bool) and int(key) > 0:
                key = f"column {key}"
            if not isinstance(key, str):
                raise LensError(f"columns={shown(columns)} needs headings, or numbers from 1.")
            if not isinstance(role, str) or not role.strip():
                raise LensError(f"columns[{shown(key)}] needs a role in words, or {SKIP!r}.")
            self.roles[key] = SKIP if role.strip().lower() == SKIP else " ".join(role.split())
            if self.roles[key] != SKIP:
                check(self.roles[key])
        self._unmatched = list(self.roles)
        self._headings: list[str] = []

    def __bool__(self) -> bool:
        return bool(self.roles)

    def places(self, headings: Sequence[str]) -> dict[int, str]:
        """The roles in one table, by place from 0."""
        self._headings = self._headings or list(headings)
        found: dict[int, str] = {}
        for key, role in self.roles.items():
            places = _places(key, headings)
            if places and key in self._unmatched:
                self._unmatched.remove(key)
            for place in places:
                if found.setdefault(place, role) != role:
                    raise LensError(
                        f"columns gives column {place + 1} two roles, {shown(found[place])} and "
                        f"{shown(role)}."
                    )
        return found

    def check_matched(self) -> None:
        """Refuse a key that none of the tables had."""
        for key in self._unmatched:
            listed = ", ".join(f"{n}: {shown(h)}" for n, h in enumerate(self._headings[:12], 1))
            raise LensError(
                f"columns names {shown(key)}, which the table does not have. Its "
                f"{len(self._headings)} columns are {listed}."
            )


def _places(key: str, headings: Sequence[str]) -> list[int]:
    """A heading may be given in any case, and without its unit. "column 4" is always a number."""
    plain = [" ".join(heading.replace('"', " ").split()) for heading in (key, *headings)]
    folded = [heading.casefold().replace("_", " ") for heading in plain]
    bare = [folded[0], *(re.sub(r" ?[\[(][^\[(]*[\])]$", "", heading) for heading in folded[1:])]
    for wanted, *names in () if _NUMBERED.fullmatch(key) else (plain, folded, bare):
        if places := [place for place, name in enumerate(names) if name == wanted]:
            return places
    number = re.fullmatch(r"(?:column )?([1-9]\d{0,11})", folded[0], re.ASCII)
    if number and int(number[1]) > len(headings):  # Then it can only be a heading.
        return [place for place, name in enumerate(plain[1:]) if name == number[1]]
    return [int(number[1]) - 1] if number else []


def key_of(place: int, headings: Sequence[str]) -> str | int:
    """What `columns=` would call a column: its heading if that is short and its own."""
    heading = headings[place]
    is_plain = 0 < len(heading) <= _LONGEST_KEY and headings.count(heading) == 1
    return heading if is_plain and not _NUMBERED.fullmatch(heading) else place + 1


def keyword(roles: Mapping[str | int, str]) -> str:
    """The keyword as a message shows it, ready to paste.

    >>> print(keyword({"V": "elevation", 4: "gain dB"}))
    columns={"V": "elevation", 4: "gain dB"}
    """
    pairs = (f'{json.dumps(key, ensure_ascii=False)}: "{role}"' for key, role in roles.items())
    return f"columns={{{', '.join(pairs)}}}"


def unknown_role(role: str, word: str, known: Collection[str]) -> LensError:
    return LensError(
        f"columns has the role {shown(role)}, in which {shown(word)} is not known. "
        + suggestion(word, [*known, SKIP])
    )


def not_used(keys: Sequence[str | int]) -> str:
    """The warning for columns of numbers whose headings say nothing that a reader knows."""
    names = ", ".join(shown(key) if isinstance(key, str) else str(key) for key in keys[:6])
    subject = f"columns {names} are" if len(keys) > 1 else f"column {names} is"
    cure = keyword(dict.fromkeys(keys, SKIP))
    return f"The {subject} not understood, and not used. Give a role, or silence this with {cure}."
