"""A stack of plates with the tabs that reach its two main rods, for drawings and for solvers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...checks.errors import LensError
from ...model import parts
from ...model.materials import Material
from ...model.parts import Part
from ...model.shapes import Outline, PlateStack
from ...numerics.arrays import Complex, Real
from ..mount import MM, Mount, widest_hole
from .plans import in_mm
from .rods import TAB_POINTS, Rod, rods_inside, rods_outside, seat_radius, with_tabs
from .sag import rod_material

# A rod in its spacers: nylon, acetal and printed plastics are near it.
_PLASTIC = Material(3.0)
# In mm. Tabs are piecewise linear in the faces, so a difference gives their slopes exactly.
_DIFFERENCE = 1e-4

_Faces = tuple[Complex, Complex]


@dataclass(frozen=True, eq=False)
class Tabs:
    """The `bare` plates on their main `rods`, which cross the aperture if they are `inside`.

    `seat` is the radius of metal around a hole. It, the rods and `plates` are in mm. `insulators`
    are the rods, with their spacers, if the solver takes them.
    """

    bare: PlateStack
    rods: list[Rod]
    inside: bool
    seat: float
    insulators: tuple[Part[parts.Rod], ...] = ()

    @classmethod
    def of(cls, bare: PlateStack, wavelength: float, mount: Mount) -> Self:
        """With the rods where the mount puts them. `wavelength` is the design's, in metres.

        Their y, and the z of rods inside, are whole millimetres, and so move in steps as the faces
        change.
        """
        plates, seat = list(map(in_mm, bare.outlines)), seat_radius(mount.rod)
        if mount.placement == "none":
            return cls(bare, [], False, seat)
        inside = _inside(plates, widest_hole(wavelength, bare.material.ep_r), mount)
        if inside is None:
            return cls(bare, rods_outside(plates, seat), False, seat)
        insulators = tuple(
            Part("rod", parts.Rod(rod.y / MM, rod.z / MM, mount.rod.spacer / MM), _PLASTIC)
            for rod in inside
            if rod_material(bare, wavelength, mount) != "steel"
        )
        return cls(bare, inside, True, seat, insulators)

    @cached_property
    def plates(self) -> list[Outline]:
        """As they are cut."""
        return self._shifted(0, 0, 0)

    @property
    def needed(self) -> bool:
        """Whether any plate has a tab."""
        pairs = zip(self.bare.outlines, self.plates, strict=True)
        return any(bare.y.size != cut.y.size for bare, cut in pairs)

    @cached_property
    def shape(self) -> PlateStack:
        """The stack of `plates` and `insulators`, with the bare one's aperture."""
        shape = replace(self.bare, rods=self.insulators) if self.insulators else self.bare
        if not self.needed:
            return shape
        outlines = tuple(Outline(o.y / MM, o.z_front / MM, o.z_back / MM) for o in self.plates)
        return replace(shape, outlines=outlines, form="shaped")

    def by_bare_points(self, gradient: Sequence[_Faces]) -> list[_Faces]:
        """A `Linearized.gradient` by the points of `shape`, as one by those of `bare`.

        A tab's points follow the two corners at its end of the plate. Rods outside follow the
        corners too, and take every tab with them.
        """
        by_front, by_back, by_rods = self._slopes
        result, of_rods = [], np.zeros(2, dtype=complex)
        for n, (bare, cut) in enumerate(zip(self.bare.outlines, self.plates, strict=True)):
            before = TAB_POINTS if cut.y[0] < MM * bare.y[0] else 0
            source = np.clip(np.arange(cut.y.size) - before, 0, bare.y.size - 1)
            faces = np.zeros((2, bare.y.size), dtype=complex)
            for face, slopes in zip(faces, (by_front[n], by_back[n]), strict=True):
                np.add.at(face, source, np.sum(slopes * gradient[n], axis=0))
            moved = np.sum(by_rods[n] * gradient[n], axis=0)
            of_rods += moved[source == 0].sum(), moved[source > 0].sum()
            result.append((faces[0], faces[1]))
        for end in (0, -1) if self.rods and not self.inside else ():
            order = np.argsort([outline.z_back[end] for outline in self.bare.outlines])
            for median in order[[(order.size - 1) // 2, order.size // 2]]:
                result[median][1][end] += of_rods[end] / 2
        return result

    @cached_property
    def _slopes(self) -> list[list[Real]]:
        """Each plate's (face, point), by a shift of the lit faces, the backs, and the rods."""

        def faces(shifts: Real) -> list[Real]:
            return [np.array([o.z_front, o.z_back]) for o in self._shifted(*shifts)]

        return [
            [(a - b) / (2 * _DIFFERENCE) for a, b in zip(faces(step), faces(-step), strict=True)]
            for step in _DIFFERENCE * np.eye(3)
        ]

    def _shifted(self, front: float, back: float, rods: float) -> list[Outline]:
        plates = [in_mm(outline).moved(front, back) for outline in self.bare.outlines]
        moved = [replace(rod, z=rod.z + rods) for rod in self.rods]
        return [with_tabs(plate, moved, self.seat) for plate in plates] if moved else plates


def _inside(plates: list[Outline], widest: float, mount: Mount) -> list[Rod] | None:
    """The main rods, if they can and may cross the aperture."""
    if mount.placement == "outside":
        return None
    hole = mount.rod.close_hole
    rods = rods_inside(plates, seat_radius(mount.rod)) if hole <= widest else None
    if rods is None and mount.placement == "inside":
        cause = "no straight line passes through every plate with metal enough around it"
        if hole > widest:
            cause = (
                f"{mount.rod.name} needs holes of {hole:g} mm, and one over {widest:.3g} mm, "
                "an eighth of a wavelength, would disturb a plate's current"
            )
        raise LensError(f"placement='inside' cannot be had: {cause}. Use placement='outside'.")
    return rods
