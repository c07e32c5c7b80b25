"""The order of work for a dielectric lens, once that is made."""

from ...antenna import LensAntenna
from ...design.holders.flange import Flange
from ...design.holders.seat import TOUCHING
from ...design.mount import Mount
from ...model.shapes import DielectricBody
from ..blanks import figure
from ..feed import Seat


def solid_steps(antenna: LensAntenna, mount: Mount, flange: Flange, seat: Seat) -> list[str]:
    shape = antenna.model.shape_as(DielectricBody)
    thickness = figure(flange.back - flange.front)
    x, y, diameter = flange.holes[0]
    pattern = "" if shape.height else f" on a circle of {figure(2 * abs(x + 1j * y))} mm"
    ears = "" if flange.ring else " Only an ear stays at each hole: a whole ring costs gain."
    steps = [
        f"The flange is {figure(2 * flange.outer)} mm across and {thickness} mm thick, with "
        f"{len(flange.holes)} holes of {figure(diameter)} mm{pattern}.{ears} Cut the feed board "
        "with the same holes, or drill them in your circuit board around its antenna.",
    ]
    if shape.coats:
        steps.append(
            "Make the two layers from their own material, and bond them on with no air gap."
        )
    if seat.boards:
        steps.append(
            "Lay your board on the feed board's marked face, and drill both where the rods meet "
            "them. If yours is stiff, takes every hole and holds the feed, it can stand alone."
        )
    steps.append(seat.step)
    length = f"{flange.front - flange.foot:.2f} mm"
    board = "your board" if flange.foot > seat.face else "the board"
    face = "your board" if flange.foot > seat.face else "the board's marked face"
    if mount.tube:
        steps.append(
            f"Print tube.stl upright, and check that it is {length} long. Stand it on {face}, "
            "and lay the lens on it with the lit face toward the feed. Pass the rods "
            "through them all, and fit a nut at each end."
        )
    else:
        steps.append(
            "Clamp each rod to the board between two nuts. Run a third nut onto each, until its "
            f"far face is {length} from {board}. Lay the lens on these with the lit face toward "
            "the feed, and clamp it with the last nuts. Moving them focuses the lens."
        )
    if seat.section is not None and abs(flange.front - seat.position[2]) < TOUCHING:
        steps[-1] += " The flange rests on the horn's lip: centre the lens in the mouth."
    if any(body not in seat.boards for body in antenna.model.surroundings):
        steps.append("Fit your surroundings as they are drawn. The mount does not hold them.")
    return steps
