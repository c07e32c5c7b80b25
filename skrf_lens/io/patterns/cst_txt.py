"""CST's ASCII export: a header that names the components and their unit, then a row a direction."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from ...checks.errors import LensError, shown
from ...feeds.tabulated.cuts import to_ludwig3
from ...feeds.tabulated.samples import Samples
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import power
from ..text import TextFile
from .rows import Cursor, check_planes, ends_naturally, from_circular, from_ludwig3

_COLUMN = re.compile(r"abs ?\(([^()]{1,30})\) ?\[([^\[\]]{0,30})\]")
_UNIT = re.compile(r"dbi?|1?|(db ?\(?)?([muµ]?[va](/m)?|(w|va)/m\^?2)\)?")
_AXES = re.compile(r"\W*".join([r"([a-z]+)\.? ?\[(?:deg\.?|°) ?\]"] * 2))
_BASES = {
    ("theta", "phi"): "spherical",
    ("horiz", "verti"): "ludwig",
    ("cross", "copol"): "ludwig",
    ("left", "right"): "circular",
    ("azimu", "eleva"): "horizon",
}


def recognizes(file: TextFile) -> bool:
    """Whether a header near the top names a total and two components, as CST's does."""
    top = islice(filter(str.strip, file.lines), 50)
    return any(len(_COLUMN.findall(_plain(line))) >= 3 for line in top)


def _plain(line: str) -> str:
    return " ".join(line[:1000].lower().replace('"', " ").split()).lstrip("#% ")


def read(file: TextFile) -> list[Samples]:
    cursor = Cursor(file, comments=("--", "−−"))
    while len(_COLUMN.findall(header := _plain(cursor.line("the header")))) < 3:
        pass  # A title.
    cursor.drop("#")
    columns = [(name.strip(), unit.strip()) for name, unit in _COLUMN.findall(header)]
    axes = _AXES.match(header)
    if axes is None or sorted(axes.groups()) not in (["phi", "theta"], ["azim", "elev"]):
        raise cursor.error(
            "the directions are not given in degrees as theta and phi, or as elevation and "
            "azimuth. Export in Theta/Phi: set CST's far-field coordinate system to spherical or "
            "Ludwig 3"
        )
    horizon = "elev" in axes.groups()
    if len(columns) != 3:
        raise cursor.error(
            "this is not the header of a CST far-field export, which starts "
            "'Theta [deg.] Phi [deg.] Abs(...)' and has two components with their phases"
        )
    (quantity, _), (first, unit), (second, other_unit) = columns
    basis = _BASES.get((first[:5], second[:5]))
    if basis not in ("circular", *(["horizon"] if horizon else ["spherical", "ludwig"])):
        raise cursor.error(
            f"the components {shown(first)} and {shown(second)} are not read; export Theta/Phi, "
            "Ludwig 3 or Left/Right"
        )
    if other_unit != unit:
        raise cursor.error(f"the components are in {shown(unit)} and {shown(other_unit)}")
    if not _UNIT.fullmatch(unit):
        raise cursor.error(f"the unit {shown(unit)} is not read; export in dBi, linear, V or V/m")
    start = cursor.place
    rows = max(len(cursor.lines) - start, 1)
    what = "theta, phi, the total, two magnitudes with phases, the axial ratio"
    table = cursor.table(rows, 8 if "ratio" in header else 7, what)
    theta, phi = table[:, :2].T if axes[1] in ("theta", "elev") else table[:, 1::-1].T
    theta = 90 - theta if horizon else theta
    suspicion = _check_whole(cursor, theta, phi)
    is_gain = not re.fullmatch(r"[ehv]|.*(field|pattern).*", quantity) and not re.search(
        "[va]", unit
    )
    levels = table[:, [3, 5]]
    if unit.startswith("db"):
        amplitude = 10 ** (np.clip(levels, -600, 600) / 20)
    elif levels.min() < 0:
        number = cursor.lines[start + int(np.argmax(levels.min(axis=1) < 0))][0]
        raise file.error(number, "a magnitude is negative, although the header does not say dB")
    else:
        amplitude = np.sqrt(levels) if is_gain or unit.endswith("2") else levels
    field = amplitude * np.exp(1j * np.radians(table[:, [4, 6]]))
    if basis == "circular":
        field = from_circular(field[:, 1], field[:, 0])
        basis = "ludwig" if not horizon and _is_ludwig(field, theta, phi) else "spherical"
    if basis == "ludwig":
        field = from_ludwig3(field, phi)
    elif basis == "horizon":  # Elevation runs against theta.
        field = field[:, ::-1] * [-1, 1]
    if re.fullmatch(r"h(\W?field)?", quantity) or re.search(
        r"a/m\)?$", unit
    ):  # Far away, E is along H x r.
        field = field[:, ::-1] * [1, -1]
    samples = Samples(theta, phi, field, is_gain and "w" not in unit)
    return [replace(samples, stops_oddly=suspicion, azimuth_elevation=horizon)]


def _is_ludwig(field: Complex, theta: Real, phi: Real) -> bool:
    """CST builds its circular components on either basis and does not say which; the axis tells."""
    near = np.abs(theta) <= np.unique(np.abs(theta))[:2].max()
    as_ludwig = field[near]
    as_spherical = to_ludwig3(field[near], np.radians(phi[near]))
    return bool(power(as_ludwig.mean(axis=0)) > power(as_spherical.mean(axis=0)) * (1 + 1e-6))


def _check_whole(cursor: Cursor, theta: Real, phi: Real) -> LensError | None:
    """The format states no counts, so a truncated file shows only by its shape.

    Planes that follow one another confirm each other's end. Of a lone one we can only suspect it.
    """
    planes, plane = np.unique(phi, return_inverse=True)
    # A cut that runs out and back lists the poles only on its way out.
    counts = np.bincount(plane, np.abs(theta) % 180 > 1e-3).astype(int)
    if counts.min() < counts.max():
        short = planes[np.argmin(counts)]
        raise cursor.error(
            f"phi = {short:g} has {counts.min()} rows between the poles and others have "
            f"{counts.max()}; the file is cut short"
        )
    check_planes(cursor.file, cursor.number, planes)
    confirmed = planes.size > 1 and phi[0] == phi[1]
    is_round = theta.min() == 0 and theta.max() in (60, 120, 150)
    if confirmed or is_round or ends_naturally(theta):
        return None
    return cursor.error(f"theta stops at {theta.max():g}; the file is cut short")
