"""A feed's field, kept from one shape to the next.

While a lens is shaped its grid only gains and loses rows along z. Close to a horn, sampling the
field afresh would take several times as long as the solve.
"""

import numpy as np

from ....numerics.arrays import Complex, Real
from ....waves.beams import Beam
from .radiation import on_grid

# For a component and its axes x and y: the number of the first row, and the field (x, y, row).
SampledRows = dict[tuple[int, bytes, bytes], tuple[int, Complex]]


class CachedBeam:
    """A `FieldOnGrid` for rows that are `step` apart. `samples` holds what it has given."""

    def __init__(self, beam: Beam, k: float, step: float, known: SampledRows) -> None:
        self._beam, self._k, self._step, self._known = beam, k, step, known
        self.samples: SampledRows = {}

    def __call__(self, x: Real, y: Real, z: Real, component: int) -> Complex:
        # Rows lie on whole or on half steps, so a quarter keeps both clear of rounding.
        key, first = (component, x.tobytes(), y.tobytes()), int(np.floor(z[0] / self._step + 0.25))
        start, old = self._known.get(key, (0, np.empty(0, dtype=complex)))
        rows = np.arange(z.size) + first - start
        new = (rows < 0) | (rows >= old.shape[-1])
        if new.all():
            field = on_grid(self._beam, self._k)(x, y, z, component)
        else:
            field = old.take(rows, axis=-1, mode="clip")
            if new.any():
                field[..., new] = on_grid(self._beam)(x, y, z[new], component)
        self.samples[key] = first, field
        return field
