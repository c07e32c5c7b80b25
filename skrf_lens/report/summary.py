"""A design in a few numbers, for the terminal and for the top of the report."""

import math
from dataclasses import replace
from itertools import pairwise
from textwrap import fill

import numpy as np
import xarray as xr

from ..antenna import LensAntenna
from ..checks.errors import holding_warnings, warn_validity
from ..design.record import Design, as_design
from ..design.shaping.kinds import kind_of
from ..design.twins import only_feed
from ..io.text import one_line
from ..lenses.base import Lens
from ..model.ports import Port
from ..model.source import Source
from ..numerics.polarization import decibels, power, unit_vectors
from ..quantities.units import ANGLE, FREQUENCY, mm, span, text
from ..solvers.narration import narrating
from .feeds import couplings, names_in, two_ports
from .measured import conclusion, difference_rows
from .results import METHOD_NAMES, Headline, headline_of
from .verdict import verdict_rows, verdict_sentence

Rows = dict[str, str]
GAIN_BAND = "Band within 1 dB"
ROUGH_LOBES = "Sidelobes and cross-polarisation by rays are good only to several dB."
# Errors in S11: the least that rays make, and that of a horn's own port. See docs/validation.md.
_RAYS_S11_ERROR, _PORT_S11_ERROR = 0.01, 0.001
# In dB: a feed's peak that is this far over its boresight would show in the figure.
_RIPPLE = 0.05
_FEEDS_IN_A_LINE = 4
_LOBES = "Sidelobes, H / E"


def summary(design: Design | LensAntenna | Lens, *, method: str = "auto") -> str:
    """The dimensions, and the performance at the design frequency by `method`, as text.

    A design with a mount is given as built, beside the bare lens, with what each part costs. That
    takes full wave, which "auto" uses if it should take under half a minute. Otherwise the figures
    are those of the bare lens, with a warning. Feeds that have names get a column each.
    """
    subject = as_design(design)
    with holding_warnings(), narrating() as say:
        found = headline_of(subject, method, say)
    if found.warnings:
        warn_validity(" ".join(found.warnings))
    return summary_of(subject, found)


def summary_of(design: Design, found: Headline) -> str:
    at_design = found.at_design
    rows = dimensions(found.antenna if design.lattice else design.antenna)
    rows["Computed by"] = METHOD_NAMES[at_design.method]
    figures = performance(design.antenna, found)
    if at_design.method == "rays" and _LOBES in figures:
        figures[_LOBES] += " (by rays, good only to several dB)"
    each = by_feed(design.antenna, found)
    if found.bare and each:
        rows["Computed by"] += ", as built"
    elif found.bare:
        bare = {"": "Bare lens"} | performance(design.antenna, found.bare)
        figures = {"": "As built"} | figures
        width = max(map(len, figures.values())) + 3
        figures = {n: f"{v:<{width}}{bare.get(n, '')}".rstrip() for n, v in figures.items()}
    lines = [laid_out(design.title, rows | figures), *_columns(each)]
    lines += [f"  {ROUGH_LOBES}"] * (at_design.method == "rays" and bool(each))
    if steps := costs(found):
        width = max(len(part) for part, _, _ in steps)
        lines.append(f"  {found.leading[1]}, part by part:")
        lines += [f"    {part:<{width}}  {change:>8}  {gain}" for part, change, gain in steps]
    lines += [] if found.verdict is None else ["", *verdict_lines(found.verdict), ""]
    lines += [] if found.comparison is None else ["", *comparison_lines(found.comparison), ""]
    remarks = [f"Left out: {at_design.omits}."] * bool(at_design.omits) + found.notes
    lines += [
        fill(one_line(r), 100, initial_indent="  ", subsequent_indent="    ") for r in remarks
    ]
    lines += [f"  Warning: {text}" for text in at_design.attrs.get("warnings", "").splitlines()]
    return "\n".join(lines)


def laid_out(title: str, rows: Rows) -> str:
    width = max(map(len, rows))
    lines = [f"  {name:<{width}}  {value}" for name, value in rows.items()]
    return "\n".join([one_line(title), *lines])


def verdict_lines(verdict: xr.Dataset) -> list[str]:
    return [*_aligned(verdict_rows(verdict)), f"  {verdict_sentence(verdict)}"]


def comparison_lines(comparison: xr.Dataset) -> list[str]:
    said = fill(conclusion(comparison), 100, initial_indent="  ", subsequent_indent="  ")
    return [*_aligned(difference_rows(comparison)), said]


def _aligned(cells: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _columns(table: list[list[str]]) -> list[str]:
    """The lines of a table, a few feeds at a time."""
    lines = []
    for start in range(1, len(table[0]) if table else 0, _FEEDS_IN_A_LINE):
        cells = [[row[0], *row[start : start + _FEEDS_IN_A_LINE]] for row in table]
        lines += ["", *_aligned(cells)]
    return [*lines, ""] if lines else []


def performance(antenna: LensAntenna, found: Headline) -> Rows:
    """`antenna` is the bare one, even where the figures are as built.

    Feeds that have names are left to `by_feed`, but for what lies between them.
    """
    if not antenna.model.ports[0].name:
        return _of_one_feed(antenna, found, antenna.model.port)
    rows = {
        one_line(f"Crossover, {x.first} / {x.second}"): f"{x.level:.1f} dB, at {x.gain:.1f} dBi"
        for x in found.crossovers
    }
    results = {"Worst coupling": found.at_design, "Worst coupling in the sweep": found.sweep}
    for name, result in results.items():
        for first, second, wave in couplings(result)[:1] if result else ():
            level = s11_text(abs(wave).max().item(), _floor(antenna, found))
            rows[name] = one_line(f"{level}, {first} to {second}")
    return rows


def by_feed(antenna: LensAntenna, found: Headline) -> list[list[str]]:
    """A table with a column for each feed that has a name, or else nothing. It has headings."""

    def column(of: Headline, port: Port) -> Rows:
        point = two_ports(of.at_design).sel(feed=port.name)
        sweep = None if of.sweep is None else of.sweep.sel(feed=port.name)
        return _of_one_feed(antenna, replace(of, at_design=point, sweep=sweep), port)

    if not names_in(found.at_design):
        return []
    columns = [{"Feed": one_line(x.name)} | column(found, x) for x in antenna.model.ports]
    for rows, port in zip(columns, antenna.model.ports, strict=True) if found.bare else ():
        name, gain = next(iter(column(found.bare or found, port).items()))
        rows[f"{name}, bare lens"] = gain
    names = dict.fromkeys(name for rows in sorted(columns, key=len, reverse=True) for name in rows)
    return [[name, *(rows.get(name, "") for rows in columns)] for name in names]


def _floor(antenna: LensAntenna, found: Headline) -> float:
    by_rays = found.at_design.method == "rays"
    return _RAYS_S11_ERROR if by_rays else kind_of(antenna.model.shape).s11_error


def _of_one_feed(antenna: LensAntenna, found: Headline, port: Port) -> Rows:
    at_design, sweep = found.at_design, found.sweep
    point, floor = at_design.isel(frequency=0), _floor(antenna, found)
    names, where = gain_names(at_design), ", on boresight" * antenna.model.is_steered
    names = {variable: name + where for variable, name in names.items()}
    peaks = {"peak_gain": "Peak gain", "realized_peak_gain": "Realized peak gain"} if where else {}
    rows = {
        name: f"{point[variable].item():.1f} dBi{line_source(antenna)}"
        for variable, name in (peaks | names).items()
        if variable in point
    }
    efficiency = point.aperture_efficiency.item()
    if where:
        angles = (round(point[f"beam_angle_{plane}"].item(), 1) + 0.0 for plane in "he")
        rows["Beam angle, H / E"] = "{:.1f}° / {:.1f}°".format(*angles)
        efficiency *= 10 ** ((point.peak_gain - point.gain).item() / 10)
    width = point.attrs.get("aperture_diameter")
    rows |= {
        "Aperture efficiency" + ", at the peak" * bool(where): f"{efficiency:.0%}"
        + (f" of {width}, the width that refracts" if width else ""),
        "Beamwidth, H / E": f"{point.beamwidth_h.item():.1f}° / {point.beamwidth_e.item():.1f}°",
        _LOBES: f"{point.sidelobe_h.item():.0f} / {point.sidelobe_e.item():.0f} dB",
    }
    if "input_reflection" in point:
        name = f"S11 at the {_port(at_design)}"
        rows[name] = s11_text(abs(point.input_reflection.item()), max(floor, _PORT_S11_ERROR))
    rows["Echo into the feed"] = s11_text(abs(point.s.values[0, 0]), floor)
    if port.hand:
        least = max(floor, _PORT_S11_ERROR * ("input_reflection" in point))
        rows["Echo in the other hand"] = s11_text(abs(point.opposite_reflection.item()), least)
        rows["Axial ratio in the beam"] = f"{point.axial_ratio.item():.1f} dB at worst"
    shaped = antenna.lens.model.shape.form in ("shaped", "graded")
    whole = bool(found.antenna.model.bodies)
    if not shaped and (band := _band_in_focus(antenna.lens) or ("" if whole else "no limit")):
        rows["Band in focus"] = band
    if sweep is not None and (shaped or whole or "mount" in sweep.attrs):
        rows[GAIN_BAND] = gain_band(at_design, sweep)
    return rows


def _port(result: xr.Dataset) -> str:
    return "connector" if result.attrs.keys() & {"feed_network", "adapter"} else "guide"


def s11_text(magnitude: float, floor: float) -> str:
    """In dB. Nothing is claimed below the `floor`, which is the solver's own error."""
    if magnitude <= floor:
        return f"under {20 * math.log10(floor):.0f} dB"
    return f"{20 * math.log10(magnitude):.1f} dB"


def gain_names(result: xr.Dataset) -> Rows:
    """The label of each gain, by its variable.

    Beside a realized gain, `gain` is not the IEEE's gain at that port: it is for a watt in the
    feed's beam. The feed's mismatch can cancel the lens's echo, and leave it the lower of the two.
    """
    if "realized_gain" not in result:
        return {"gain": "Gain"}
    at_port = f"Realized gain at the {_port(result)}"
    return {"realized_gain": at_port, "gain": "Gain from the feed's beam"}


def costs(found: Headline) -> list[tuple[str, str, str]]:
    """For each part of the antenna: its name, what it does to the gain, and the gain with it."""
    if len(found.stages) < 2:
        return []
    first, gains = found.stages[0].part, [stage.gain(found.leading[0]) for stage in found.stages]
    rows = [(first[0].upper() + first[1:], "", f"{gains[0]:.1f} dBi")]
    for stage, (before, gain) in zip(found.stages[1:], pairwise(gains), strict=True):
        change = f"{round(gain - before, 2) + 0.0:+.2f} dB"
        rows.append((f"With {one_line(stage.part)}", change, f"{gain:.1f} dBi"))
    return rows


def line_source(antenna: LensAntenna) -> str:
    """The words that follow a cylinder's gain."""
    return " with a line source" if antenna.model.shape.line_source else ""


def gain_band(at_design: xr.Dataset, sweep: xr.Dataset) -> str:
    """Around the design frequency, where the peak gain is at most 1 dB under its value there."""
    design, hertz = at_design.frequency.item(), sweep.frequency.values
    if hertz.size == 1 or not hertz[0] <= design <= hertz[-1]:
        return "outside the sweep"
    # A sweep beside the one that is shown has no peak, if that is on the axis.
    peak = sweep.peak_gain if "peak_gain" in sweep else sweep.gain
    margin = peak.values - at_design.peak_gain.item() + 1

    def edge(outward: np.ndarray, past: str) -> str:
        points, margins = np.append(design, hertz[outward]), np.append(1, margin[outward])
        if not (under := np.flatnonzero(margins < 0)).size:
            return f"{past} {points[-1] / 1e9:.4g}"
        pair = [under[0], under[0] - 1]
        return f"{np.interp(0, margins[pair], points[pair]) / 1e9:.4g}"

    low = edge(np.flatnonzero(hertz < design)[::-1], "under")
    return f"{low} to {edge(np.flatnonzero(hertz > design), 'over')} GHz"


def _band_in_focus(lens: Lens) -> str:
    low, high = lens.bandwidth().m_as("GHz")
    return f"{low:.4g} to {high:.4g} GHz" if high < math.inf else ""


def dimensions(antenna: LensAntenna) -> Rows:
    lens = antenna.lens
    frame, shape, profile = lens.model.frame, lens.model.shape, lens.model.profile
    form = {"both": "round", "h": "H-plane cylinder", "e": "E-plane cylinder"}[frame.curvature]
    zones = int(profile.zone.max()) + 1
    depth = profile.z_back - profile.z_front
    if shape.form == "shaped":  # No one section holds a shaped lens's extremes.
        depth = np.concatenate([outline.depth for outline in shape.outlines])
    rows = {
        "Lens": f"{lens.model.noun}, {form}" + (f", {zones} zones" if zones > 1 else ""),
        "Design frequency": text(frame.frequency, FREQUENCY, 7),
        "Width" if frame.height else "Diameter": (
            f"{mm(frame.diameter)} ({frame.diameter / frame.wavelength:.1f} wavelengths)"
        ),
        "Height": mm(frame.height) if frame.height else "",
        "Tilt": text(shape.tilt, ANGLE, 4) if shape.tilt else "",
        "Focal length": mm(frame.focal_length),
        "Depth": span(depth),
        "Overall length": mm(shape.z_exit - shape.z_entry) if shape.form == "shaped" else "",
        "Index": f"{lens.index:.4g}",
        "Permittivity": f"{shape.material.ep_r:g}, loss tangent {shape.material.tan_d:g}"
        if shape.material.ep_r > 1
        else "",
    }
    rows |= lens.model.facts()
    rows |= _feed(antenna) if len(antenna.model.ports) == 1 else _feeds(antenna)
    names = [
        body.model.name or ("metal" if body.metal else "dielectric")
        for body in antenna.surroundings
    ]
    rows["Surroundings"] = one_line(", ".join(names))
    return {name: value for name, value in rows.items() if value}


def _feeds(antenna: LensAntenna) -> Rows:
    rows, frequency = {}, antenna.model.design_frequency
    for port in antenna.model.ports:
        name, place = one_line(port.name), ", ".join(map(mm, port.position.round(6) + 0.0))
        source = "line source with the pattern of: " * antenna.model.shape.line_source
        level = _feed_beam(port.feed, frequency)[0]
        rows[f"Feed {name}"] = f"{source}{port.feed.description}, {level}"
        point = "antenna" if port.feed.body and port.feed.body.aperture else port.feed.reference
        rows[f"Place of {name}"] = "; ".join([f"{point} at {place}", *_attitude(port)])
    return rows


def _attitude(port: Port) -> list[str]:
    """How a feed is turned, rolled and polarised."""
    x, y, z = port.axis
    theta, phi = math.degrees(math.acos(z)), math.degrees(math.atan2(y, x)) % 360
    holds = {
        f"looks toward θ = {theta:.4g}°, φ = {phi:.4g}°": port.is_turned,
        f"rolled by {math.degrees(port.roll):.4g}°": port.roll,
        "RHCP" if port.hand > 0 else "LHCP": port.hand,
    }
    return [words for words, so in holds.items() if so]


def _feed(antenna: LensAntenna) -> Rows:
    problem = antenna.model
    feed = problem.feed
    level, off_axis = _feed_beam(feed, problem.design_frequency)
    shape = problem.shape
    flat_back = shape.form == "textbook" and shape.pieces == shape.outlines
    face, z = ("flat face", shape.z_exit) if flat_back else ("nearest point", shape.z_entry)
    offset = antenna.model.offset
    kind = f"{feed.description}, {level}"
    if shape.height and shape.line_source:
        plane = shape.curvature.upper()
        kind = f"line source, {mm(shape.height)} long, with the {plane}-plane pattern of: {kind}"
    rows, distance = {"Feed": kind} | off_axis, round(z - problem.position[2], 6) + 0.0
    if distance < 0:
        rows[f"Lens's {face} behind the feed's {feed.reference}"] = mm(-distance)
    else:
        rows[f"Feed's {feed.reference} to {face}"] = mm(distance)
    moved = "Feed offset"
    # The phase centre of a feed that is placed by its position is a fit, and no dimension.
    if "feed_position" in antenna.arguments or "position" in only_feed(antenna).arguments:
        moved, offset = "Phase centre from the focus", offset.round(4) + 0.0
    return rows | {
        moved: ", ".join(map(mm, offset)) if offset.any() else "",
        "Feed's orientation": "; ".join(_attitude(problem.port)),
    }


def _feed_beam(feed: Source, frequency: float) -> tuple[str, Rows]:
    """Its directivity in words. Where its peak is off the axis, rows tell the two apart."""
    peak, degrees = feed.dbi(frequency), np.linspace(-90, 90, 721)
    directions = unit_vectors(np.radians(degrees), np.array([[0], [np.pi / 2]]))
    cuts = decibels(power(feed.beam(frequency).far_field(directions)))
    boresight = cuts[0, degrees.size // 2]
    if cuts.max() - boresight < _RIPPLE:
        return f"{peak:.1f} dBi", {}
    widths = [np.ptp(degrees[cut >= boresight + decibels(0.5)]) for cut in cuts]
    away = abs(degrees[cuts.max(axis=0).argmax()])
    return f"{peak + boresight - cuts.max():.1f} dBi on boresight", {
        "Feed's peak": f"{peak:.1f} dBi, {away:.0f}° off its axis",
        "Feed's beamwidth, H / E": "{:.0f}° / {:.0f}°, at 3 dB under boresight".format(*widths),
    }
