"""The least diameter that has a wanted gain."""

import math
from collections.abc import Callable

from ...checks.errors import LensError
from ...quantities.units import mm
from ...solvers.narration import Say
from .parameters import rounded_up
from .request import Request
from .search import resized, shortlist
from .specification import ideal_diameter
from .trial import Trial, confirmed

_SMALLEST_WAVELENGTHS, _LARGEST_WAVELENGTHS = 3, 300
# Aperture efficiencies: of a first guess, and one that a very large lens will not pass.
_USUAL, _BEST = 0.55, 0.8
# The gain may be this many dB more than was asked for.
_SLACK = 0.3
# The choices hold while the diameter stays within this factor of the one they were made for.
_NEARBY = 1.12


class Sizing:
    """The search for the least lens of a `request` that has `gain`, in dBi."""

    def __init__(self, request: Request, gain: float, say: Say) -> None:
        self.request, self.gain, self.say = request, gain, say
        self.smallest = rounded_up(_SMALLEST_WAVELENGTHS * request.wavelength)
        self.largest = _LARGEST_WAVELENGTHS * request.wavelength
        self.trials: list[Trial] = []
        self.chosen_at, self.built_at = math.inf, math.inf

    def guess(self, efficiency: float = _USUAL) -> float:
        ideal = ideal_diameter(self.gain, self.request.hertz[0])
        if ideal / math.sqrt(_BEST) > self.largest:
            raise self._too_large()
        return min(ideal / math.sqrt(efficiency), self.largest)

    def run(self) -> Trial:
        """Sized by rays, which are quick, and then corrected by full wave."""
        by_rays = self.least(lambda size: self._shortlist(size)[0])
        return self.least(self._confirmed, by_rays.antenna.model.shape.diameter)

    def _shortlist(self, size: float) -> list[Trial]:
        if not 1 / _NEARBY < size / self.chosen_at < _NEARBY:
            self.trials, self.chosen_at = shortlist(self.request, size), size
        elif size != self.built_at:
            self.trials = resized(self.request, self.trials, size)
        self.built_at = size
        return self.trials

    def _confirmed(self, size: float) -> Trial:
        self.trials = [confirmed(self.request, self._shortlist(size))]
        return self.trials[0]

    def least(self, design: Callable[[float], Trial], size: float | None = None) -> Trial:
        """Steps as if gain went with the area, and halves the bracket when that leads out of it."""
        size = size or self.guess()
        low, high, enough, reached = 0.0, math.inf, None, -math.inf
        while True:
            size = max(rounded_up(size), self.smallest)
            self.say(f"Trying lenses of {mm(size)}")
            trial = design(size)
            excess = trial.assured_gain - self.gain
            if excess >= 0:
                high, enough = size, trial
            else:
                if enough is None and size > 1.2 * low and trial.assured_gain < reached + 0.2:
                    raise self._levels_off(max(reached, trial.assured_gain))
                low, reached = size, trial.assured_gain
            if enough and (0 <= excess <= _SLACK or high <= max(1.025 * low, self.smallest)):
                return enough
            if low >= self.largest:
                raise self._too_large()
            size = min(size * min(10 ** ((_SLACK / 2 - excess) / 20), 2), self.largest)
            if enough and not low < rounded_up(size) < high:
                size = math.sqrt((low or 0.95 * high) * high)

    def _too_large(self) -> LensError:
        return LensError(
            f"A gain of {self.gain:g} dBi needs a lens more than {_LARGEST_WAVELENGTHS} "
            f"wavelengths ({mm(self.largest)}) across. Ask for less, or give a diameter."
        )

    def _levels_off(self, reached: float) -> LensError:
        if self.request.focal_length:
            cause = "the feed lights only the middle of a larger lens. Use a longer focal length"
        else:
            cause = "a larger lens loses what it gathers. Use another material or feed"
        return LensError(
            f"A gain of {self.gain:g} dBi is out of reach. It levels off near {reached:.1f} dBi: "
            f"{cause}, or ask for less."
        )
