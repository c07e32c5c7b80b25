"""A design in a few numbers, for the terminal and for the top of the report."""

import math

import xarray as xr

from ..antenna import LensAntenna
from ..design.record import Design, as_design
from ..io.text import one_line
from ..lenses.base import Lens
from ..quantities.units import ANGLE, FREQUENCY, mm, span, text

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
    if antenna.model.offset[:2].any():
        angles = f"{point.beam_angle_h.item():.1f}° / {point.beam_angle_e.item():.1f}°"
        rows |= {"Peak gain": f"{point.peak_gain.item():.1f} dBi", "Beam angle, H / E": angles}
    return rows


def dimensions(antenna: LensAntenna) -> Rows:
    lens = antenna.lens
    frame, shape, profile = lens.model.frame, lens.model.shape, lens.model.profile
    form = {"both": "round", "h": "H-plane cylinder", "e": "E-plane cylinder"}[frame.curvature]
    zones = int(profile.zone.max()) + 1
    depth = profile.z_back - profile.z_front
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
        "Index": f"{lens.index:.4g}",
        "Permittivity": f"{shape.ep_r:g}, loss tangent {shape.tan_d:g}" if shape.ep_r > 1 else "",
    }
    rows |= lens.model.facts()
    return {name: value for name, value in (rows | _feed(antenna)).items() if value}


def _feed(antenna: LensAntenna) -> Rows:
    problem = antenna.model
    feed = problem.feed
    level = 10 * math.log10(feed.directivity(problem.design_frequency))
    offset = antenna.model.offset
    return {
        "Feed": f"{feed.description}, {level:.1f} dBi",
        f"Feed's {feed.reference} to flat face": mm(problem.shape.z_exit - problem.position[2]),
        "Feed offset": ", ".join(map(mm, offset)) if offset.any() else "",
    }
