"""Where the feed sits, and the board that holds it there. All in millimetres."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Polygon

from ..checks.errors import LensError
from ..design.holders.plans import discs
from ..design.holders.seat import FeedSeat
from ..numerics.arrays import Real
from .assembly import Assembly
from .blanks import Blank, figure
from .horn import horn_piece
from .pieces import Funnel, Item, Piece, Prism, X, Z, ring_of

_LETTER_E = np.array([(1, 2), (0, 2), (0, 1), (0.8, 1), (0, 1), (0, 0), (1, 0)]) / 2


class Seat(FeedSeat):
    """With the pieces and the words that go with it."""

    @property
    def reference(self) -> str:
        return "antenna" if self.chip_board else self.feed.reference

    @property
    def horn(self) -> Piece | None:
        """The feed itself, where its shape is known."""
        if self.section is not None:
            return horn_piece(self.feed, self.section, self.position[:2])
        if self.stations is None:
            return None
        item = Item("Feed", self.feed.description, "yours", "feed")
        return Funnel(item, self.position[:2], self.stations)

    def board(
        self, plan: Polygon, holes: Sequence[Sequence[float]], thickness: float, label: Real
    ) -> tuple[Blank, Prism]:
        """The board of this outline in x and y, with the feed's slot and marks."""
        if self.opening.any():
            plan, holes = self._opened(plan, holes)
        marks = [
            np.array(part.coords)
            for line in self._marks(label[2])
            for part in shapely.get_parts(shapely.LineString(line) & plan)
            if part.length
        ]
        corners = ring_of(plan.simplify(1e-9).exterior)
        blank = Blank("Feed board", "B", corners, [*label], holes=holes, marks=marks, feed_up=False)
        size = f"{figure(thickness)} mm board, {blank.length:.0f} x {blank.depth:.0f} mm"
        item = Item("Feed board", size, "frame.dxf", "board")
        return blank, Prism(item, plan - discs(holes), Z, self.face - thickness, self.face)

    def _opened(
        self, plan: Polygon, holes: Sequence[Sequence[float]]
    ) -> tuple[Polygon, Sequence[Sequence[float]]]:
        """Neither a horn nor its flange passes a window, so a slot runs out: up, if it can.

        A round horn that is held too near its mouth for that drops into a round hole.
        """
        window, drilled = np.array(self.around(self.opening / 2).bounds), discs(holes)
        beyond = plan.buffer(1).bounds
        for side in (3, 1, 2, 0):
            slot = shapely.box(*np.where(np.arange(4) == side, beyond, window))
            if (plan - slot).geom_type == "Polygon" and not slot.intersects(drilled):
                return plan - slot, holes
        hole = (*self.position[:2], self.opening.max())
        if self.section is not None and (plan - drilled).contains(discs([hole])):
            return plan, [*holes, hole]
        raise LensError(
            f"feed_opening='{' x '.join(map(figure, self.opening))} mm' cuts the feed's board "
            "apart, or meets a rod. Use a smaller one, or less feed_offset."
        )

    def _marks(self, size: float) -> list[Real]:
        """A cross on the feed's origin, and beside it an arrow with the letter E."""
        center, arm = self.position[:2], np.maximum(self.opening / 2 + size, self.line[:2])
        foot = center + np.array([self.opening[X] / 2 + 1.6 * size, 0])
        arrow = np.array([(0, -1), (0, 1), (-0.25, 0.5), (0, 1), (0.25, 0.5)])
        cross = [center + np.outer([-1, 1], arm * unit) for unit in np.eye(2)]
        return [*cross, foot + size * arrow, foot + size * (0.7 * _LETTER_E + [0.45, 0.2])]

    @property
    def step(self) -> str:
        """How to fit the feed."""
        noun = "line source" if self.line.any() else "feed"
        if self.opening.any():
            how = "Slide the feed into the opening of the feed board and clamp it there"
        elif self.chip_board:
            how = "Your circuit board may be the feed board. Put the chip on its cross"
        else:
            how = f"Fix the {noun} on the cross of the feed board"
        ahead = f"{figure(round(self.setback, 2))} mm in front of" if self.setback else "level with"
        if self.section is not None:
            how = (
                "Turn the horn of metal from horn.pdf, or print horn.stl with support and plate "
                f"it. {how}"
            )
        text = (
            f"{how}, with its {self.reference} {ahead} the board's marked face (feed_setback "
            "changes this). E runs along y, as the arrow on the board does"
        )
        text += "; a waveguide's broad walls lie across it." * (self.stations is not None) or "."
        if self.tilt:
            toward = f"{'+' if self.tilt > 0 else '-'}{'xy'[int(self.line.argmax())]}"
            text += f" Its wave must lean {abs(math.degrees(self.tilt)):.4g}° toward {toward}."
        return text

    def assembly(
        self, pieces: list[Piece], aperture: Real, landmarks: dict[str, float], steps: list[str]
    ) -> Assembly:
        """These pieces with the feed. The last step checks the last of the landmarks."""
        name, z = list(landmarks.items())[-1]
        x, y = map(figure, self.position[:2].round(2))
        off_axis = self.position[:2].round(2).any()
        place = f"at x = {x} mm, y = {y} mm from the axis" if off_axis else "on the axis"
        check = (
            f"Check: the feed's {self.reference} is {place}, {z - self.position[Z]:.2f} mm along z "
            f"from the {name}. What the mount puts beside the rim changes the bare lens's gain and "
            "pattern, and most for a small lens. Design.as_built() gives them with the mount."
        )
        every = [*pieces, *([self.horn] if self.horn else [])]
        marks = ({"feed board": self.face} if self.setback else {}) | landmarks
        return Assembly(
            every, self.position, self.reference, self.line, aperture, marks, [*steps, check]
        )
