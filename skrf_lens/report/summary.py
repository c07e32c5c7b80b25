"""A design in a few numbers, for the terminal and for the top of the report."""

import math

import numpy as np
import xarray as xr

from ..antenna import LensAntenna
from ..design.record import Design, as_design
from ..feeds.gaussian import GaussianFeed
from ..feeds.horn import PyramidalHorn
from ..io.text import one_line
from ..lenses.base import Lens
from ..lenses.geometry import PlateStack
from ..quantities.units import ANGLE, FREQUENCY, LENGTH, mm, text

Rows = dict[str, str]


def summary(design: Design | LensAntenna | Lens) -> str:
    """The dimensions, and the performance at the design frequency by the ray model, as text."""
    subject = as_design(design)
    antenna = subject.antenna
    rows = dimensions(antenna) | performance(antenna, antenna.sweep())
    width = max(map(len, rows))
    lines = [f"  {name:<{width}}  {value}" for name, value in rows.items()]
    return "\n".join([one_line(subject.title), *lines])


def performance(antenna: LensAntenna, at_design: xr.Dataset) -> Rows:
    """`at_design` is a sweep of the design frequency alone."""
    point = at_design.isel(frequency=0)
    low, high = antenna.lens.bandwidth().m_as("GHz")
    rows = {
        "Gain": f"{point.gain.item():.1f} dBi",
        "Aperture efficiency": f"{point.aperture_efficiency.item():.0%}",
        "Beamwidth, H / E": f"{point.beamwidth_h.item():.1f}° / {point.beamwidth_e.item():.1f}°",
        "Sidelobes, H / E": f"{point.sidelobe_h.item():.0f} / {point.sidelobe_e.item():.0f} dB",
        "Echo into the feed": f"{20 * math.log10(max(abs(point.s.values[0, 0]), 1e-15)):.1f} dB",
        "Band in focus": f"{low:.4g} to {high:.4g} GHz" if high < math.inf else "no limit",
    }
    if antenna._si["feed_offset"][:2].any():
        angles = f"{point.beam_angle_h.item():.1f}° / {point.beam_angle_e.item():.1f}°"
        rows |= {"Peak gain": f"{point.peak_gain.item():.1f} dBi", "Beam angle, H / E": angles}
    return rows


def dimensions(antenna: LensAntenna) -> Rows:
    lens = antenna.lens
    frame, shape, profile = lens._frame, lens._shape, lens._profile
    form = {"both": "round", "h": "H-plane cylinder", "e": "E-plane cylinder"}[frame.curvature]
    zones = int(profile.zone.max()) + 1
    depth = profile.z_back - profile.z_front
    rows = {
        "Lens": f"{lens._noun}, {form}" + (f", {zones} zones" if zones > 1 else ""),
        "Design frequency": text(frame.frequency, FREQUENCY, 7),
        "Width" if frame.height else "Diameter": (
            f"{mm(frame.diameter)} ({frame.diameter / frame.wavelength:.1f} wavelengths)"
        ),
        "Height": mm(frame.height) if frame.height else "",
        "Tilt": text(shape.tilt, ANGLE, 4) if shape.tilt else "",
        "Focal length": mm(frame.focal_length),
        "Depth": _span(depth),
        "Index": f"{lens.index:.4g}",
        "Permittivity": f"{shape.ep_r:g}, loss tangent {shape.tan_d:g}" if shape.ep_r > 1 else "",
    }
    if isinstance(shape, PlateStack):
        rows["Plates"] = f"{shape.x.size}, {mm(shape.thickness)} thick"
        rows["Clear gap"] = _span(shape.gaps)
    return {name: value for name, value in (rows | _feed(antenna)).items() if value}


def _feed(antenna: LensAntenna) -> Rows:
    feed, problem = antenna.feed, antenna._problem
    if isinstance(feed, GaussianFeed):
        kind, plane = f"Gaussian, waist {_short(feed._si['waist'])}", "waist"
    elif isinstance(feed, PyramidalHorn):
        size = f"{_short(feed._si['width'])} x {_short(feed._si['height'])}"
        kind, plane = f"horn, {size}", "aperture"
    else:
        kind, plane = "tabulated pattern", "origin"
    level = 10 * math.log10(feed._directivity(problem.design_frequency))
    offset = antenna._si["feed_offset"]
    return {
        "Feed": f"{kind}, {level:.1f} dBi",
        f"Feed's {plane} to flat face": mm(problem.shape.z_exit - problem.position[2]),
        "Feed offset": ", ".join(map(mm, offset)) if offset.any() else "",
    }


def _short(metres: float) -> str:
    return text(metres, LENGTH, 4)


def _span(metres: np.ndarray) -> str:
    low, high = mm(metres.min()), mm(metres.max())
    return low if low == high else f"{low.removesuffix(' mm')} to {high}"
