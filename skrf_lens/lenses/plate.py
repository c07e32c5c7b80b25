"""The elliptical plate lens: equal gaps, and a depth that grows toward the rim."""

import math
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ..checks.errors import LensError, shown
from ..media.stack import Stack, checked_stack
from ..quantities import units
from ..quantities.spec import quantity_attribute
from ..quantities.units import ANGLE, LENGTH, RESISTIVITY, FrequencyLike, QuantityLike, ghz, mm
from .conics import ConicFace
from .frame import Frame, optional_length
from .geometry import Outline, PlateStack, incidence_plane
from .model import PlateModel, Profile
from .plated import PlatedLens, plate_thickness, require_a_channel, warn_if_multimode


class PlateLens(PlatedLens):
    """Equally spaced plates with a concave, elliptical face toward the feed.

    Parameters
    ----------
    frequency
        The design frequency, which also gives "lambda" its size in the other arguments.
    diameter, focal_length
        The aperture (a cylinder's width), and the distance from the focus to the lit face.
    spacing, index
        Give one: the clear gap between plates, or the index that it yields (0.5 to 0.7 is usual).
    thickness, ep_r, tan_d, rho
        The plates and their filling, as for `MetalPlates`.
    center_depth
        The depth on the axis. The default is half a guide wavelength.
    zoned
        Step the face back wherever that adds a whole wavelength of path.
    curvature, height
        ``"both"`` is round. ``"h"`` is a cylinder curved across the plates, which constrain the
        rays, and ``"e"`` one curved along them, which refracts. Both are `height` long.
    tilt
        The lean of a cylinder's beam along its line source. The face follows `apparent_index`.

    Examples
    --------
    >>> lens = PlateLens(frequency="10 GHz", index=0.6, diameter="300 mm", focal_length="360 mm")
    >>> print(f"{lens.spacing.to('mm'):.2f~}", lens.plates().sizes["plate"])
    18.74 mm 16
    """

    center_depth = quantity_attribute(LENGTH, lambda model: model.center_depth)
    rho = quantity_attribute(RESISTIVITY, lambda model: model.shape.rho or None)
    tilt = quantity_attribute(ANGLE, lambda model: model.shape.tilt)

    def __init__(
        self,
        *,
        frequency: FrequencyLike,
        diameter: QuantityLike,
        focal_length: QuantityLike,
        spacing: QuantityLike | None = None,
        index: float | None = None,
        thickness: QuantityLike = 0,
        ep_r: float = 1,
        tan_d: float = 0,
        rho: QuantityLike | None = None,
        center_depth: QuantityLike | None = None,
        zoned: bool = False,
        curvature: str = "both",
        height: QuantityLike | None = None,
        tilt: QuantityLike = 0,
    ) -> None:
        frame = Frame.parse(frequency, diameter, focal_length, height, curvature, zoned)
        lean = units.acute_angle(tilt, "tilt")
        if lean and frame.curvature == "both":
            raise LensError(
                'tilt leans a line source, so it needs curvature="h" or "e". '
                "To steer a round lens, give LensAntenna a feed_offset."
            )
        if (spacing is None) == (index is None):
            raise LensError("Give either spacing or index, such as index=0.6; one fixes the other.")
        material = (
            plate_thickness(thickness, frame),
            units.number(ep_r, "ep_r", 1),
            units.number(tan_d, "tan_d", 0, 1),
            units.resistivity(rho),
            lean,
            incidence_plane(frame.curvature),
        )
        k = np.array([2 * np.pi / frame.wavelength])
        if index is None:
            gap = units.positive(spacing, "spacing", LENGTH, frame.wavelength)
            stack = checked_stack(gap, *material)
            real_index = stack.index(k).item()
            _check_gap(stack, frame, f"spacing={shown(spacing)}")
        else:
            real_index = units.number(index, "index")
            stack = _stack_for_index(real_index, Stack(1.0, *material), frame)
        apparent = stack.apparent_index(k).item()

        wavelength_across = frame.wavelength / math.cos(lean)
        face = ConicFace(
            apparent, frame.focal_length, wavelength_across, frame.diameter / 2, frame.zoned
        )
        _check_reach(face)
        depth = wavelength_across / (2 * apparent)
        if center_depth is not None:
            depth = frame.depth(center_depth, "center_depth")
        shape = _cut_plates(face, stack, frame, frame.focal_length + depth)
        warn_if_multimode(stack, frame)

        metal = rho.strip() if isinstance(rho, str) else units.text(stack.rho, RESISTIVITY)
        arguments = {
            "spacing": optional_length(stack.spacing if index is None else None),
            "index": None if index is None else real_index,
            "thickness": optional_length(stack.thickness),
            "ep_r": None if stack.ep_r == 1 else stack.ep_r,
            "tan_d": stack.tan_d or None,
            "rho": metal if stack.rho else None,
            "center_depth": optional_length(None if center_depth is None else depth),
            "tilt": units.text(lean, ANGLE) if lean else None,
        }
        profile = Profile.flat_backed(face, shape.z_exit)
        model = PlateModel("plate lens", frame, shape, profile, real_index, stack.spacing, depth)
        self._freeze(frame.arguments | arguments, model)

    @property
    def apparent_index(self) -> float:
        """The index that the face is shaped for. Without a tilt it is `index`."""
        return self.model.apparent_index(self.model.frame.frequency)

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed. A new spacing displaces an index, and vice versa."""
        if changes.get("spacing") is not None or changes.get("index") is not None:
            changes = {"spacing": None, "index": None} | changes
        return super().replace(**changes)


def _index_range(stack: Stack) -> tuple[float, float]:
    """The real indices at which the apparent index is 0 and 1."""
    return abs(stack.sines[1]), math.sqrt(1 - stack.sines[0] ** 2)


def _lossless_gap(index: float, stack: Stack, frame: Frame) -> float:
    deficit = stack.ep_r - index**2
    return frame.wavelength / (2 * math.sqrt(deficit)) if deficit > 0 else math.inf


def _check_gap(stack: Stack, frame: Frame, culprit: str) -> None:
    apparent = stack.apparent_index(np.array([2 * np.pi / frame.wavelength])).item()
    if 1e-3 < apparent < 1 - 1e-3:
        return
    narrowest, widest = (_lossless_gap(n, stack, frame) for n in _index_range(stack))
    cause = "carries no wave (cut-off)" if apparent < 0.5 else "does not speed the wave up"
    usual = math.hypot(0.6 * math.cos(stack.angle), stack.sines[1])
    raise LensError(
        f"{culprit} {cause} at {ghz(frame.frequency)}. The gap must be more than {mm(narrowest)}"
        + (f" and less than {mm(widest)}" if widest < math.inf else "")
        + f"; {mm(_lossless_gap(usual, stack, frame))} is a good choice."
    )


def _stack_for_index(index: float, stack: Stack, frame: Frame) -> Stack:
    low, high = _index_range(stack)
    if not low < index < high:
        raise LensError(
            f"index={index:g} must lie between {low:.4g} and {high:.4g}"
            + (" at this tilt" if stack.angle else "")
            + ": a plate lens speeds the wave up. For an index above 1, use a DielectricLens."
        )
    k, aim = np.array([2 * np.pi / frame.wavelength]), index
    stack = replace(stack, spacing=_lossless_gap(aim, stack, frame))
    for _ in range(6 if stack.rho or stack.tan_d else 0):  # Loss raises the index a little.
        aim += index - stack.index(k).item()
        stack = replace(stack, spacing=_lossless_gap(aim, stack, frame))
    _check_gap(stack, frame, f"The gap for index={index:g}")
    return checked_stack(*vars(stack).values())


def _check_reach(face: ConicFace) -> None:
    if face.reaches_rim:
        return
    n = face.index
    reach = math.sqrt((1 - n) / (1 + n))
    shortest = face.radius / reach
    # Of all the zones, the ellipse of the innermost is the first to fall short.
    shortest_zoned = face.wavelength * (1 + math.hypot(1, reach)) / reach**2
    if face.zoned:
        shortest = min(shortest, shortest_zoned)
    can_zone = not face.zoned and face.focal_length >= shortest_zoned
    raise LensError(
        f"focal_length={mm(face.focal_length)} is too short for diameter={mm(2 * face.radius)} at "
        f"an index of {n:.4g}: the ellipse ends "
        f"inside the {'first zone' if face.zoned else 'rim'}. "
        f"Use a focal length of at least {mm(shortest * 1.0001)}, a diameter of at most "
        f"{mm(2 * reach * face.focal_length * 0.9999)}, "
        + ("zoned=True, " if can_zone else "")
        + "or a lower index."
        + ("" if can_zone or face.zoned else f" Zoning needs {mm(shortest_zoned * 1.0001)}.")
    )


def _cut_plates(face: ConicFace, stack: Stack, frame: Frame, z_back: float) -> PlateStack:
    name, width = (
        ("height", frame.height) if frame.curvature == "e" else ("diameter", frame.diameter)
    )
    assert width is not None
    require_a_channel(width, stack.pitch, name)
    # A plate on the rim of a cylinder counts; on the rim of a round lens it has no height.
    slack = -1e-6 if frame.curvature == "both" else 1e-6
    x = (np.arange(math.floor(width / (2 * stack.pitch) + 0.5 + slack)) + 0.5) * stack.pitch
    if frame.curvature == "both":
        outlines = [face.outline(z_back, offset) for offset in x]
    elif frame.curvature == "e":
        outlines = [face.outline(z_back)] * x.size
    else:
        ends = np.array([-0.5, 0.5]) * frame.height
        outlines = [Outline.of(ends, z, z_back) for z in face.z_at(x)]
    return PlateStack(
        curvature=frame.curvature,
        diameter=frame.diameter,
        height=frame.height,
        tilt=stack.angle,
        ep_r=stack.ep_r,
        tan_d=stack.tan_d,
        steps=face.steps,
        x=np.concatenate([-x[::-1], x]),
        outlines=(*outlines[::-1], *outlines),
        thickness=stack.thickness,
        rho=stack.rho,
    )
