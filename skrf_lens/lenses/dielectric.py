"""The hyperbolic dielectric lens."""

import math

from ..checks.errors import LensError, shown
from ..quantities import units
from ..quantities.spec import quantity_attribute
from ..quantities.units import LENGTH, FrequencyLike, QuantityLike
from .base import Lens
from .conics import ConicFace
from .frame import Frame
from .geometry import DielectricBody
from .model import Profile, SolidModel


class DielectricLens(Lens):
    """A solid lens with a hyperbolic face toward the feed and a flat face toward the beam.

    Parameters
    ----------
    frequency
        The design frequency, which also gives "lambda" its size in the other arguments.
    diameter, focal_length
        The aperture (a cylinder's width), and the distance from the focus to the lit face.
    ep_r, tan_d
        The material; PTFE is about 2.1 and 0.0003.
    edge_thickness
        The thickness at the thinnest place: the rim, or the deepest zone step.
    zoned
        Step the face back toward the feed wherever that adds a whole wavelength of path.
    curvature, height
        ``"both"`` is round. ``"h"`` and ``"e"`` are cylinders curved in that plane, `height` long.

    Examples
    --------
    >>> lens = DielectricLens(frequency="60 GHz", diameter="50 mm", focal_length="40 mm", ep_r=2.6)
    >>> print(f"{lens.center_thickness.to('mm'):.2f~}")
    10.94 mm
    """

    edge_thickness = quantity_attribute(LENGTH, lambda model: model.edge_thickness)
    center_thickness = quantity_attribute(LENGTH, lambda model: model.center_thickness)

    def __init__(
        self,
        *,
        frequency: FrequencyLike,
        diameter: QuantityLike,
        focal_length: QuantityLike,
        ep_r: float,
        tan_d: float = 0,
        edge_thickness: QuantityLike = "0.25 lambda",
        zoned: bool = False,
        curvature: str = "both",
        height: QuantityLike | None = None,
    ) -> None:
        frame = Frame.parse(frequency, diameter, focal_length, height, curvature, zoned)
        permittivity, loss = units.number(ep_r, "ep_r"), units.number(tan_d, "tan_d", 0, 1)
        if not 1.001 <= permittivity <= 1000:
            raise LensError(
                f"ep_r={shown(ep_r)} must lie from 1.001 to 1000: a dielectric lens has to slow "
                "the wave. For an index below 1, use a PlateLens."
            )
        edge = frame.depth(edge_thickness, "edge_thickness", or_zero=True)
        index = math.sqrt(permittivity)
        face = ConicFace(
            index, frame.focal_length, frame.wavelength, frame.diameter / 2, frame.zoned
        )
        z_back = float(face.half_section()[1].max()) + edge
        profile = Profile.flat_backed(face, z_back)
        shape = DielectricBody(
            curvature=frame.curvature,
            diameter=frame.diameter,
            height=frame.height,
            ep_r=permittivity,
            tan_d=loss,
            steps=face.steps,
            outlines=(face.outline(z_back),),
        )
        arguments = {
            "ep_r": permittivity,
            "tan_d": loss or None,
            "edge_thickness": units.text(edge, LENGTH),
        }
        center = shape.z_exit - frame.focal_length
        model = SolidModel("dielectric lens", frame, shape, profile, index, edge, center)
        self._freeze(frame.arguments | arguments, model)
