"""`read_pattern`: from one or more far-field files to a feed."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...checks.errors import LensError
from ...feeds.samples import Samples
from ...feeds.tabulated import FREQUENCY_SLACK, TabulatedFeed
from ...numerics.arrays import Real
from ...quantities import units
from ...quantities.units import FREQUENCY, FrequencyLike, QuantityLike, ghz
from ..text import PathLike, TextFile
from . import cst_ffs, cst_txt, feko_ffe, grasp_cut, hfss_ffd

_READERS: dict[str, Callable[[TextFile], list[Samples]]] = {
    ".cut": grasp_cut.read,
    ".ffs": cst_ffs.read,
    ".txt": cst_txt.read,
    ".ffd": hfss_ffd.read,
    ".ffe": feko_ffe.read,
}


def read_pattern(
    path: PathLike | Sequence[PathLike],
    *more: PathLike,
    frequency: FrequencyLike | None = None,
    roll: QuantityLike | None = None,
) -> TabulatedFeed:
    """A feed from far-field files: GRASP .cut, CST .ffs or .txt, HFSS .ffd, FEKO .ffe.

    Parameters
    ----------
    path
        One file, or several: cuts of one pattern, or patterns at different frequencies.
    frequency
        For files that store none: one frequency, one per pattern stacked in each file, or one per
        file. For files that do, it selects among theirs.
    roll
        Turns the pattern about z, from x toward y. By default a linear polarisation ends up
        along y, and a circular one is left as it is.
    """
    paths = [*(path if isinstance(path, list | tuple) else [path]), *more]
    if not paths:
        raise LensError("path is an empty list; give at least one pattern file.")
    angle = None if roll is None else units.scalar(roll, "roll", units.ANGLE)
    given = None if frequency is None else units.array(frequency, "frequency", FREQUENCY).ravel()
    if given is not None and (given.size == 0 or given.min() <= 0):
        raise LensError("frequency must be one or more frequencies above zero.")
    files = [TextFile.read(each) for each in paths]
    contents = [_parse(file) for file in files]
    absolute = [os.path.abspath(file.path) for file in files]  # noqa: PTH100 (keeps links)
    arguments = {
        "path": _one_or_all(absolute),
        "frequency": None
        if given is None
        else _one_or_all([units.text(f, FREQUENCY) for f in given]),
        "roll": None if angle is None else units.text(angle, units.ANGLE),
    }
    try:
        return TabulatedFeed(_by_frequency(_labelled(contents, given)), angle, arguments)
    except LensError as error:
        raise LensError(f"{', '.join(str(file.path) for file in files)}: {error}.") from None


def _one_or_all(items: list[str]) -> str | list[str]:
    return items[0] if len(items) == 1 else items


def _parse(file: TextFile) -> list[Samples]:
    reader = _READERS.get(file.path.suffix.lower())
    # Windows editors add .txt to a name that has an extension already.
    reader = _READERS.get(file.path.with_suffix("").suffix.lower(), reader)
    if reader is None:
        raise file.error(
            1, f"the extension is not that of a pattern file, which are {', '.join(_READERS)}"
        )
    return reader(file)


def _labelled(contents: list[list[Samples]], given: Real | None) -> list[Samples]:
    """Every table with its frequency, whether from its file or from the user."""
    tables = [table for content in contents for table in content]
    stored = np.array([table.frequency for table in tables if table.frequency is not None])
    if stored.size == len(tables):
        return tables if given is None else _selected(tables, stored, given)
    if given is None:
        raise LensError('no frequency is stored there. Give it, such as frequency="10 GHz"')
    if all(len(content) == given.size for content in contents):
        given = np.tile(given, len(contents))
    if given.size != len(tables):
        raise LensError(
            f"there are {len(tables)} patterns, but frequency has {given.size} values. "
            "Give one for each, in the order of the files"
        )
    pairs = zip(tables, given, strict=True)
    return [replace(table, frequency=table.frequency or float(hertz)) for table, hertz in pairs]


def _selected(tables: list[Samples], stored: Real, given: Real) -> list[Samples]:
    matches = np.abs(stored / given[:, None] - 1) < FREQUENCY_SLACK
    if not matches.any(axis=1).all():
        listed = ", ".join(map(ghz, np.unique(stored)[:12]))
        raise LensError(
            f"no pattern is at {ghz(given[~matches.any(axis=1)][0])}; there are {listed}. "
            "Leave frequency out to interpolate between them"
        )
    return [tables[number] for number in np.flatnonzero(matches.any(axis=0))]


def _by_frequency(tables: list[Samples]) -> list[Samples]:
    groups: dict[float, list[Samples]] = {}
    for table in tables:
        groups.setdefault(table.frequency or 0.0, []).append(table)
    return [Samples.joined(groups[hertz]) for hertz in sorted(groups)]
