"""What every feed provides, to users."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
import xarray as xr

from ..checks.errors import LensError, describe_flags, warn_flags
from ..model.source import Source
from ..numerics.arrays import Real
from ..numerics.polarization import ludwig3
from ..quantities import units
from ..quantities.spec import Spec
from ..quantities.units import FrequencyLike, Quantity, QuantityLike
from ..solvers.figures import launched
from .pattern_cuts import PatternCuts


class Feed(Spec):
    """The base of all feeds."""

    model: Source

    def directivity(self, frequency: FrequencyLike) -> Real:
        """Peak directivity in dB over isotropic, one value per frequency."""
        hertz, model = self._sweep(frequency)
        return np.array([model.dbi(f) for f in hertz])

    def phase_center(self, frequency: FrequencyLike) -> Quantity:
        """The z of the phase centre, per frequency; negative behind the reference plane."""
        hertz, model = self._sweep(frequency)
        return units.quantity(np.array([model.phase_center(f)[2] for f in hertz]), "meter")

    def pattern(
        self,
        frequency: FrequencyLike,
        *,
        theta: QuantityLike | None = None,
        phi: QuantityLike = ("0 deg", "45 deg", "90 deg"),
        accuracy: str | float = "normal",
        executor: Executor | None = None,
        progress: bool | None = None,
        interpolate: bool = True,
    ) -> xr.Dataset:
        """The bare feed's pattern, as `LensAntenna.pattern` gives one.

        Phases refer to the feed's reference plane. The keywords from `accuracy` on count only for
        a feed that is solved, such as a `RoundHorn`.
        """
        hertz = units.frequencies(frequency)
        cuts = PatternCuts.of(hertz, theta, phi, 2 * self.model.radius(max(hertz[-1], 1.0)))
        options = {"executor": executor, "progress": progress, "interpolate": interpolate}
        model = self._sweep(frequency, accuracy=accuracy, **options)[1]
        fields = [ludwig3(model.beam(f).far_field(cuts.directions), cuts.directions) for f in hertz]
        flags, two_port = model.own_flags(hertz), model.two_port(hertz)
        valid = ~np.any([np.zeros(hertz.size, dtype=bool), *flags.values()], axis=0)
        attrs = {"feed": repr(self)}
        if sentences := [*describe_flags(hertz, flags), *model.warnings]:
            attrs["warnings"] = "\n".join(sentences)
        added = None if two_port is None else launched(two_port, 0).value
        return cuts.dataset(np.array(fields).mT, added, {"valid": valid}, attrs)

    def _sweep(self, frequency: FrequencyLike, **options: Any) -> tuple[Real, Source]:
        """The frequencies in Hz, and the feed made ready for them; warns of its flags."""
        hertz = units.frequencies(frequency)
        if hertz[0] == 0:
            raise LensError("frequency includes 0 Hz, where a feed has no beam. Start above it.")
        model = self.model.over(hertz, **options)
        warn_flags(hertz, model.own_flags(hertz))
        return hertz, model
