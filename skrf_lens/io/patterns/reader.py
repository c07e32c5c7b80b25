"""`read_pattern`: from one or more far-field files to a feed."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeVar, cast

import numpy as np

from ...checks.errors import LensError, boolean, choice, shown
from ...feeds.tabulated.caveats import Caveat
from ...feeds.tabulated.components import as_field
from ...feeds.tabulated.feed import FREQUENCY_SLACK, TabulatedFeed, TabulatedSource
from ...feeds.tabulated.grids import pointed
from ...feeds.tabulated.level_cuts import Levels
from ...feeds.tabulated.levels import as_samples
from ...feeds.tabulated.samples import Samples
from ...numerics.arrays import Real
from ...quantities import units
from ...quantities.units import FREQUENCY, FrequencyLike, QuantityLike, ghz
from ..columns import ColumnsLike, GivenColumns
from ..text import PathLike, TextFile
from . import feko_ffe, formats, scales
from .cells import Block
from .given import plain
from .level_table import Table
from .sheet import blocks
from .traces import Options

NO_FREQUENCY = "no frequency is stored there"
_Pattern = TypeVar("_Pattern", Samples, Levels)


def read_pattern(
    path: PathLike | Sequence[PathLike],
    *more: PathLike,
    frequency: FrequencyLike | None = None,
    roll: QuantityLike | None = None,
    planes: QuantityLike | Sequence[QuantityLike] | None = None,
    boresight: QuantityLike | Sequence[QuantityLike] | None = None,
    unit: str | None = None,
    columns: ColumnsLike | None = None,
    conjugate: bool = False,
    configuration: str | None = None,
) -> TabulatedFeed:
    """A feed from far-field files, or from tables of angle and level such as a chamber's CSV.

    The files are GRASP's .cut and .grd, CST's .ffs and .txt, HFSS's .ffd, FEKO's .ffe, EMerge's
    .emff and NEC2's output. A table may hold cuts, or a grid over two angles. Unless it has the
    phases of two components, its phase centre is taken at the origin.

    Parameters
    ----------
    path
        One file, or several: cuts of one pattern, or patterns at different frequencies.
    frequency
        For files that store none: one frequency, one per pattern stacked in each file, or one per
        file. For files that do, it selects among theirs.
    roll
        Turns the pattern about z, from x toward y. By default a linear polarisation ends up
        along y, and a circular one is left as it is. A table that does not tell its polarisation
        is taken to be along y once it is rolled.
    planes
        For tables whose headers do not say: the plane of each column of levels, in the order of
        the files. Each is "E", "H", an angle from the H-plane, "keep" for the table's own
        word, or "skip".
    boresight
        Where the feed's axis lies, if not at 0. For a table's cuts: an angle, or one for each
        plane. For a grid: theta or (theta, phi), or else azimuth or (azimuth, elevation).
    unit
        For tables whose headers state none: "dB", "power" or "field".
    columns
        For tables: the role of a column, by its heading or its number from 1, such as
        ``{"V": "elevation", "H": "azimuth", 4: "gain dB"}``. It overrides every guess.
    conjugate
        True for fields in exp(-jwt), as Meep and Tidy3D write them.
    configuration
        The name of one of the configurations in an .ffe file.
    """
    paths = [*(path if isinstance(path, list | tuple) else [path]), *more]
    if not paths:
        raise LensError("path is an empty list; give at least one pattern file.")
    angle = None if roll is None else units.scalar(roll, "roll", units.ANGLE)
    given = None if frequency is None else units.array(frequency, "frequency", FREQUENCY).ravel()
    if given is not None and (given.size == 0 or given.min() <= 0):
        raise LensError("frequency must be one or more frequencies above zero.")
    axis = [] if boresight is None else _angles(boresight)
    scale = None if unit is None else scales.UNITS[choice(unit, "unit", scales.UNITS)]
    named = None if planes is None else _plane_names(planes)
    options = Options(
        GivenColumns(columns, plain), scale, boolean(conjugate, "conjugate"), bool(axis)
    )
    if not isinstance(configuration, str | None):
        raise LensError(f"configuration={shown(configuration)} must be a name, in quotes.")
    files = [TextFile.read(each) for each in paths]
    fields, tables = _contents(files, options, configuration)
    if fields and (named is not None or scale is not None):
        raise LensError("planes and unit are for tables of angle and level. Leave them out.")
    for trace in (trace for table in tables for trace in table.traces if trace.given):
        if scale and not (trace.scale and any(t.scale is None for b in tables for t in b.traces)):
            raise LensError(
                f"columns and unit both describe {shown(trace.name)}. Put its unit in its role, as "
                'in "gain dB", and leave unit out.'
            )
    stated = {trace.scale for table in tables for trace in table.traces}
    if scale and not stated & {None, scale}:
        raise LensError(f"unit={shown(unit)} contradicts the table's header. Leave it out.")
    _check_ends([samples for content in fields for samples in content])
    levels = _levels(tables, named)
    absolute = [os.path.abspath(file.path) for file in files]  # noqa: PTH100 (keeps links)
    arguments = {
        "path": _one_or_all(absolute),
        "frequency": None
        if given is None
        else _one_or_all([units.text(f, FREQUENCY) for f in given]),
        "roll": None if angle is None else units.text(angle, units.ANGLE),
        "planes": named,
        "boresight": _one_or_all([units.text(each, units.ANGLE) for each in axis]) or None,
        "unit": scale,
        "columns": options.columns.roles or None,
        "conjugate": options.conjugate or None,
        "configuration": configuration,
    }
    degrees = [round(math.degrees(each), 9) for each in axis]
    name = ", ".join(absolute)
    try:
        if fields:
            groups = _by_frequency(fields, given)
            samples = [pointed(Samples.joined(group), degrees) for group in groups]
            model = TabulatedSource(samples, angle, name)
        else:
            model = _from_tables(_by_frequency(levels, given), angle, degrees, name)
    except LensError as error:
        raise LensError(f"{', '.join(str(file.path) for file in files)}: {error}.") from None
    return TabulatedFeed._read(model, read_pattern, arguments)


def _from_tables(
    groups: list[list[Levels]], roll: float | None, axis: list[float], name: str
) -> TabulatedSource:
    """With the tables' phase if it makes a whole field, and otherwise with the reason why not."""
    caveats: tuple[Caveat, ...] = ()
    if any(part.has_phase for group in groups for part in group):
        try:
            return TabulatedSource([as_field(group, axis) for group in groups], roll, name)
        except LensError as error:
            caveats = (Caveat(f"The table's phase is not used: {error}."),)
    samples = [as_samples(group, roll, axis) for group in groups]
    return TabulatedSource([replace(s, caveats=caveats + s.caveats) for s in samples], roll, name)


def _angles(boresight: object) -> list[float]:
    angles = units.array(boresight, "boresight", units.ANGLE).ravel()
    if not angles.size:
        raise LensError("boresight is an empty list; give an angle, or leave it out.")
    return list(map(float, angles))


def _one_or_all(items: list[str]) -> str | list[str]:
    return items[0] if len(items) == 1 else items


def _contents(
    files: list[TextFile], options: Options, configuration: str | None
) -> tuple[list[list[Samples]], list[Table]]:
    """The files of fields, or else the tables."""
    fields, sheets = [], []
    for file in files:
        read = formats.reader_of(file, bool(options.columns))
        if configuration is not None and read is not feko_ffe.read:
            raise LensError(f"{file.path}: configuration is for FEKO's .ffe files. Leave it out.")
        if read is None:
            sheets.append((file, _blocks(file, options.columns)))
            continue
        if options.columns:
            raise LensError(f"{file.path}: its format fixes its columns. Leave columns out.")
        found = read(file) if configuration is None else feko_ffe.read(file, configuration)
        fields.append([replace(s, field=s.field.conj()) if options.conjugate else s for s in found])
    if fields and sheets:
        raise LensError(f"{sheets[0][0].path} is a table, and cannot join files that have a phase.")
    options.columns.check_matched()
    return fields, [Table(file, found, options) for file, found in sheets]


def _blocks(file: TextFile, columns: GivenColumns) -> list[Block]:
    suffix = file.path.suffix.lower()
    if found := blocks(file, columns):
        return found
    if suffix == ".out":
        cause = "there is no table of radiation patterns; add an RP card to the model"
    elif suffix in formats.TABLES:
        cause = (
            "no table was found, with a row for each angle and its level; is the file cut short?"
        )
    else:
        known = ", ".join([*formats.READERS, *formats.TABLES])
        cause = f"neither its content nor its extension is that of a pattern file: {known}"
    raise file.error(max((number for number, _ in file.numbered()), default=1), cause)


def _check_ends(tables: list[Samples]) -> None:
    """Files that stop at the same odd angle were exported so; one alone is cut short."""
    ends = [table.theta.max() for table in tables]
    for table, end in zip(tables, ends, strict=True):
        if table.stops_oddly is not None and ends.count(end) == 1:
            raise table.stops_oddly


def _plane_names(planes: object) -> list[str]:
    """As a design file holds them: "E", "H", "keep", "skip" or an angle."""
    is_list = isinstance(planes, list | tuple) or np.ndim(getattr(planes, "magnitude", 0)) == 1
    names = []
    for plane in cast(Iterable[object], planes) if is_list else [planes]:
        word = re.sub(r"[\W_]?plane$", "", plane.strip().lower()) if isinstance(plane, str) else ""
        if word in ("e", "h", "keep", "skip"):
            names.append(word.upper() if len(word) == 1 else word)
        elif word.isalpha():
            raise LensError(f'planes={shown(plane)} must be "E", "H", an angle, "keep" or "skip".')
        else:
            names.append(units.text(units.scalar(plane, "planes", units.ANGLE), units.ANGLE))
    if not set(names) - {"skip"}:
        raise LensError(f"planes={shown(planes)} leaves no column to read.")
    return names


def _levels(tables: list[Table], names: list[str] | None) -> list[list[Levels]]:
    """Each table's cuts, with `names` dealt out over all the columns or repeated for each file."""
    if names is None:
        return [table.levels(None) for table in tables]
    if all(len(table.traces) == len(names) for table in tables):
        names = names * len(tables)
    columns = [trace.name for table in tables for trace in table.traces]
    if len(columns) != len(names):
        raise LensError(
            f"planes={shown(names)} must name each of the {len(columns)} columns of levels: "
            f"{', '.join(map(shown, columns[:8]))}."
        )
    dealt = iter(names)
    levels = [table.levels(list(islice(dealt, len(table.traces)))) for table in tables]
    return list(filter(None, levels))


def _labelled(contents: list[list[_Pattern]], given: Real | None) -> list[_Pattern]:
    """Every table with its frequency, whether from its file or from the user."""
    tables = [table for content in contents for table in content]
    stored = np.array([table.frequency for table in tables if table.frequency is not None])
    if stored.size == len(tables):
        return tables if given is None else _selected(tables, stored, given)
    if given is None:
        raise LensError(f'{NO_FREQUENCY}. Give it, such as frequency="10 GHz"')
    if all(len(content) == given.size for content in contents):
        given = np.tile(given, len(contents))
    if given.size != len(tables):
        raise LensError(
            f"there are {len(tables)} patterns, but frequency has {given.size} values. "
            "Give one for each, in the order of the files"
        )
    pairs = zip(tables, given, strict=True)
    return [replace(table, frequency=table.frequency or float(hertz)) for table, hertz in pairs]


def _selected(tables: list[_Pattern], stored: Real, given: Real) -> list[_Pattern]:
    matches = np.abs(stored / given[:, None] - 1) < FREQUENCY_SLACK
    if not matches.any(axis=1).all():
        listed = ", ".join(map(ghz, np.unique(stored)[:12]))
        raise LensError(
            f"no pattern is at {ghz(given[~matches.any(axis=1)][0])}; there are {listed}. "
            "Leave frequency out to interpolate between them"
        )
    return [tables[number] for number in np.flatnonzero(matches.any(axis=0))]


def _by_frequency(contents: list[list[_Pattern]], given: Real | None) -> list[list[_Pattern]]:
    """The parts of each pattern, by rising frequency. Files may round one frequency differently."""
    groups: list[list[_Pattern]] = []
    last = 0.0
    for table in sorted(_labelled(contents, given), key=lambda table: table.frequency or 0.0):
        if (table.frequency or 0.0) > last * (1 + 1e-6):
            groups.append([])
            last = table.frequency or 0.0
        groups[-1].append(table)
    return groups
