"""Whether openEMS finds the gain that shaping claims.

Usage, in tests/: python -m benchmarks.shaped_by_openems [CELLS_PER_PITCH ...]

The lens and its dipole feed are those of `against_openems`. Gains are over the dipole.
"""

import sys

import numpy as np
from benchmarks.against_openems import LENS, Dipole, fdtd, ours
from support import hz

import skrf_lens as sl

HERTZ = np.array([9.8e9, 10e9, 10.2e9])


def main(ladder):
    lenses = LENS, sl.optimize(sl.LensAntenna(LENS, Dipole()), hz(HERTZ)).lens

    def show(name, before, after):
        print(f"{name:24} {before.round(2)} to {after.round(2)} dB: {np.mean(after - before):+.2f}")

    show("skrf_lens, fine", *(ours("fine", HERTZ, lens)[0] for lens in lenses))
    for cells in ladder:
        alone = fdtd(cells, HERTZ, with_lens=False)[0]
        gains = (fdtd(cells, HERTZ, lens=lens)[0] - alone for lens in lenses)
        show(f"openEMS, {cells / 0.625:.0f} cells", *gains)


if __name__ == "__main__":
    main([int(cells) for cells in sys.argv[1:]] or [15, 23])
