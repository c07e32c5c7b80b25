"""Two sides, which carry the main rods and reach back to the feed's board. In mm.

The board's tenons pass through the sides, and two tie rods pull the sides onto its shoulders.

Each side is a tee. Its arm lies about y = 0, where symmetry lets no current flow along it. Its
crossbar stands along E, and scatters strongly in the open. So a metal side is slim, and lies
against the outer plate, whose tabs already stand there and are solved.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ...design.hardware import SHEETS
from ...design.holders.plans import discs
from ...design.holders.rods import Rod, seat_radius
from ...design.mount import MM, Mount
from ...model.shapes import PlateStack
from ...numerics.arrays import Real
from ..assembly import Sheet
from ..blanks import Blank, figure
from ..fasteners import bolted
from ..feed import Seat
from ..pieces import Item, Piece, Prism, X, Y, ring_of

# A plywood arm: its length over its width.
_SLENDERNESS = 14
# A metal side over a plywood one, in its thickness and in its arm's width at the root and at the
# tip. It is then at least as stiff.
_METAL, _ROOT, _TIP = 0.62, 0.78, 0.25
# The radius that the flanges of millimetre waveguide need, and the play at each end of a slot.
_LEAST_FLANGE, _PLAY = 11.0, 0.05


@dataclass(frozen=True, eq=False)
class SideFrame:
    """`inner` and `outer` are the x of each side's faces, and `ties` the (y, z) of the tie rods."""

    sheets: dict[str, Sheet]
    pieces: list[Piece]
    inner: Real
    outer: Real
    ties: list[tuple[float, float]]
    outline: shapely.Polygon


def frame(main: Sequence[Rod], shape: PlateStack, seat: Seat, mount: Mount) -> SideFrame:
    stack = MM * (shape.x[[0, -1]] + np.array([-1, 1]) * shape.thickness / 2)
    gaps = MM * shape.gaps[[0, -1]]
    thread, board, metal = mount.rod, mount.board, mount.frame == "metal"
    thickness = next((s for s in SHEETS if s >= _METAL * board), SHEETS[-1]) if metal else board
    posts = np.array([(rod.y, rod.z) for rod in main])
    x, y, _ = seat.position
    reach = max(posts[:, 1].mean() - seat.face, np.ptp(posts[:, 0]))
    half = float(math.ceil(max(reach / _SLENDERNESS / 2, 1.5 * board, thread.nut_corners)))

    # A waveguide's flange is under twice as tall as the guide is wide, but for the smallest.
    flange = max(seat.opening[X], _LEAST_FLANGE) if seat.opening.any() else 0
    room = seat.reach[X] + 2 * half
    if metal:
        room = max(seat.reach[X] + board, seat.opening[X] / 2 + 2 * half, flange)
    outward = np.array([-1, 1])
    wanted = np.ceil(outward * (x - stack) + room + seat.spread[X])
    inner = stack + outward * np.maximum(0 if metal else gaps, wanted)
    outer = inner + outward * thickness
    tall = float(math.ceil(max(seat.opening[Y] / 2 + half, flange) + seat.spread[Y]))
    tenon = y + outward * tall / 2
    plan = shapely.union_all(
        [
            shapely.box(inner[0], y - tall, inner[1], y + tall),
            shapely.box(outer[0], tenon[0], outer[1], tenon[1]),
            seat.around(np.array([half, seat.line[Y]])),
        ]
    )
    label = np.array(
        [x - seat.spread[X] - seat.opening[X] / 2 - 1.2 * half, y + half / 2, half / 2]
    )
    feed_blank, feed_board = seat.board(plan, [], board, label)

    behind = seat.face - board - thread.diameter
    ties = [(y + sign * (tall + thread.diameter / 2), behind) for sign in outward]
    slot = shapely.box(tenon[0] - _PLAY, seat.face - board, tenon[1] + _PLAY, seat.face)
    head = shapely.union_all([shapely.MultiPoint(ties), slot]).envelope
    head = head.buffer(max(board, 0.75 * thread.nut_corners), join_style="mitre")
    bar = seat_radius(thread) - _PLAY if metal else half
    root, tip = (max(_ROOT * half, bar), max(_TIP * half, bar)) if metal else (half, half)
    start, end = np.array(head.centroid.coords[0]), posts.mean(axis=0)
    crossbar = shapely.LineString(posts).buffer(bar, cap_style="square")
    outline = shapely.union_all([crossbar, _arm(start, end, root, tip), head]).simplify(1e-9)
    holes = [(*post, thread.free_hole if metal else thread.close_hole) for post in posts]
    holes += [(*tie, thread.free_hole) for tie in ties]
    tag_at = *(start + end) / 2, (root + tip) / 3
    slots = [ring_of(slot.exterior), *map(ring_of, outline.interiors)]
    sides = [
        Blank("Side", f"S{n}", ring_of(outline.exterior), tag_at, holes=holes, slots=slots)
        for n in (1, 2)
    ]
    material = f"{figure(thickness)} mm {'aluminium' if metal else 'board'}"
    size = f"{material}, {sides[0].depth:.0f} x {sides[0].length:.0f} mm"
    item = Item("Side", size, *(("sides.dxf", "frame") if metal else ("frame.dxf", "board")))
    region = outline - slot - discs(holes)
    pieces: list[Piece] = [
        Prism(item, region, X, outer[0], inner[0]),
        Prism(item, region, X, inner[1], outer[1]),
        feed_board,
    ]
    for tie in ties:
        pieces += bolted(thread, tie, X, *outer)
    note = f"{material}, in mm. Measure your board: the slots are "
    sheets = {"frame": Sheet([*sides, feed_blank], f"{note}this wide.")}
    if metal:
        sheets = {
            "frame": Sheet([feed_blank], f"{figure(board)} mm board, in mm."),
            "sides": Sheet(sides, f"{note}{figure(board)} mm wide."),
        }
    return SideFrame(sheets, pieces, inner, outer, ties, outline)


def _arm(start: Real, end: Real, root: float, tip: float) -> shapely.Polygon:
    """It tapers from the half width `root` at its `start` to `tip`."""
    along = (end - start) / np.linalg.norm(end - start)
    across = np.outer([-1, 1], [along[1], -along[0]])
    return shapely.Polygon([*start + root * across, *end - tip * across])
