"""What a column's label states: which quantity it holds, which part of it, and in what unit.

Programs differ mostly in spelling: "S11(REAL)", "re:Trc1_S11", "S1,1 [Re]", "S1,1/abs,dB",
"re(S(1,1)) []". Words that we do not know are taken for the trace's name.
"""

import re

from .entries import frequency_unit_named

Entry = tuple[str, str]

_PORT = r"(\d{1,3}(?:[(:]\d{1,2}\)?)?)"  # CST and HFSS add the number of the port's mode.
_NAME = r"(\w[\w:.-]{0,40})"
_PARAMETER = re.compile(
    r"(?:(?<![a-z])|(?<=re|im|db)|(?<=mag|ang|deg)|(?<=real))s(?:"
    rf"(?:t?[(\[])?{_PORT}(?:[,_] ?|\]\[){_PORT}|_?(\d)(\d)(?!\d)"
    rf"|t?\({_NAME}, ?{_NAME}(?=\))|(zm(?:ax|in)\(\d+\)),(zm(?:ax|in)\(\d+\)))",
    re.IGNORECASE,
)
# A design variable's value in one run: HFSS's L='4mm', CST's (L=4).
SETTING = re.compile(r"(?<![\w$])(\$?\w+) ?= ?('[^']*'|[-+]?\d[\w.]*)")
_FREQUENCY = re.compile(r"freq(?:uen[a-z]*?)?(?=[kmgt]?hz)|freq[a-z]*|stimulus|^\W*f(?![a-z]*\d)")
_UNIT = re.compile(r"(?<![a-z\d])(?<!\d )[kmgt]?hz")
_NOT_HERTZ = re.compile(r"(?<!')\b(?:[mμunp]?s|sec\w*|dbm?|rad|angular)\b")
_REFERENCE = re.compile(r"ref(?:erence)?\W*imp(?:edance)?|(?<![a-z])z_?(?:0|ref|r(?=\[))")
# In order of precedence: "Magnitude in dB" is a level, and "Phase (rad)" is not in degrees.
_PARTS = {
    "radians": "rad|radians?",
    "degrees": "deg|degrees?|ang|°",
    "phase": "pha|phase|angle|arg|cang|unwrap",
    "loss": "loss|rl|il|attenuation",
    "dB10": "db10",
    "dB": "db|db20|logmag|logm|mlog",
    "real": "re|real",
    "imaginary": "im|imag|imaginary",
    "linear": "lin|linmag|linear|mlin",
    "magnitude": "mag|magnitude|abs|amplitude",
}
_PART = re.compile("|".join(f"(?P<{part}>{words})" for part, words in _PARTS.items()))
_GLUED_PART = re.compile(r"^(?:re|im|db|mag|ang)(?=[A-Z])|(?i:^[a-z]{2,3}(?=trc))")  # "reTrc1_S11"
_SAME_MEANING = {
    r"20\W{0,3}(?:log(?:_?10)?|lg)": "db",
    r"10\W{0,3}(?:log(?:_?10)?|lg)": "db10",
    r"log\W?mag\w*": "db",
    r"(?:return|reflection|insertion|transmission)[\W_]?loss": " loss",
    r"\|\W?§\W?\|": "abs(§)",
    r"_|error\W?corrected": " ",
}
# Signs that a column is worked out from the parameter, which stands as "§".
_DERIVED = re.compile(
    "|".join(
        [
            r"\b(?:v?swr|delay|mismatch|conj|sqrt|squared?|deriv|inverse|diff|\w*normalize)\b",
            r"imped|admitt|resistance|reactance|conductance|susceptance|capacitance|inductance",
            r"\b[yz](?:in)?\W{0,3}(?:§|re\b|im\b|real|imag)|§\W{0,3}[yz]\b",
            r"\b(?:[km]?ohms?|ω|siemens|m?mhos?|mu|mdeg|mrad)\b|[(\[]m?s[)\]]|(?<!\d)%",
            r"\[[mμ]\]|[(\[](?:milli|micro|1e-?\d+)[)\]]|(?<!\w)[x×] ?1(?:00|e)",  # [m], x1000
            r"\b(?:unc|uncert\w*|std\w*|sigma|err|error|cov|limit)\b|\bu\(|±",
            r"\^|§\*|\* ?[\w(§]|abs\((?:db|re|im|ang)",
            r"§[^a-z]*/\W*(?:m|mem\w*|\d+)\b|\) ?[-+/] ?\d[\d.]*(?![\w.])",  # S11/Mem, dB(S11)-3
            r"(?:^|[(:]|trc\d+) ?(?:1 ?[-+/]|(?<!\d)(?<!\d )-) ?(?:\w+\()*§",  # 1/S11, -dB(S11)
        ]
    )
)
_ASIDE = re.compile(
    r"^\W*(?:#|no|nr|n|i|id|idx|index|row|pnt|points?|sample|step|[rxgblcq]s?p?)\W*$|unnamed"
    r"|freq|stimulus|hz\b|time|date|temp|marker|gain|directiv|efficien|loss|gamma|lambda|epsilon"
    r"|swr|\b[yz](?:in|o|t|\d+|real|imag|mag|phase)?\b"
)


def entry_of(label: str) -> Entry | None:
    """The ports (out, in) of the S-parameter that a label names."""
    found = _PARAMETER.search(SETTING.sub(" ", label))
    if found is None:
        return None
    out, into = (port for port in found.groups() if port)
    return _first_mode_unmarked(out), _first_mode_unmarked(into)


def _first_mode_unmarked(port: str) -> str:
    name, _, mode = port.rstrip(")").replace("(", ":").partition(":")
    return name if mode in ("", "1") else f"{name}({mode})"


def parameters_in(label: str) -> int:
    return len(_PARAMETER.findall(label))


def part_of(label: str) -> str:
    """A key of `_PARTS`; "whole" if the label names no part, "derived" if another quantity."""
    bare = _bare(label)
    parts = [found.lastgroup for word in _words(bare) if (found := _PART.fullmatch(word))]
    # Where the part is spelled as a function, as in "re(conj(S11))", so may anything else be.
    known = [bool(_PART.fullmatch(word)) for word in re.findall(r"\b(\w+)\((?=[^)]*§)", bare)]
    is_level = not {"dB", "dB10", "loss"}.isdisjoint(parts)
    if (
        _DERIVED.search(bare)
        or parameters_in(label) > 1
        or (any(known) and not all(known))
        or is_level + ("real" in parts) + ("imaginary" in parts) > 1
        or ("power" in bare and set(parts) <= {"linear", "magnitude"})
    ):
        return "derived"
    if angles := [part for part in parts if part in ("radians", "degrees")]:
        return str(angles[-1])  # HFSS may show ang_rad in [deg].
    return next((part for part in _PARTS if part in parts), "whole")


def is_part_alone(label: str) -> bool:
    """Whether a label is only "Phase (deg)", "Imag" or the like. "Angle" may be a turntable's."""
    words = _words(_bare(label))
    named = {"phase", "im", "imag", "imaginary", "re", "real"}.intersection(words)
    return (bool(named) or words in (["deg"], ["rad"], ["°"])) and all(map(_PART.fullmatch, words))


def reference_part(label: str) -> str | None:
    """The part, if the label is that of a reference impedance and nothing else."""
    if not _REFERENCE.search(label.lower()):
        return None
    rest = re.sub(r"ohms?|ω|port|part|\d", " ", _REFERENCE.sub(" ", _bare(label)))
    is_cst = "imp" in label.lower()
    return part_of(rest) if is_cst or all(map(_PART.fullmatch, _words(rest))) else None


def is_known_aside(label: str) -> bool:
    """Whether a label is that of something which analysers and solvers list beside S."""
    return bool(entry_of(label) or part_of(label) == "derived" or _ASIDE.search(_bare(label)))


def frequency_rank(label: str) -> int:
    """2 for "Freq [GHz]", 1 if it has more words, as "freq_design" has, and 0 for the rest."""
    bare = _bare(label)
    rest = _FREQUENCY.sub(" ", bare)
    if "§" in bare or _NOT_HERTZ.search(rest):
        return 0
    if rest == bare and not _UNIT.fullmatch(bare.strip("()[] ")):
        return 0
    if not set(re.findall("[a-z]+", _UNIT.sub(" ", rest))) - {"in"}:
        return 2
    return int(bool(re.search(r"freq|stimulus|\bf\W{0,4}[kmgt]?hz", bare)))


def frequency_unit_of(label: str) -> str | None:
    """The unit of a label. One that follows a number, as in "1e9 Hz", is not the column's."""
    found = _UNIT.search(re.sub(f"(?:{_FREQUENCY.pattern})\\d*", " ", _bare(label)))
    return frequency_unit_named(found[0]) if found else None


def _bare(label: str) -> str:
    """In lower case and one spelling, with "§" for the parameter."""
    bare = _PARAMETER.sub("§", SETTING.sub(" ", label.strip()))
    bare = _GLUED_PART.sub(r"\g<0>:", bare).lower()
    for spelling, word in _SAME_MEANING.items():
        bare = re.sub(spelling, word, bare)
    return bare


def _words(bare: str) -> list[str]:
    return re.findall(r"db[12]0|[a-z]+|°", bare)
