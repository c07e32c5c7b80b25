"""`PatchFeed`: a radar chip, as a magnetic current on its metal board."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq, least_squares

from ..checks import limits
from ..checks.errors import LensError, shown
from ..model.feed_body import AperturePort, FeedBody
from ..model.materials import METAL
from ..model.parts import RoundPart
from ..numerics.arrays import Mask, Real
from ..numerics.polarization import power, unit_vectors
from ..quantities import units
from ..quantities.spec import quantity_attribute
from ..quantities.units import ANGLE, C0, FREQUENCY, LENGTH, FrequencyLike, QuantityLike, mm
from ..solvers.fullwave.revolution.bare_feed import driven
from ..solvers.fullwave.revolution.port import FeedPort
from ..solvers.fullwave.revolution.section import Section
from ..solvers.fullwave.revolution.space import Space
from ..solvers.fullwave.revolution.system import Solver
from ..solvers.fullwave.solved_source import SolvedSource
from ..solvers.threads import one_thread
from .base import Feed

# In degrees: the half-power widths that are taken.
_NARROWEST, _WIDEST = 20, 140
# The share by which a taper is adjusted to the board, and that by which a width may then miss.
_ADJUSTED, _MISSED = 0.3, 0.15
# In wavelengths.
_BOARD_THICKNESS = 0.05
# The share of its frequency by which a chip may be swept.
_BAND = 0.2


class PatchFeed(Feed):
    """A radar chip, flush in the middle of a round metal board, with E along y.

    A data sheet's pattern includes the board. So the chip is a smooth magnetic current on the
    board, sized so that the two together have the given widths. It is matched when it radiates
    freely. The board's face is its reference plane, and an offset moves the chip on the board.

    Parameters
    ----------
    frequency
        At which the widths hold.
    beamwidth_e, beamwidth_h
        The full widths at half power, from 20 to 140 degrees. Half power is that of each plane's
        peak, which the ripple from the board's edge may put off the axis. A summary then also
        gives the directivity on boresight, and the widths from there.
    board
        The diameter of the metal.

    Examples
    --------
    >>> widths = {"beamwidth_e": "70 deg", "beamwidth_h": "80 deg"}
    >>> chip = PatchFeed(frequency="60 GHz", board="40 mm", **widths)
    >>> chip.directivity("60 GHz").round()
    array([9.])
    """

    frequency = quantity_attribute(FREQUENCY, lambda model: model.frequency)
    beamwidth_e = quantity_attribute(ANGLE, lambda model: model.widths[0])
    beamwidth_h = quantity_attribute(ANGLE, lambda model: model.widths[1])
    board = quantity_attribute(LENGTH, lambda model: model.board)

    def __init__(
        self,
        *,
        frequency: FrequencyLike,
        beamwidth_e: QuantityLike,
        beamwidth_h: QuantityLike,
        board: QuantityLike,
    ) -> None:
        hertz = units.positive(frequency, "frequency", FREQUENCY)
        given = {"beamwidth_e": beamwidth_e, "beamwidth_h": beamwidth_h}
        e, h = (_width(value, name) for name, value in given.items())
        size = units.positive(board, "board", LENGTH, C0 / hertz)
        what, way_out = "wavelengths of board", "Check the units of board and frequency."
        limits.at_most(size * hertz / C0, limits.HORN_WAVELENGTHS, what, way_out)
        source = PatchSource(frequency=hertz, widths=(e, h), board=size)
        if size < (least := 2 * source.on_infinite_board.radius):
            raise LensError(
                f"board={shown(board)} is too small for beams this narrow, which need {mm(least)}."
            )
        arguments = {
            "frequency": units.text(hertz, FREQUENCY),
            "beamwidth_e": units.text(e, ANGLE),
            "beamwidth_h": units.text(h, ANGLE),
            "board": units.text(size, LENGTH),
        }
        self._freeze(arguments, source)


def _width(value: object, name: str) -> float:
    width = units.positive(value, name, ANGLE)
    if not _NARROWEST <= round(math.degrees(width), 9) <= _WIDEST:
        raise LensError(
            f"{name}={shown(value)} must be from {_NARROWEST} to {_WIDEST} degrees. It is the full "
            "width at half power."
        )
    return width


@dataclass(frozen=True, eq=False, kw_only=True)
class PatchSource(SolvedSource):
    """`widths` are those of the E- and the H-plane, in radians."""

    frequency: float
    widths: tuple[float, float]
    board: float
    reference = "board"

    @property
    def description(self) -> str:
        (e, h), board = np.degrees(self.widths), units.text(self.board, LENGTH, 4)
        return f"chip, {e:.3g} x {h:.3g} degrees from its peak, on a {board} board"

    @property
    def band(self) -> tuple[float, float]:
        return 0.1 * self.frequency, self.frequency

    def radius(self, frequency: float) -> float:
        return self.board / 2

    def walls(self, axis: int) -> Real:
        return np.array([[0, 0], [0, self.board / 2]])

    @property
    def on_infinite_board(self) -> AperturePort:
        """The aperture that has the widths where no edge diffracts."""

        def excess(taper: float, half: float, slot: float) -> float:
            return slot * AperturePort.level(taper, math.sin(half)) - math.sqrt(0.5)

        e, h = np.array(self.widths) / 2
        tapers = brentq(excess, -10, 100, (e, 1)), brentq(excess, -10, 100, (h, math.cos(h)))
        return AperturePort(C0 / self.frequency, tapers)

    @property
    def body(self) -> FeedBody:
        return _fitted(self.frequency, self.widths, self.board)[0]

    def flags(self, frequency: Real) -> dict[str, Mask]:
        found = np.degrees(_fitted(self.frequency, self.widths, self.board)[1])
        missed = np.abs(found / np.degrees(self.widths) - 1).max() > _MISSED
        return {
            f"the chip is over {_BAND:.0%} from the frequency of its widths": np.abs(
                frequency / self.frequency - 1
            )
            > _BAND * (1 + 1e-9),
            f"the edge of the chip's board ripples its beam, whose widths come to {found[0]:.0f} "
            f"and {found[1]:.0f} degrees": np.full(frequency.shape, missed),
        }


@lru_cache(maxsize=16)
@one_thread()
def _fitted(frequency: float, widths: tuple[float, float], board: float) -> tuple[FeedBody, Real]:
    """The aperture that is at half power at the wanted angles on its board, and its own widths."""
    start = PatchSource(frequency=frequency, widths=widths, board=board).on_infinite_board
    rim, depth = board / 2, _BOARD_THICKNESS * start.wavelength
    corners = np.array([[0, -depth], [rim, -depth], [rim, 0], [0, 0]])
    body = FeedBody(RoundPart.of("the chip's board", corners, METAL), start)
    section = Section(feed=body)
    space = Space(section, section.spacing(start.wavelength, 8))
    solver = Solver(space, 2 * np.pi / start.wavelength, keep=lambda: True)
    theta = np.linspace(0, np.pi / 2, 361)

    def cuts(tapers: Real) -> Real:
        port = FeedPort(space, replace(start, tapers=tuple(tapers)), 1e-6)
        return power(driven(solver, port)[1](unit_vectors(theta, np.array([[np.pi / 2], [0]]))))

    def excess(tapers: Real) -> Real:
        pairs = zip(widths, cuts(tapers), strict=True)
        return np.log([2 * np.interp(width / 2, theta, cut) / cut.max() for width, cut in pairs])

    # A wide search would trade the beam's trend for the ripple that the board's edge adds.
    reach = _ADJUSTED * np.maximum(np.abs(start.tapers), 1)
    bounds = start.tapers - reach, start.tapers + reach
    fit = least_squares(excess, start.tapers, bounds=bounds, ftol=1e-4, gtol=1e-4, diff_step=1e-3)
    found = [2 * theta[cut >= cut.max() / 2][-1] for cut in cuts(fit.x)]
    return replace(body, port=replace(start, tapers=tuple(fit.x.tolist()))), np.array(found)
