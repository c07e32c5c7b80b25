"""The roles that `columns=` may give in a pattern table. Each becomes a heading of plain words."""

import re

from ...checks.errors import LensError, shown
from ..columns import unknown_role
from . import headings
from .headings import E_PLANE

_ANGLES = ("angle", "theta", "phi", "azimuth", "elevation")
_AXIS = re.compile(
    rf"({'|'.join(_ANGLES)}|plane)( deg| rad)?|frequency( [kmgt]?hz)?|polarization", re.ASCII
)
_COMPONENTS = ("e_theta", "e_phi", "e_x", "e_y", "e_z", "rhcp", "lhcp", "horizontal", "vertical")
# The words of a level or a phase, in groups that exclude one another.
_WORDS = (
    ("gain", "directivity", "level", "phase"),
    ("realized",),
    ("normalized",),
    ("db", "dbi", "dbm", "linear", "deg", "rad"),
    ("power", "field"),
    ("down",),
    ("e-plane", "h-plane"),
    ("total", "co", "cross", *_COMPONENTS),
    ("re", "im"),
)
_SPELLINGS = {
    r"[\[\](),]": " ",
    r"\bfreq\b": "frequency",
    r"\bzenith\b": "theta",
    r"\baz\b": "azimuth",
    r"\bel\b": "elevation",
    r"\bdegrees?\b|°": " deg",
    r"\bradians?\b": "rad",
    r"\breal\b": "re",
    r"\bimag(inary)?\b": "im",
    r"\b(mag|magnitude|amplitude)\b": "field",
    r"\b(co|cross)-?pol(ar)?\b": r"\1",
    r"(reali|normali|polari)s": r"\1z",
}
_FIGURE = r"[-+]?\d+(\.\d*)?(e[-+]?\d+)?"
_SETTING = re.compile(
    rf"\b(phi|theta|azimuth|elevation) ?= ?{_FIGURE}( ?deg)?|{_FIGURE} ?[kmgt]?hz\b", re.ASCII
)


def plain(role: str) -> str:
    """A role in the one spelling that `headings` reads for certain.

    >>> plain("Az (degrees)"), plain("Etheta real"), plain("H gain dBi, 24 GHz")
    ('azimuth deg', 'e_theta re', 'h-plane gain dbi freq=24ghz')
    """
    text = role.lower()
    for spelling, word in _SPELLINGS.items():
        text = " ".join(re.sub(spelling, word, text).split())
    if _AXIS.fullmatch(text):
        return text
    settings = [
        ("" if found[1] else "freq=") + found[0].replace(" ", "")
        for found in _SETTING.finditer(text)
    ]
    text = re.sub(r"\b(?:e[ _]?)?(theta|phi|x|y|z)\b", r"e_\1", _SETTING.sub(" ", text))
    words = re.sub(r"\b([eh])(?:[ _-]?plane)?\b", r"\1-plane", text).split()
    known = [word for group in _WORDS for word in group]
    for word in words:
        if word not in known and not _AXIS.fullmatch(word):
            raise unknown_role(role, word, [*_ANGLES, "plane", "frequency", "polarization", *known])
    is_angle = {"deg", "rad"}.intersection(words) and "phase" not in words
    if is_angle or not set(words) <= set(known) or any(len({*g} & {*words}) > 1 for g in _WORDS):
        raise LensError(
            f"columns has the role {shown(role)}, which is not one thing. Write it like "
            '"theta deg", "frequency GHz", "gain dBi phi=45", "E_theta re" or "E_phi phase deg".'
        )
    if "phase" not in words and not any(word.startswith("db") for word in words):
        words += ["[V]"] * ("field" in words) + ["[W]"] * ("power" in words)
    if not headings.suggests_level(" ".join(words)) or set(words) <= {"e_theta", "e_phi"}:
        words.append("level")
    return " ".join([*words, *settings])


def heading_for(role: str, heading: str) -> str:
    """The role, with what the column's own heading states and the role does not."""
    name = plain(role)
    more = []
    if re.search("phase", name) or _AXIS.fullmatch(name):
        hertz = re.search(r"\b[kmgt]?hz\b", headings.words(heading))
        unit = (hertz[0] if hertz else "") if name == "frequency" else headings.angle_unit(heading)
        more.append("" if re.search(r" (deg|rad|.?hz)\b|^polar", name) else unit)
    if _AXIS.fullmatch(name):
        return f"{name} {more[0]}".strip()
    if {"re", "im"}.intersection(name.split()):
        more += re.findall(r"[\[(][kmµμunp]V(?:/m)?[\])]", heading)
    if not headings.frequency(name) and (frequency := headings.frequency(heading)):
        more.append(f"freq={frequency:.12g}hz")
    is_component = headings.component(name) or headings.horizontal_vertical(name)
    plane = headings.plane(heading) or (None if is_component else headings.short_plane(heading))
    if plane and not headings.plane(name):
        named = "e-plane" if plane == E_PLANE else "h-plane"
        more.append(named if plane.oriented else f"phi={plane.phi:g}")
    for axis in ("theta", "azimuth", "elevation"):
        angle = headings.fixed_angle(heading, axis)
        if angle is not None and not headings.sets_angle(name):
            more.append(f"{axis}={angle:g}")
    return " ".join(filter(None, [name, *more, headings.variables(heading)]))
