"""What the words above a table say of its columns: their roles, planes, components and scale."""

import re
from typing import NamedTuple

from .rows import frequencies_in

_FIGURE = r"([+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_LEVEL = (
    r"db|gain|directiv|\bdir|level|power|ampl|\bmag|pattern|field|\bs ?[12]{2}\b|signal|rssi|atten"
)
_ROLES = {
    "frequency": r"^(\w+ )?freq|^f\b|^[kmgt]?hz$",
    "phase": r"phase|\bc?ang (deg|rad)\b.*\b(r ?e|s)|\barg\b|^deg(rees)? s ?\d",
    "theta": r"^(\w+ )?(theta|θ)",
    "phi": r"^(angle )?(phi|φ|ϕ)",
    "plane": r"^(cut|plane)( ?(id|name|angle))?( deg\w*| °)?$",
    "component": r"^(pol|polari[sz]ation|component)$",
    "angle": r"\bang|\baz|\bel\b|\belev|\bdeg|°|\brad\b|position|winkel|ángulo",
    "other": r"^(#|no|nr|n|id|index|row|point|sample|step|time\w*|date|unnamed.*)$",
}
_COMPONENTS = {
    "cross": r"cross|\b(x ?pol|xp|cx)",
    "right": r"rhc|\bright\b",
    "left": r"lhc|\bleft\b",
    "x": r"l3 ?x",
    "y": r"l3 ?y",
    "theta": r"(gain|dir\w*|\br? ?e|abs) ?(theta|θ)",
    "phi": r"(gain|dir\w*|\br? ?e|abs) ?(phi|φ|ϕ)(?! ?\d)",
}


class Plane(NamedTuple):
    """`phi` in degrees, which is `oriented` if it is known to be counted from the H-plane."""

    phi: float
    oriented: bool


E_PLANE, H_PLANE = Plane(90, True), Plane(0, True)


def words(name: str) -> str:
    """A name in lower case, with spaces for its punctuation, less what it sets with '='."""
    name = re.sub(r"""[\w$]+ ?= ?('[^']*'|[^\s,;]*)""", " ", name[:300].lower())
    return " ".join(re.sub(r"[^\w°#]|_", " ", name).split())


def names_level(name: str) -> bool:
    return bool(re.search(_LEVEL, words(name))) or plane(name) is not None


def suggests_level(name: str) -> bool:
    """Whether a heading names a level, or else a plane or a frequency that one belongs to."""
    return bool(names_level(name) or short_plane(name) or frequency(name) or component(name))


def role(name: str) -> str:
    """A key of `_ROLES`, or "level"."""
    text = words(name)
    for found, pattern in _ROLES.items():
        is_axis = found in ("theta", "phi", "angle", "frequency")
        if is_axis and (re.search(_LEVEL, text) or component(name) or _sets_a_value(name)):
            continue
        if re.search(pattern, text):
            return found
    return "level"


def _sets_a_value(name: str) -> bool:
    figure = re.fullmatch(rf"(phi)?[ _]?{_FIGURE} ?(°|deg\w*|[kmgt]?hz)?", name.lower())
    return bool(figure or fixed_angle(name, "theta") is not None or "=" in name)


def fixed_angle(text: str, which: str) -> float | None:
    """The one value in degrees that a text gives to "theta" or "phi", as in Phi='90deg'."""
    name = {"theta": "theta|θ", "phi": "phi|φ|ϕ"}[which]
    found = set(re.findall(rf"(?<![a-z])(?:{name})[\s_:='\"]{{0,5}}{_FIGURE}", text.lower()))
    return float(found.pop().replace(",", ".")) if len(found) == 1 else None


def plane(text: str) -> Plane | None:
    """The one plane that a heading, a title or a file's name speaks of in full."""
    plain = " ".join(re.sub(r"[\W_]", " ", text[:2000].lower()).split())
    named = {
        a or b for a, b in re.findall(r"\b([eh]) ?(?:plane|cut|ebene)|plan[eo]? ([eh])\b", plain)
    }
    if named and re.search(r"\b(e (and )?h|h (and )?e) ?(plane|cut)", plain):
        return None
    if len(named) == 1:
        return E_PLANE if named == {"e"} else H_PLANE
    phi = fixed_angle(text, "phi")
    return None if named or phi is None else Plane(phi, False)


def short_plane(text: str) -> Plane | None:
    """The plane that a heading or a cell hints at, as "E (dB)", "xz" and "45 deg" do."""
    plain = words(text)
    if figure := re.match(rf"{_FIGURE} ?(°|deg\w*)?( ?[\[(]?db.*)?$", text.lower()):
        return Plane(float(figure[1].replace(",", ".")), False)
    letters = set(re.findall(r"\b([eh])\b(?! (?:pol|field|theta|phi))", plain))
    if len(letters) == 1:
        return E_PLANE if letters == {"e"} else H_PLANE
    for phi, pattern in (
        (0, r"\b(xz|zx|az|azimuth)\b"),
        (90, r"\b(yz|zy|el|elevation)\b"),
        (45, r"\b(d ?plane|diag)"),
    ):
        if re.search(pattern, plain):
            return Plane(phi, False)
    return None


def component(name: str) -> str:
    """A key of `_COMPONENTS`; empty for the total or the co-polar field."""
    text = words(name)
    return next((key for key, pattern in _COMPONENTS.items() if re.search(pattern, text)), "")


def frequency(name: str) -> float | None:
    found = {hertz for hertz in frequencies_in(name) if 1e3 <= hertz <= 1e16}
    return found.pop() if len(found) == 1 else None


def stated_frequency(title: str) -> float | None:
    """A title may name a band or a model, so only a line such as 'Frequency: 10 GHz' counts."""
    pattern = rf"^\W*freq\w*[\s:=,;\"]+{_FIGURE}[\s,;\"]*([kmgt]?hz)\W*$"
    found = re.findall(pattern, title.lower(), re.MULTILINE)
    return frequency(" ".join(found[0])) if len(found) == 1 else None


def scale(name: str) -> str | None:
    """Whether a heading says that its levels are "dB", "power" or "amplitude"."""
    text = words(name)
    if undone := re.search(r"10\^.*/ ?([12])0", name):
        return "power" if undone[1] == "1" else "amplitude"
    if re.search(r"\bdb|db[im]?\b|decibel", text):
        return "dB"
    if re.search(
        r"\w [mµu]?v( m)?$|^[mµu]v|volt|\blin\w* (ampl|mag|field)|(ampl|mag|field)\w* lin", text
    ):
        return "amplitude"
    if re.search(r"\b[mµun]?w\b|\blin\w* (gain|dir|pow)|(gain|dir|pow)\w* lin", text):
        return "power"
    # HFSS marks a plain ratio by its empty unit, or by nothing but the name that it gives it.
    is_ratio = r"(?i:gain|dir).*\[\]|(Gain|Dir)(Total|Theta|Phi|L3[XY]|[LR]HCP)\b"
    return "power" if re.search(is_ratio, name) else None


def rank(name: str) -> int:
    """How well a level stands for directivity: 3 if it is one, then gain, realized gain, and 0."""
    text = words(name)
    if re.search(r"norm|\brel|db[mdw]\b", text):
        return 0
    if re.search(r"directivity|\bdir(total|theta|phi|l3|[lr]hcp|\b)", text):
        return 3
    if re.search(r"reali[sz]ed|grlz", text):
        return 1
    return 2 if re.search(r"gain|dbic?\b", text) else 0
