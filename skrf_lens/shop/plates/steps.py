"""The order of work for a plate lens."""

import numpy as np

from ...antenna import LensAntenna
from ...design.mount import MM, Mount
from ...model.shapes import PlateStack
from ..blanks import figure
from ..feed import Seat
from .holding import Holding

# The spacing error that `tolerance_study` assumes, in wavelengths.
_GAP_TOLERANCE = 0.005
_MATERIALS = {
    "plywood": "plywood or plastic for the sides and the feed board.",
    "metal": "plywood or plastic for the feed board, and metal for the sides: the wave passes slim "
    "metal arms, where wood would slow it. Hold the antenna by the sides, near the feed.",
}


def plate_steps(
    antenna: LensAntenna,
    mount: Mount,
    held: Holding,
    ends: tuple[float, float],
    seat: Seat,
    rods: str,
) -> list[str]:
    """`ends` are the lengths of the spacers between the stack and each side, or 0, and `rods` is
    what the rods through the plates are made of.
    """
    shape = antenna.model.shape_as(PlateStack)
    count, gaps = shape.x.size, MM * shape.gaps
    tolerance = _GAP_TOLERANCE * MM * antenna.lens.model.frame.wavelength
    between = (
        f"a {gaps[0]:.3f} mm spacer" if shape.is_uniform else "the spacer that cut_list.csv gives"
    )
    materials = _MATERIALS[mount.frame]
    last = f"Put a {ends[0]:.3f} mm spacer on each main rod. " if ends[0] else ""
    first = f", and drop a {ends[1]:.3f} mm spacer on each" if ends[1] else ""
    if mount.frame == "metal" and any(ends):
        materials += (
            " To clear the feed, a side stands off the plates, where its crossbar costs more gain."
        )
    if rods != "steel":
        materials += (
            f" The rods through the plates and their nuts must be {rods}, and the spacers "
            "plastic: metal ones cost gain."
        )
    steps = [
        "Cut the parts from the DXF files, or mark them out from the templates or ordinates.csv. "
        f"Drill the plates {figure(mount.rod.close_hole)} mm; deburr them and keep them flat. Use "
        f"{materials}",
        f"Make the spacers, from plastic tube if you can, to within {tolerance:.2g} mm: the gaps "
        "set the lens's index. Measure printed ones, and face them to length.",
        "Lay side S2 on blocks with its number up. Stand the two main rods in the holes "
        f"of its crossbar, with a nut beneath each{first}.",
        f"Thread on the plates from {count} down to 1, each with its number up and its top "
        f"toward the feed, as on S2. Between plates put {between} on every rod.",
    ]
    if shape.material.ep_r > 1:
        steps[-1] += " Slab Fn goes on just before plate n, the same way up and level with it."
    if held.rods[2:]:
        steps[-1] += (
            " A stay joins only the plates that the table of rods gives, with a nut at each end."
        )
    steps += [
        f"{last}Stand the feed board's tenon in the slot "
        "of S2, with the marked face toward the plates and the arrow toward +y, which is to the "
        "right as you read the numbers. Lay S1 on top, with its number up.",
        "Fit the nuts of the main rods, and the two tie rods behind the feed board. Tighten them "
        f"evenly. Over the outer plates the stack measures "
        f"{MM * (np.ptp(shape.x) + shape.thickness):.2f} mm.",
    ]
    if held.combs.size:
        places = ", ".join(f"C{n} at {figure(y)}" for n, y in enumerate(held.combs, 1))
        steps.append(
            "Push each comb on from the side away from the feed, at the plates' marks, until every "
            f"plate ends its slot; their y in mm is {places}. As you read a comb's number, plate 1 "
            "is to the left. Fix it with a drop of glue at each end."
        )
    return [*steps, seat.step]
