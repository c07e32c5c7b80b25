"""The elliptical plate lens: equal gaps, and a depth that grows toward the rim."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ..checks.errors import LensError, shown
from ..media.stack import Stack, checked_stack, plate_material
from ..model.materials import Material
from ..model.shapes import Outline, PlateStack, incidence_plane
from ..quantities import units
from ..quantities.spec import quantity_attribute
from ..quantities.units import ANGLE, LENGTH, RESISTIVITY, FrequencyLike, QuantityLike, ghz, mm
from .conics import ConicFace
from .frame import Frame, optional_length
from .model import PlateModel, Profile
from .plated import PlatedLens, material_arguments, require_a_channel, warn_if_multimode

# The apparent index stays this far from 0 and from 1.
_MARGIN = 1e-3
# An index that loss keeps further than this from the one asked for is not that index.
_INDEX_MISS = 0.005
# A limit in a message is moved inward by this factor, so that its five digits still keep to it.
_ROUNDING = 1.00005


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
    rho = quantity_attribute(RESISTIVITY, lambda model: model.shape.metal.rho or None)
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
                'tilt leans a line source, so it needs curvature="h" or "e", and a height. '
                "To steer a round lens, give LensAntenna a feed_offset."
            )
        if (spacing is None) == (index is None):
            raise LensError("Give either spacing or index, such as index=0.6; one fixes the other.")
        material = plate_material(thickness, ep_r, tan_d, rho, frame.wavelength)
        incidence = lean, incidence_plane(frame.curvature)
        k = np.array([2 * np.pi / frame.wavelength])
        if index is None:
            gap = units.positive(spacing, "spacing", LENGTH, frame.wavelength)
            stack = checked_stack(gap, *material, *incidence)
            real_index = stack.index(k).item()
            _check_gap(stack, frame, f"spacing={shown(spacing)}")
        else:
            real_index = units.number(index, "index")
            stack = _stack_for_index(real_index, Stack(1.0, *material, *incidence), frame)
        apparent = stack.apparent_index(k).item()

        wavelength_across = frame.wavelength / math.cos(lean)
        face = ConicFace(
            apparent, frame.focal_length, wavelength_across, frame.diameter / 2, frame.zoned
        )
        _check_reach(face, stack, by_spacing=index is None)
        depth = wavelength_across / (2 * apparent)
        if center_depth is not None:
            depth = frame.depth(center_depth, "center_depth")
        shape = _cut_plates(face, stack, frame, frame.focal_length + depth)
        warn_if_multimode(stack, frame)

        arguments = {
            "spacing": optional_length(stack.spacing if index is None else None),
            "index": None if index is None else real_index,
            **material_arguments(stack, rho),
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


def _real_index(apparent: float, stack: Stack) -> float:
    """The index that looks like `apparent` at the stack's angle."""
    return math.hypot(apparent * math.cos(stack.angle), stack.sines[1])


def _lossless_gap(index: float, stack: Stack, frame: Frame) -> float:
    deficit = stack.ep_r - index**2
    return frame.wavelength / (2 * math.sqrt(deficit)) if deficit > 0 else math.inf


def _apparent_index(stack: Stack, frame: Frame) -> float:
    return stack.apparent_index(np.array([2 * np.pi / frame.wavelength])).item()


def _check_gap(stack: Stack, frame: Frame, culprit: str) -> None:
    def works(gap: float) -> bool:
        return _MARGIN < _apparent_index(replace(stack, spacing=gap), frame) < 1 - _MARGIN

    if works(stack.spacing):
        return
    narrowest, usual, widest = (
        _lossless_gap(_real_index(n, stack), stack, frame) for n in (_MARGIN, 0.6, 1 - _MARGIN)
    )
    too_narrow = _apparent_index(stack, frame) < 0.5
    cause = "carries no wave (cut-off)" if too_narrow else "does not speed the wave up"
    advice = "The filling is too lossy for a plate lens; check tan_d."
    if works(usual):
        widest = widest if works(widest / _ROUNDING) else _last_that(works, usual, widest)
        advice = (
            f"The gap must be more than {mm(narrowest * _ROUNDING)} and less than "
            f"{mm(widest / _ROUNDING)}; {mm(usual)} is a good choice."
        )
    raise LensError(f"{culprit} {cause} at {ghz(frame.frequency)}. {advice}")


def _stack_for_index(index: float, stack: Stack, frame: Frame) -> Stack:
    low, high = _real_index(0, stack), _real_index(1, stack)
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
    if not abs(stack.index(k).item() - index) < _INDEX_MISS:
        raise LensError(
            f"No gap gives index={index:g} with this much loss, which raises the index. "
            "Check tan_d and rho."
        )
    _check_gap(stack, frame, f"The gap for index={index:g}")
    return checked_stack(*vars(stack).values())


def _check_reach(face: ConicFace, stack: Stack, by_spacing: bool) -> None:
    """Refuse a face whose ellipse ends too soon. Each way out that is offered has been tried."""
    if face.reaches_rim:
        return
    ways = [f"a focal length of at least {mm(_shortest_focal_length(face) * _ROUNDING)}"]
    radius = _last_that(lambda r: replace(face, radius=r).reaches_rim, 0, face.radius)
    if (diameter := 2 * radius / _ROUNDING) > stack.pitch * _ROUNDING:
        ways.append(f"a diameter of at most {mm(diameter)}")
    zoned = replace(face, zoned=True)
    if zoned.reaches_rim:
        ways.append("zoned=True")
    # A lower index makes a rounder ellipse. Under 0.3, the faces reflect too much.
    for index in np.arange(math.floor(100 * _real_index(face.index, stack)), 29, -1) / 100:
        apparent = math.sqrt(max(index**2 - stack.sines[1] ** 2, 0)) / math.cos(stack.angle)
        if apparent > 0.3 and replace(face, index=apparent + _MARGIN).reaches_rim:
            ways.append(f"index={index:g}" + (" in place of the spacing" if by_spacing else ""))
            break
    zoning = _shortest_focal_length(zoned) if not (face.zoned or zoned.reaches_rim) else math.inf
    first = radius < face.zone_edges[1]
    place = "the rim" if not face.zoned else "the first zone" if first else "an outer zone"
    raise LensError(
        f"focal_length={mm(face.focal_length)} is too short for diameter={mm(2 * face.radius)} at "
        f"an index of {face.index:.4g}: the ellipse ends inside "
        f"{place}. Use {', or '.join(ways)}."
        + (
            f" Zoning needs {mm(zoning * _ROUNDING)}."
            if zoning * _ROUNDING < _shortest_focal_length(face)
            else ""
        )
    )


def _shortest_focal_length(face: ConicFace) -> float:
    """The focal length above which the face always reaches its rim, given that its own does not.

    An unzoned ellipse has a closed form, which is also enough for any zones. Below that, zones
    come and go at the rim, so lengths that fail lie between lengths that do not.
    """

    def works(focal_length: float) -> bool:
        return replace(face, focal_length=focal_length).reaches_rim

    unzoned = face.radius * math.sqrt((1 + face.index) / (1 - face.index))
    lengths = np.geomspace(unzoned, face.focal_length, 1000 if face.zoned else 2)
    good, bad = next(pair for pair in pairwise(lengths) if not works(pair[1]))
    return _last_that(works, good, bad)


def _last_that(works: Callable[[float], bool], good: float, bad: float) -> float:
    """The value nearest to `bad` that still works, by bisection."""
    for _ in range(40):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if works(middle) else (good, middle)
    return good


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
        material=Material(stack.ep_r, stack.tan_d),
        steps=face.steps,
        x=np.concatenate([-x[::-1], x]),
        outlines=(*outlines[::-1], *outlines),
        thickness=stack.thickness,
        metal=Material(metal=True, rho=stack.rho),
    )
