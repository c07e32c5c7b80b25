"""Tables with named columns, as analysers and field solvers export them.

A file may hold several tables, which must share their frequencies. scikit-rf's CSV readers are
deprecated or take dB and degrees for real and imaginary parts.
"""

import re
from dataclasses import dataclass, field

import numpy as np
from skrf.network import Network

from ...checks.errors import shown, warn_validity
from ...numerics.arrays import Complex, Real
from ..columns import SKIP, GivenColumns, key_of, keyword, not_used
from ..text import TextFile
from . import labels as names
from .entries import HERTZ, assembled, check_frequencies, from_decibels, settled_unit
from .given import relabelled
from .impedances import stated_in
from .labels import Entry
from .rows import Line, RawTable, columns_of, find_tables, holds_complex_cells, labels_of, varies

# With no unit stated, frequencies above this can only be in Hz.
_SURELY_HERTZ = 1e8
_UNIT_NOTE = re.compile(r"\W*freq\w*\W+(?:units?|in)\W+[kmgt]?hz\W*", re.IGNORECASE)
# In dB: how far calibration may put a passive device's level above 0.
_LEVEL_ERROR = 1.0
# A magnitude beyond any error of calibration.
_NO_REFLECTION = 2.0
# The share by which two forms of one number may differ, when printed to few digits.
_ROUNDING = 0.1


@dataclass
class _Trace:
    """The columns of one parameter or reference impedance, by the part that each holds."""

    number: int
    name: str
    parts: dict[str, Complex] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    keys: dict[str, str | int] = field(default_factory=dict)

    def add(self, file: TextFile, number: int, label: str, part: str, column: Complex) -> None:
        if part != "whole" and column.imag.any():
            raise file.error(number, f"{shown(label)} names one part, but holds complex numbers")
        settings = names.SETTING.findall(label)
        if not np.array_equal(self.parts.setdefault(part, column), column) or any(
            self.settings.setdefault(name, value) != value for name, value in settings
        ):
            raise file.error(
                number, f"{shown(label)} comes twice, with other values; export one run or trace"
            )


def parse(file: TextFile, unit: str | None, given: GivenColumns) -> Network:
    tables, notes = find_tables(file, bool(given))
    traces: dict[Entry | str, _Trace] = {}
    hertz, unread = None, None
    unknown: dict[str | int, None] = {}
    headings = [labels_of(file, table) for table in tables]
    named = [relabelled(own, given.places(own)) for own in headings]
    given.check_matched()
    for table, own, labels in zip(tables, headings, named, strict=True):
        axes, roles = _axes(labels), _roles(file, table, labels)
        if axes[0] in roles or labels[axes[0]] == SKIP:
            raise file.error(table.number, 'columns needs a "frequency", such as "frequency GHz"')
        for place, label in enumerate(labels):
            is_known = place in roles or place in axes or label == SKIP
            if not (is_known or names.is_known_aside(label)) and varies(file, table, place):
                unknown[key_of(place, own)] = None
        wanted = [*axes, *roles]
        read = columns_of(file, table, labels, wanted)
        columns = dict(zip(wanted, read, strict=True))
        frequencies = _hertz(file, table, [(labels[k], columns[k].real) for k in axes], notes, unit)
        hertz = frequencies if hertz is None else hertz
        if hertz.shape != frequencies.shape or not np.allclose(hertz, frequencies, 1e-7, 0):
            raise file.error(
                table.number, "this table's frequencies are not the first's; is it cut short?"
            )
        for place, (key, part) in roles.items():
            name = "the reference impedance" if isinstance(key, str) else "S{},{}".format(*key)
            trace = traces.setdefault(key, _Trace(table.number, name))
            trace.add(file, table.number, labels[place], part, columns[place])
            trace.keys[part] = key_of(place, own)
        first = next((n for n, label in enumerate(labels) if names.entry_of(label)), -1)
        unread = unread or (table.number, labels[first], key_of(first % len(own), own))
    assert hertz is not None and unread is not None
    if all(isinstance(key, str) for key in traces):
        raise file.error(
            unread[0],
            f"{shown(unread[1])} is no complex value of the S-parameter itself; export its real "
            "and imaginary parts, or save it as Touchstone. If the file has a level and a phase, "
            f"name both, starting like {keyword({unread[2]: 'S11 dB'})}",
        )
    _settle_phases(file, list(traces.values()))
    values = {key: _complex(file, trace, key, list(unknown)) for key, trace in traces.items()}
    if unknown:
        warn_validity(f"{file.path}: {not_used(list(unknown))}")
    entries = {key: value for key, value in values.items() if not isinstance(key, str)}
    ohms = {key: value for key, value in values.items() if isinstance(key, str)}
    network = assembled(file, hertz, entries, ohms or stated_in(file, notes))
    network.comments = "\n".join(line[1:] for _, line in file.numbered() if line[0] == "!")
    return network


def _axes(labels: list[str]) -> list[int]:
    """The columns that are most plainly named as the frequency, or else the unnamed first."""
    ranks = [names.frequency_rank(label) for label in labels]
    return [place for place, rank in enumerate(ranks) if rank == max(ranks) > 0] or [0]


def _roles(
    file: TextFile, table: RawTable, labels: list[str]
) -> dict[int, tuple[Entry | str, str]]:
    """For each column that is used: the entry, or the port of a reference impedance; the part."""
    roles: dict[int, tuple[Entry | str, str]] = {}
    entry = None
    for place, label in enumerate(labels):
        if (part := names.reference_part(label)) and place > _axes(labels)[0]:
            if not re.search(r"ref\W*imp", label, re.IGNORECASE):
                roles[place] = "".join(re.findall(r"[1-9]\d*", label)[:1]), part
            elif entry and entry[0] == entry[1]:  # CST's follows the parameter that it is for.
                roles[place] = entry[0], part
        elif named := names.entry_of(label):
            entry, part = named, names.part_of(label)
            if part != "derived" and (part != "whole" or holds_complex_cells(file, table, place)):
                roles[place] = entry, part
    for place, label in enumerate(labels):  # "S11 (dB), Phase (deg)" is one parameter.
        if place - 1 in roles and place not in roles and names.is_part_alone(label):
            key, part = roles[place - 1]
            if [other for other, _ in roles.values()].count(key) == 1 and part != "whole":
                roles[place] = key, names.part_of(label)
    return roles


def _hertz(
    file: TextFile,
    table: RawTable,
    axes: list[tuple[str, Real]],
    notes: list[Line],
    given: str | None,
) -> Real:
    """The frequencies. A column that stays constant beside one that does not is a variable's."""
    noted = (line for n, line in notes[::-1] if n < table.rows[0][0] and _UNIT_NOTE.fullmatch(line))
    noted_unit = names.frequency_unit_of(next(noted, ""))
    sweeps: list[Real] = []
    for label, values in [axis for axis in axes if np.ptp(axis[1])] or axes:
        stated = names.frequency_unit_of(label) or noted_unit
        if sweeps and not stated:
            continue
        check_frequencies(file, [number for number, _ in table.rows], values.tolist())
        usual = "Hz" if values[-1] >= _SURELY_HERTZ else None
        unit = settled_unit(file, table.number, values[-1], stated=stated, given=given, usual=usual)
        sweeps.append(values * HERTZ[unit])
        if not np.allclose(sweeps[0], sweeps[-1], 1e-4, 0):
            raise file.error(
                table.number, f"{shown(label)} is a second sweep of frequency; export one"
            )
    return sweeps[0]


def _settle_phases(file: TextFile, traces: list[_Trace]) -> None:
    """A phase with no unit is in degrees, unless all such in the file could be in radians."""
    unstated = [t for t in traces if "phase" in t.parts and not _has_phase(t)]
    largest = max((np.abs(trace.parts["phase"]).max() for trace in unstated), default=0)
    if 0 < largest < 2 * np.pi + 0.01:
        raise file.error(
            unstated[0].number,
            f"the phase of {unstated[0].name} has no unit, and may be in degrees or radians; add "
            "'(deg)' or '(rad)' to its label, or give "
            + keyword({trace.keys["phase"]: f"{trace.name} rad" for trace in unstated}),
        )
    for trace in unstated:
        trace.parts["degrees"] = trace.parts["phase"]


def _has_phase(trace: _Trace) -> bool:
    parts = set(trace.parts)
    return bool(parts & {"degrees", "radians", "whole"}) or parts >= {"real", "imaginary"}


def _complex(file: TextFile, trace: _Trace, key: Entry | str, unknown: list[str | int]) -> Complex:
    """`unknown` are the columns with no role, among which a missing part may be."""
    parts = {part: column.real for part, column in trace.parts.items()}
    phase = np.radians(parts["degrees"]) if "degrees" in parts else parts.get("radians")
    is_reflection = not isinstance(key, str) and key[0] == key[1]
    if "real" in parts and "imaginary" in parts:
        values = _agreed(file, trace, parts["real"] + 1j * parts["imaginary"], phase)
    elif "whole" in parts:
        values = trace.parts["whole"]
    elif (size := _size(file, trace, is_reflection)) is not None and phase is not None:
        values = size * np.exp(1j * phase)
    else:
        only = "a magnitude but no phase" if size is not None else "no complex value"
        cause = (
            f"{trace.name} has {only}; export its real and imaginary parts, or save it as "
            "Touchstone"
        )
        if unknown:
            lacking = "deg" if size is not None else "im" if "real" in parts else "dB"
            cure = keyword({unknown[0]: f"{trace.name} {lacking}"})
            cause += f". If a column holds the rest, say so, as in {cure}"
        raise file.error(trace.number, cause)
    if (np.abs(values) > 1e20).any() or (phase is not None and (np.abs(phase) > 1e20).any()):
        raise file.error(trace.number, f"{trace.name} holds a value that is not finite")
    if is_reflection and (typical := np.median(np.abs(values))) > _NO_REFLECTION:
        warn_validity(
            f"{file.path}: {trace.name} is about {typical:.3g} in size, which no passive device "
            "reflects. Label a loss 'return loss', and export no impedance in its place."
        )
    return values


def _agreed(file: TextFile, trace: _Trace, values: Complex, phase: Real | None) -> Complex:
    """Real and imaginary parts, which must be those of any level and phase beside them.

    xnec2c's are the parts of 20 log10(S), as its column of phase shows.
    """
    size = from_decibels(trace.parts["dB"].real) if "dB" in trace.parts else None
    readings = [values]
    if phase is not None and np.abs(values).max() < 1e3:
        readings.append(10 ** (values / 20))
    for reading in readings:
        stated = np.abs(reading) if size is None else size
        stated = stated * np.exp(1j * (np.angle(reading) if phase is None else phase))
        if np.all(np.abs(reading - stated) <= _ROUNDING * (0.1 + np.abs(reading))):
            return reading
    cure = keyword({trace.keys[part]: SKIP for part in ("real", "imaginary")})
    raise file.error(
        trace.number,
        f"the real and imaginary parts of {trace.name} disagree with its level or phase. Leave out "
        f"the columns that hold something else, as in {cure}",
    )


def _size(file: TextFile, trace: _Trace, is_reflection: bool) -> Real | None:
    """The magnitude, from the column that states its scale most plainly."""
    part = next((p for p in ("dB", "dB10", "linear", "loss", "magnitude") if p in trace.parts), "")
    if not part:
        return None
    values = trace.parts[part].real
    low, middle, high = np.percentile(values, [0, 50, 100])
    if part in ("dB", "dB10"):
        return from_decibels(values * (2 if part == "dB10" else 1))
    if part == "loss":  # By definition it is positive, but many write it as the level.
        if min(-low, high) < _LEVEL_ERROR:
            return from_decibels(-values if high > -low else values)
        doubt = "a loss of both signs"
    elif low >= 0 and (part == "linear" or middle < _NO_REFLECTION or not is_reflection):
        return values
    elif part == "magnitude" and middle < 0:  # CST labels a plot in dB "Magnitude" as well.
        return from_decibels(values)
    else:
        doubt = f"a magnitude from {low:g} to {high:g}, which does not tell its scale"
    raise file.error(
        trace.number,
        f"{trace.name} has {doubt}; label it 'dB', 'return loss' or, if none is negative, "
        f"'linear', or give {keyword({trace.keys[part]: f'{trace.name} dB'})}",
    )
