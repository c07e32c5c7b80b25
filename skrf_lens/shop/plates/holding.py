"""How a stack of plates is held: its rods, tabs and combs. In mm."""

from dataclasses import dataclass, field

import numpy as np

from ...antenna import LensAntenna
from ...checks.errors import LensError
from ...design.holders.plans import in_mm
from ...design.holders.rods import Rod, stays
from ...design.holders.tabs import Tabs
from ...design.mount import MM, Mount
from ...model.shapes import Outline, PlateStack
from ...numerics.arrays import Real
from ..blanks import figure
from ..feed import Seat
from .combs import comb_planes, usual_count
from .frame import frame

# How far sheet may reach from a support, in thicknesses, though never under so many wavelengths.
_OVERHANG_THICKNESSES, _OVERHANG_WAVELENGTHS = 300, 2


@dataclass(frozen=True, eq=False)
class Holding:
    """`plates` have their tabs. The first two `rods` are the main ones; `combs` are values of y."""

    plates: list[Outline]
    rods: list[Rod] = field(default_factory=list)
    combs: Real = field(default_factory=lambda: np.empty(0))
    warnings: list[str] = field(default_factory=list)


def holding(antenna: LensAntenna, mount: Mount | None) -> Holding:
    shape = antenna.model.shape_as(PlateStack)
    plates = list(map(in_mm, shape.outlines))
    if mount is None:
        return Holding(plates)
    tabs = Tabs.of(shape, antenna.lens.model.frame.wavelength, mount)
    rods, seat, thickness = tabs.rods, tabs.seat, MM * shape.thickness
    wavelength = MM * antenna.lens.model.frame.wavelength
    overhang = max(_OVERHANG_THICKNESSES * thickness, _OVERHANG_WAVELENGTHS * wavelength)
    low, high = min(plate.y[0] for plate in plates), max(plate.y[-1] for plate in plates)
    filled, combs = shape.material.ep_r > 1, 0
    if tabs.inside:
        # A stay's nuts lie in a channel. Foam or combs do its work.
        wanted = MM * shape.gaps.min() > mount.rod.stub + 1 and not (filled or mount.combs)
        if wanted and thickness:
            # A metal side lies against each outer plate, and leaves no room there for a nut.
            side = frame(rods, shape, Seat.of(antenna.model, mount), mount).outline
            rods = rods + stays(
                plates, rods, seat, overhang, side if mount.frame == "metal" else None
            )
    # A wave that leans along y sees a comb.
    elif rods and thickness and not filled and not shape.beam_axis[1]:
        combs = usual_count(high - low, overhang)
    warnings = []
    if mount.combs is not None:
        combs = mount.combs
        if combs and (obstacle := _against_combs(shape, mount, high - low)):
            raise LensError(f"combs={combs} cannot be made: {obstacle}.")
    elif combs and (obstacle := _against_combs(shape, mount, high - low)):
        combs = 0
        warnings.append(
            f"The plates have no combs to hold their middles, since {obstacle}. "
            "Setting combs=0 silences this."
        )
    return Holding(tabs.plates, rods, comb_planes(combs, low, high, rods, seat), warnings)


def _against_combs(shape: PlateStack, mount: Mount, span: float) -> str:
    thickness = MM * shape.thickness
    if not thickness:
        return "the plates have no thickness to give the slots"
    if shape.material.ep_r > 1:
        return "the filling takes up the channels, and holds the gaps itself"
    if mount.kerf >= thickness:
        return f"a kerf of {figure(mount.kerf)} mm cannot cut a slot of {figure(thickness)} mm"
    if span / ((mount.combs or 0) + 1) < 2 * thickness:
        return "the plates are too short for so many"
    return ""
