"""The roles that `columns=` may give in a network table. Each becomes a label of plain words."""

import re

from ...checks.errors import LensError, shown
from ..columns import SKIP, unknown_role
from . import labels as names

_PARTS = {
    "re": "real",
    "im": "imag",
    "db": "dB",
    "linear": "linear",
    "loss": "loss",
    "deg": "deg",
    "rad": "rad",
    "phase": "phase",
    "complex": "",
}
_SPELLINGS = {
    r"(?<!\d),|,(?!\d)|[\[\]()_:]": " ",
    r"\bfreq\b": "frequency",
    r"\breal\b": "re",
    r"\bimag(inary)?\b": "im",
    r"\bdegrees?\b|°": " deg",
    r"\bradians?\b": "rad",
    r"\b(ang|angle|arg)\b": "phase",
    r"\b(mag|magnitude|abs|lin)\b": "linear",
    r"\b(return|insertion) loss\b": "loss",
    r"phase (deg|rad)": r"\1",
    r"linear (db|linear)": r"\1",
    r"loss db": "loss",
}
_SUBJECT = re.compile(r"s(\d\d|\d{1,2},\d{1,2})|z0", re.ASCII)
_SIZES, _PHASES = ("dB", "dB10", "linear", "loss", "magnitude"), ("degrees", "radians", "phase")
_PAIRS = ((("real",), ("imaginary",)), (_SIZES, _PHASES))


def label_for(role: str, label: str = "") -> str:
    """A role as a label, with what the column's own `label` states and the role does not.

    >>> label_for("S21 phase (degrees)"), label_for("re", "Trc1_S22"), label_for("freq", "f (MHz)")
    ('S21 deg', 'S2,2 real', 'frequency MHz')
    """
    text = role.lower()
    for spelling, word in _SPELLINGS.items():
        text = " ".join(re.sub(spelling, word, text).split())
    if found := re.fullmatch(r"frequency( [kmgt]?hz)?", text):
        return text if found[1] else f"{text} {names.frequency_unit_of(label) or ''}".strip()
    subjects = [word.upper() for word in text.split() if _SUBJECT.fullmatch(word)]
    parts = [word for word in text.split() if not _SUBJECT.fullmatch(word)]
    for word in (word for word in parts if word not in _PARTS and word != "frequency"):
        raise unknown_role(role, word, ["frequency", "s11", "z0", *_PARTS])
    if len(subjects) > 1 or len(parts) > 1 or not text or "frequency" in parts:
        raise LensError(
            f"columns has the role {shown(role)}, which is not one thing. Write it like "
            '"frequency GHz", "S11 re", "S21 dB" or "S21 deg".'
        )
    subject = subjects[0] if subjects else "S{},{}".format(*names.entry_of(label) or "11")
    own = names.part_of(label)
    if (not parts and own not in ("whole", "derived")) or (parts == ["phase"] and own in _PHASES):
        return f"{subject} {own}"
    return f"{subject} {_PARTS[parts[0]] if parts else ''}".strip()


def relabelled(labels: list[str], roles: dict[int, str]) -> list[str]:
    """The labels with the user's `roles`, and `SKIP` for the columns that those take over from."""
    given = {n: role if role == SKIP else label_for(role, labels[n]) for n, role in roles.items()}
    has_axis = any(map(names.frequency_rank, given.values()))

    def is_displaced(label: str) -> bool:
        if has_axis and names.frequency_rank(label):
            return True
        entry = names.entry_of(label)
        parts = [names.part_of(g) for g in given.values() if entry and names.entry_of(g) == entry]
        # One part alone is completed by the file's own column for the other.
        completes = len(parts) == 1 and any(
            parts[0] in ours and names.part_of(label) in theirs
            for pair in _PAIRS
            for ours, theirs in (pair, pair[::-1])
        )
        return bool(parts) and not completes

    return [given.get(n, SKIP if is_displaced(label) else label) for n, label in enumerate(labels)]
