"""CST's ASCII export: a header that names the components and their unit, then a row a direction."""

import re

import numpy as np

from ...checks.errors import shown
from ...feeds.cuts import to_ludwig3
from ...feeds.samples import Samples
from ...numerics.arrays import Complex, Real
from ...numerics.polarization import power
from ..text import TextFile
from .rows import Cursor, check_planes, from_circular, from_ludwig3

_COLUMN = re.compile(r"abs ?\(([^()]{1,30})\) ?\[([^\[\]]{0,30})\]")
_UNIT = re.compile(r"dbi?|1?|(db ?\(?)?([muµ]?[va](/m)?|w/m\^?2)\)?")
_BASES = {
    ("theta", "phi"): "spherical",
    ("horiz", "verti"): "ludwig",
    ("cross", "copol"): "ludwig",
    ("left", "right"): "circular",
}


def read(file: TextFile) -> list[Samples]:
    cursor = Cursor(file, comments=("--", "−−", "#"))
    header = " ".join(cursor.line("the header").lower().replace('"', " ").split())
    columns = [(name.strip(), unit.strip()) for name, unit in _COLUMN.findall(header)]
    if not re.match(r"theta ?\[(deg\.?|°) ?\]\W*phi", header) or len(columns) != 3:
        raise cursor.error(
            "this is not the header of a CST far-field export, which starts "
            "'Theta [deg.] Phi [deg.] Abs(...)' and has two components with their phases"
        )
    (quantity, _), (first, unit), (second, _) = columns
    basis = _BASES.get((first[:5], second[:5]))
    if basis is None:
        raise cursor.error(
            f"the components {shown(first)} and {shown(second)} are not read; export Theta/Phi, "
            "Ludwig 3 or Left/Right"
        )
    if not _UNIT.fullmatch(unit):
        raise cursor.error(f"the unit {shown(unit)} is not read; export in dBi, linear, V or V/m")
    rows = max(len(cursor.lines) - 1, 1)
    what = "theta, phi, the total, two magnitudes with phases, the axial ratio"
    table = cursor.table(rows, 8 if "ratio" in header else 7, what)
    theta, phi = table[:, 0], table[:, 1]
    _check_whole(cursor, theta, phi)
    is_gain = not re.fullmatch(r"[ehv]|.*(field|pattern).*", quantity) and not re.search(
        "[va]", unit
    )
    levels = table[:, [3, 5]]
    if unit.startswith("db"):
        amplitude = 10 ** (np.clip(levels, -600, 600) / 20)
    elif levels.min() < 0:
        number = cursor.lines[1 + int(np.argmax(levels.min(axis=1) < 0))][0]
        raise file.error(number, "a magnitude is negative, although the header does not say dB")
    else:
        amplitude = np.sqrt(levels) if is_gain or "w" in unit else levels
    field = amplitude * np.exp(1j * np.radians(table[:, [4, 6]]))
    if basis == "circular":
        field = from_circular(field[:, 1], field[:, 0])
        basis = "ludwig" if _is_ludwig(field, theta, phi) else "spherical"
    if basis == "ludwig":
        field = from_ludwig3(field, phi)
    return [Samples(theta, phi, field, calibrated=is_gain and "w" not in unit)]


def _is_ludwig(field: Complex, theta: Real, phi: Real) -> bool:
    """CST builds its circular components on either basis and does not say which; the axis tells."""
    near = np.abs(theta) <= np.unique(np.abs(theta))[:2].max()
    as_ludwig = field[near]
    as_spherical = to_ludwig3(field[near], np.radians(phi[near]))
    return bool(power(as_ludwig.mean(axis=0)) > power(as_spherical.mean(axis=0)) * (1 + 1e-6))


def _check_whole(cursor: Cursor, theta: Real, phi: Real) -> None:
    """The format states no counts, so a truncated file shows only by its shape."""
    planes, counts = np.unique(phi, return_counts=True)
    # A cut that runs out and back lists the poles once, and so has two rows fewer on its way back.
    if counts.min() < counts.max() - 2:
        short = planes[np.argmin(counts)]
        raise cursor.error(
            f"phi = {short:g} has {counts.min()} rows and others have {counts.max()}; "
            "the file is cut short"
        )
    check_planes(cursor, planes)
    angles = np.unique(theta)
    low, high, step = angles[0], angles[-1], np.diff(angles, append=angles[-1]).max()
    ends = (-low, -low - step) if low < 0 else (90, 180, 360, 360 - step)
    if min(abs(high - end) for end in ends) > 1e-3:
        raise cursor.error(f"theta stops at {high:g}; the file is cut short")
