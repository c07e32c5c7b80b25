"""The kit of a plate lens. In mm."""

import math
from collections.abc import Sequence

import numpy as np

from ...antenna import LensAntenna
from ...design.holders.plans import corners_of, discs, in_mm
from ...design.holders.rods import seat_radius
from ...design.holders.sag import rod_material
from ...design.mount import MM, Mount
from ...model.shapes import Outline, PlateStack
from ...numerics.arrays import Real
from ..assembly import Kit, Row, Sheet, cells
from ..blanks import Blank, bearing_of, figure, label_on
from ..fasteners import bolted, rod_length, spacer
from ..feed import Seat
from ..ordinates import ordinates
from ..pieces import Item, Piece, Prism, X, upright
from ..stl import region_of
from .combs import comb, crossed
from .foam import slabs
from .frame import frame
from .holding import Holding, holding
from .steps import plate_steps

# In wavelengths: what a plate of no thickness gets in the solid.
_NOMINAL_THICKNESS = 0.001
# Between a spacer and the foam around it, on the diameter.
_FOAM_PLAY = 0.2


def plate_kit(antenna: LensAntenna, mount: Mount | None) -> Kit:
    lens, shape = antenna.lens.model, antenna.model.shape_as(PlateStack)
    wavelength, thickness, x = MM * lens.frame.wavelength, MM * shape.thickness, MM * shape.x
    held = holding(antenna, mount)
    kit = Kit(warnings=list(held.warnings))
    solid = thickness or _NOMINAL_THICKNESS * wavelength
    if not thickness:
        kit.warnings.append(
            "The design has plates of no thickness, so real sheet will change the lens: "
            f"set thickness before you cut. In the STL they are {solid:.5g} mm thick."
        )
    item = Item("Plate", _sheet_metal(antenna, thickness), "plates.dxf", "metal")
    blanks, pieces = [], []
    for index, plate in enumerate(held.plates):
        through = [rod for rod in held.rods if index in rod.plates]
        holes = [(rod.y, rod.z, mount.rod.close_hole) for rod in through] if mount else []
        marks = [_comb_mark(plate, y) for y in held.combs if crossed(plate, y, thickness)]
        label = label_on(in_mm(shape.outlines[index]))
        blanks.append(
            Blank(
                "Plate",
                str(index + 1),
                corners_of(plate),
                label,
                holes=holes,
                marks=marks,
                bearing=bearing_of(plate),
            )
        )
        region = region_of(plate, lens) - discs(holes)
        pieces.append(Prism(item, region, X, x[index] - solid / 2, x[index] + solid / 2))

    plain = shape.form == "textbook" and mount is None
    lie = "Lit edges are at the top, and +y is to the right."
    note = f"{x.size} plates, in mm. " + ("Straight edges form the flat face." if plain else lie)
    spine = max(2 * seat_radius(mount.rod), np.ptp(x) / 40) if mount else 0.0
    flush = mount is not None and mount.frame == "metal" and bool(held.rods)
    combs = [
        comb(n, y, x, held.plates, thickness, spine, flush) for n, y in enumerate(held.combs, 1)
    ]
    kit.sheets["plates"] = Sheet([*blanks, *(blank for blank, _ in combs)], note)
    kit.solids["lens"] = pieces
    kit.tables["cut_list"] = _cut_list(shape, blanks, placed=not plain)
    if mount is None:
        return kit

    foam = (
        slabs(lens, shape, held.rods, mount.rod.spacer + _FOAM_PLAY)
        if shape.material.ep_r > 1
        else []
    )
    if foam:
        note = f"{len(foam)} slabs, in mm. Slab Fn follows plate n. {lie}"
        kit.sheets["foam"] = Sheet([blank for blank, _ in foam], note)
    if held.rods:
        _hang(kit, antenna, mount, held, [*pieces, *(piece for _, piece in combs + foam)])
    every = [blank for sheet in kit.sheets.values() for blank in sheet.blanks]
    kit.tables["ordinates"] = ordinates(every, wavelength)
    return kit


def _hang(kit: Kit, antenna: LensAntenna, mount: Mount, held: Holding, stack: list[Piece]) -> None:
    """Add the rods with their spacers, the frame, and the assembly of it all."""
    shape, thread = antenna.model.shape_as(PlateStack), mount.rod
    gaps, seat = MM * shape.gaps, Seat.of(antenna.model, mount)
    left, right = (MM * (shape.x + sign * shape.thickness / 2) for sign in (-1, 1))
    sides = frame(held.rods[:2], shape, seat, mount)
    outer = sides.outer
    material = rod_material(shape, antenna.lens.model.frame.wavelength, mount)
    ends = left[0] - sides.inner[0], sides.inner[1] - right[-1]

    spacers, hardware, rows = [], [], []
    for number, rod in enumerate(held.rods):
        at, first, last = (rod.y, rod.z), rod.plates[0], rod.plates[-1]
        spacers += [spacer(thread, at, X, right[n], gaps[n]) for n in rod.plates[:-1]]
        clamped, names = (left[first], right[last]), (str(first + 1), str(last + 1))
        if number < 2:
            beside = zip((sides.inner[0], right[-1]), ends, strict=True)
            spacers += [spacer(thread, at, X, start, length) for start, length in beside if length]
            clamped, names = tuple(outer), ("S1", "S2")
        hardware += bolted(thread, at, X, *clamped, material)
        rows.append(
            _rod_row("main" if number < 2 else "stay", at, names, rod_length(thread, *clamped))
        )
    rows += [_rod_row("tie", at, ("S1", "S2"), rod_length(thread, *outer)) for at in sides.ties]

    kit.sheets |= sides.sheets
    kit.solids["spacers"] = _on_the_bed(spacers, 1.5 * thread.spacer)
    kit.tables["rods"] = rows
    along = [end for outline in shape.outlines for end in outline.y[[0, -1]]]
    aperture = MM * np.array(
        [[shape.x[0], min(along), shape.z_entry], [shape.x[-1], max(along), shape.z_exit]]
    )
    back = "flat face" if shape.form == "textbook" else "rearmost edge"
    landmarks = {"main rods": held.rods[1].z, back: MM * shape.z_exit}
    steps = plate_steps(antenna, mount, held, ends, seat, material)
    kit.assembly = seat.assembly(
        [*stack, *spacers, *sides.pieces[:3], *hardware, *sides.pieces[3:]],
        aperture,
        landmarks,
        steps,
    )


def _sheet_metal(antenna: LensAntenna, thickness: float) -> str:
    metal = str(antenna.lens.arguments.get("rho", ""))
    size = f"{figure(thickness)} mm" if thickness else "thin"
    return f"{size} sheet {metal.lower() if metal[:1].isalpha() else 'metal'}"


def _rod_row(kind: str, at: Sequence[float], names: Sequence[str], length: int) -> Row:
    place = cells(y=at[0], z=at[1])
    return {"rod": kind} | place | {"from": names[0], "to": names[1], "length_mm": str(length)}


def _comb_mark(plate: Outline, y: float) -> Real:
    """A short line in from the back edge."""
    front, back = float(plate.front_at(y)), float(plate.back_at(y))
    return np.array([(y, back), (y, back - (back - front) / 5)])


def _on_the_bed(spacers: Sequence[Prism], pitch: float) -> list[Piece]:
    """The spacers upright in rows, for a printer, in order of length."""
    across = math.ceil(math.sqrt(len(spacers)))
    ordered = sorted(spacers, key=lambda piece: piece.end - piece.start)
    return [upright(p, pitch * (n % across), pitch * (n // across)) for n, p in enumerate(ordered)]


def _cut_list(shape: PlateStack, blanks: Sequence[Blank], placed: bool) -> list[Row]:
    """A row per plate: where it stands, the blank that it needs, and the spacer after it.

    `placed` adds the y and z of the blank's lower left corner, where no flat face tells them.
    """
    rows = []
    gaps = [f"{MM * gap:.3f}" for gap in shape.gaps] + [""]
    for blank, outline, x, gap in zip(blanks, shape.outlines, shape.x, gaps, strict=True):
        sizes = cells(x=MM * x, length=blank.length, least_depth=MM * outline.depth.min())
        sizes |= cells(greatest_depth=blank.depth, thickness=MM * shape.thickness)
        corner = cells(corner_y=blank.corner[0], corner_z=blank.corner[1]) if placed else {}
        rows.append({"plate": blank.tag} | sizes | {"spacer_to_next_mm": gap} | corner)
    return rows
