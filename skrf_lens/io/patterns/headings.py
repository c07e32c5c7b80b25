"""What the words above a table say of its columns: their roles, planes and components."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from .rows import frequencies_in

_FIGURE = r"([+-]?\d{1,20}(?:[.,]\d+)?(?:e[+-]?\d{1,2})?)"
_LEVEL = (
    r"db|gain|directiv|\bdir|level|power|ampl|\bmag|pattern|field|\bs ?[12]{2}\b|signal|rssi|atten"
)
_AXES = {
    "theta": "theta|θ|zenith",
    "phi": "phi|φ|ϕ",
    "azimuth": "azimuth|azim|az|pan",
    "elevation": "elevation|elev|el|tilt",
}
_INDEX = r"#|no|nr|n|i|j|k|id|idx|index|row|col|column|point|sample|step"
_ROLES = {
    "frequency": r"^(\w+ )?freq|^f\b|^[kmgt]?hz$",
    "phase": r"phase|\bph[as]\b|\bc?ang( deg| rad)? (r ?e|s)|\barg\b|^deg(rees)? s ?\d",
    "theta": r"^(\w+ )?(theta|θ|zenith)",
    "phi": r"^(angle )?(phi|φ|ϕ)|^\w+ (phi|φ|ϕ)\b",
    "plane": r"^(cut|plane)( ?(id|no|nr|number|index|#|name|angle))?( deg\w*| °| rad)?$",
    "component": r"^(pol|polari[sz]ation|component)$",
    "other": rf"^({_INDEX}|time\w*|date|temp(erature)?\b.*|unnamed.*)$|\b(idx|index)$",
    "azimuth": r"\baz|^pan\b",
    "elevation": r"\bel\b|\belev|^tilt\b",
    "angle": r"\bang|\bdeg|°|\brad\b|position|winkel|ángulo",
}
# Words that make the "theta" or "phi" next to them a component, and no angle.
_QUANTITY = r"(gain|dir\w*|\br? ?e|\b[gd]|abs|\bmag\w*|\bampl?\w*|field|phase|\bpol\w*)"
_AFTER = r"(gain|dir\w*|db\w*|abs|mag\w*|ampl?\w*|power|level|field|phase|pol\w*|comp\w*)"
_COMPONENTS = {
    "unrelated": r"axial ?ratio|^ar\b|efficien|vswr|\b(std\w*|sigma|uncert\w*|err(or)?|noise|s11)\b"
    r"|^(ref|reference|tx|source|input) (power|level|dbm)|\bxpd\b|polari[sz]ation ?ratio"
    r"|\be ?r\b|\bradial\b",
    "cross": r"cross|\b(x ?pol|xp|cx)",
    "right": r"rhc|\bright\b",
    "left": r"lhc|\bleft\b",
    "x": r"l3 ?x|\br? ?e(far)? ?x\b",
    "y": r"l3 ?y|\br? ?e(far)? ?y\b",
    "z": r"\br? ?e(far)? ?z\b",
    "theta": rf"{_QUANTITY} ?(theta|θ|th\b)(?! ?\d)|^(theta|θ) {_AFTER}|\bet\b",
    "phi": rf"{_QUANTITY} ?(phi|φ|ϕ|ph\b)(?! ?\d)|^(phi|φ|ϕ) {_AFTER}|\bep\b",
}
HORIZONTAL_VERTICAL = re.compile(
    r"\b(?:e|g|gain)?(h|hor|hori|horiz\w*|v|ver|vert\w*)(?:pol)?\b(?! ?(?:plane|cut))"
)
_SETTING = re.compile(r"([\w$]{1,80}) ?= ?'([^']*)'")
_PARTS = {"re": "real|re", "im": "imaginary|imag|im"}


class Plane(NamedTuple):
    """`phi` in degrees, which is `oriented` if it is known to be counted from the H-plane."""

    phi: float
    oriented: bool


E_PLANE, H_PLANE = Plane(90, True), Plane(0, True)


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name in lower case, with spaces for its punctuation, less what it sets with '='."""
    name = re.sub(r"""[\w$]+ ?= ?('[^']*'|[^\s,;]*)""", " ", _SETTING.sub(" ", name)[:300].lower())
    return " ".join(re.sub(r"[^\w°#]|_", " ", name).split())


def variables(name: str) -> str:
    """What a heading of HFSS's sets besides the frequency and the direction."""
    return " ".join(found[0] for found in _SETTING.finditer(name) if not _sets_axis(found))


def _less_variables(text: str) -> str:
    return _SETTING.sub(lambda found: found[0] if _sets_axis(found) else " ", text[:20000])


def _sets_axis(setting: re.Match[str]) -> bool:
    return setting[1].lower() in ("freq", "frequency", *_AXES)


@lru_cache(maxsize=4096)
def conditions(name: str) -> tuple[object, ...]:
    """All that a heading says of where and when its column was taken."""
    return plane(name), frequency(name), variables(name), *(fixed_angle(name, a) for a in _AXES)


def names_level(name: str) -> bool:
    return bool(re.search(_LEVEL, words(name))) or plane(name) is not None


def suggests_level(name: str) -> bool:
    """Whether a heading names a level, or else a plane or a frequency that one belongs to."""
    named = component(name) not in ("", "unrelated")
    return bool(names_level(name) or short_plane(name) or frequency(name) or named)


def role(name: str) -> str:
    """A key of `_ROLES`, or "level"."""
    text = words(name)
    is_level = re.search(_LEVEL, text)
    if component(name) in ("theta", "phi") and angle_unit(name) and not is_level:
        return "phase"
    for found, pattern in _ROLES.items():
        is_axis = found in (*_AXES, "angle", "frequency")
        if is_axis and (is_level or component(name) or _sets_a_value(name)):
            continue
        if re.search(pattern, text):
            is_index = re.search(r"\b(idx|index)$", text)
            return "other" if is_axis and (is_index or has_other_unit(name)) else found
    return "level"


def has_other_unit(name: str) -> bool:
    """Whether a heading is in a unit of length or time, which no axis of a far field has."""
    return bool(re.search(r"[\[(_/] ?([cmµun]m|mil|meter|[mµun]?s|sec) ?[\])]?$|\[(m|in)\]", name))


def angle_unit(name: str) -> str:
    """The "deg" or "rad" that a heading states, if any."""
    text = words(name)
    if re.search(r"\brad(s|ians?)?\b", text):
        return "rad"
    return "deg" if re.search(r"deg|°|\bgrad", text) else ""


def is_plain_axis(name: str) -> bool:
    """Whether a heading is the name of an axis and its unit, with nothing to qualify it."""
    names, unit = "|".join(["freq", "frequency", *_AXES.values()]), r"deg\w*|°|rad\w*|[kmgt]?hz"
    is_hfss_name = not re.match("az|el|pan|tilt", name) or not re.search(r"\[", name)
    return is_hfss_name and bool(re.fullmatch(rf"({names})( angle)?( ({unit}))?", words(name)))


def is_hfss_quantity(name: str) -> bool:
    return bool(re.search(r"(Gain|Dir|rE)(Total|Theta|Phi|L3[XY]|[LR]HCP)", name))


def counts(name: str) -> bool:
    return bool(re.search(rf"\b({_INDEX})\b", words(name)))


def counts_repeats(name: str) -> bool:
    """Whether a heading tells apart readings of one antenna, which may be averaged."""
    pattern = r"(run|trial|rep(eat|etition)?|pass|sweep|scan|sample|reading|meas\w*|time\w*|date)"
    return bool(re.fullmatch(rf"{pattern}( ({_INDEX}|number))?", words(name)))


def less_part(name: str, part: str) -> str | None:
    """A heading without the word that makes it a real ("re") or imaginary ("im") part."""
    spaced = re.sub(r"(?<=[a-z])(?=(Re|Real|Im|Imag)\b)|(?<=^Re|^Im)(?=[A-Z])", " ", name[:2000])
    pattern = rf"(?<![a-zA-Z])(?!rE)(?i:(?:{_PARTS[part]})(?![a-z])\.?(?: part)?)"
    stem, found = re.subn(pattern, "", spaced, count=1)
    return re.sub(r"^\((.*?)\)(?= |\[|$)", r"\1", stem.strip(" _.")) if found else None


def is_part(name: str) -> bool:
    """Whether a heading is that of a field's real or imaginary part, and not a word like it."""
    if re.search(r"(?i)db|gain|\bdir", name) or not (names_level(name) or component(name)):
        return False
    return any(less_part(name, part) is not None for part in _PARTS)


def less_unit(name: str) -> str:
    return re.sub(r" ?[\[(]([kmµμunp]?V(/m)?)?[\])]", "", name) if len(name) > 3 else name


def same_quantity(first: str | None, second: str) -> bool:
    if first is None or conditions(first) != conditions(second):
        return False
    return words(less_unit(first)) == words(less_unit(second))


def _sets_a_value(name: str) -> bool:
    figure = re.fullmatch(rf"(phi)?[ _]?{_FIGURE} ?(°|deg\w*|[kmgt]?hz)?", name.lower())
    return bool(figure or fixed_angle(name, "theta") is not None or "=" in name)


def sets_angle(name: str) -> bool:
    """Whether a column is one row of a grid, at the theta, azimuth or elevation in its heading."""
    return any(fixed_angle(name, axis) is not None for axis in ("theta", "azimuth", "elevation"))


@lru_cache(maxsize=4096)
def fixed_angle(text: str, which: str) -> float | None:
    """The one value in degrees that a text gives to a key of `_AXES`, as in Phi='90deg'."""
    pattern = rf"(?<![a-z])(?:{_AXES[which]})[\s_:='\"]{{0,5}}{_FIGURE}( ?rad\b)?"
    found = set(re.findall(pattern, _less_variables(text).lower()))
    if len(found) != 1:
        return None
    figure, radians = found.pop()
    value = float(figure.replace(",", ".")) * (180 / math.pi if radians else 1)
    return value if abs(value) < 1e6 else None


def plane(text: str) -> Plane | None:
    """The one plane that a heading, a title or a file's name speaks of in full."""
    plain = " ".join(re.sub(r"[\W_]", " ", _less_variables(text).lower()).split())
    pattern = r"\b([eh]) ?(?:plane|cut|ebene)(?! ?sectoral)|plan[eo]? ([eh])\b"
    named = {a or b for a, b in re.findall(pattern, plain)}
    if named and re.search(r"\b(e (and )?h|h (and )?e) ?(plane|cut)", plain):
        return None
    if len(named) == 1:
        return E_PLANE if named == {"e"} else H_PLANE
    phi = fixed_angle(text, "phi")
    return None if named or phi is None else Plane(phi, False)


def labelled_plane(cell: str) -> Plane | None:
    """The plane that a cell names. A small number counts the cuts, and names none."""
    return None if re.fullmatch(r"\d{1,3}([.,]0*)?", cell) else plane(cell) or short_plane(cell)


def short_plane(text: str) -> Plane | None:
    """The plane that a heading or a cell hints at, as "E (dB)", "xz" and "45 deg" do."""
    plain = words(text)
    if figure := re.match(rf"{_FIGURE} ?(°|deg\w*)?( ?[\[(]?db.*)?$", text.lower()):
        phi = float(figure[1].replace(",", "."))
        return Plane(phi, False) if abs(phi) <= 360 else None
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


def bare_figure(name: str) -> float | None:
    """The number that is all of a heading, but for the unit of its levels."""
    found = re.fullmatch(rf"{_FIGURE}( ?[\[(]?db\w?[\])]?)?", name.lower())
    return float(found[1].replace(",", ".")) if found else None


def lone_figure(name: str) -> float | None:
    """The number that ends a heading with no unit, as in "Gain 2400". One digit only counts."""
    found = re.fullmatch(r"(?!s\d\d\b)[^\W\d]+[ _](\d{2,}\S*.*)|f(\d.*)", name.lower())
    return bare_figure((found[1] or found[2]) if found else name)


def is_total(name: str) -> bool:
    return bool(re.search(r"\b(tot|total|sum)\b", words(name)))


def component(name: str) -> str:
    """A key of `_COMPONENTS`; empty for the total or the co-polar field."""
    text = words(name)
    return next((key for key, pattern in _COMPONENTS.items() if re.search(pattern, text)), "")


def horizontal_vertical(name: str) -> str:
    found = HORIZONTAL_VERTICAL.search(words(name))
    return {"h": "horizontal", "v": "vertical"}[found[1][0]] if found else ""


def frequency(name: str) -> float | None:
    if 1e8 <= (figure := bare_figure(name) or 0) <= 1e16:  # In any unit but Hz, this is light.
        return figure
    found = {hertz for hertz in frequencies_in(_less_variables(name)) if 1e3 <= hertz <= 1e16}
    return found.pop() if len(found) == 1 else None


def last_frequency(title: str) -> float | None:
    """That of the last line of a title to name one."""
    return next(filter(None, map(frequency, reversed(title.split("\n")[-5:]))), None)


def stated_frequency(title: str) -> float | None:
    """A title may name a band or a model, so only a line such as 'Frequency: 10 GHz' counts."""
    pattern = rf"^\W*freq\w*[\s:=,;\"]+{_FIGURE}[\s,;\"]*([kmgt]?hz)\W*$"
    found = re.findall(pattern, title.lower(), re.MULTILINE)
    return frequency(" ".join(found[0])) if len(found) == 1 else None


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
