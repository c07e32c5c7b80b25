"""Whether openEMS's ripple of gain, from a horn's bounces with plates, converges toward ours.

Usage, in tests/: python -m benchmarks.ripple_by_openems [small | large | square] [CELLS_PER_WAVELENGTH ...]

The antennas are the two of reference/horns_and_plates.json. The ripple is what is left of a
difference in the gain over the bare horn, once a straight line is taken out. `square` is the small
lens with an open guide with thick walls in the horn's place, which FDTD meshes with no staircase.
"""

import sys

import numpy as np
import shapely
from horn_cases import CASES, horn_and_plates, walled_horn
from support import beam_only, hz

from skrf_lens.shop.pieces import Item, Prism, X
from skrf_lens.solvers.fullwave.solver import FullWave

from . import fdtd_job
from .fdtd_assembly import Model

LADDERS = {"small": [20, 33, 50], "large": [20, 30, 40], "square": [20, 33]}


def described(difference):
    steps = np.arange(difference.size)
    ripple = difference - np.polyval(np.polyfit(steps, difference, 1), steps)
    return f"mean {difference.mean():+.2f} dB, ripple {ripple.std():.3f} dB RMS"


def main(feed, ladder):
    case = CASES[feed == "large"]
    antenna, hertz = horn_and_plates(case), np.array(case["frequency_hz"])
    if feed == "square":
        guide = walled_horn(case, width="22.5 mm", height="10.8 mm", wall="13.5 mm")
        antenna = antenna.replace(feed=guide)
    shape, item = antenna.model.shape, Item("Plate", "", "", "metal")
    plates = [
        Prism(item, shapely.Polygon(1e3 * outline.corners), X, 1e3 * x, 1e3 * x)
        for x, outline in zip(shape.x, shape.outlines, strict=True)
    ]
    bare = antenna.feed.pattern(hz(hertz), theta=0, phi=0).realized_gain.values.ravel()
    ours = antenna.sweep(hz(hertz), accuracy=24).realized_gain.values - bare
    unbounced = beam_only(antenna.model)
    alone = [FullWave(24).gain(unbounced, f) - antenna.model.feed.dbi(f) for f in hertz]
    print(f"{feed}: what the bounces add in ours:", described(ours - alone), flush=True)
    if feed != "square":
        print("the table less ours:", described(case["gain_over_bare_db"] - ours))
    for cells in ladder:
        model = Model(antenna, plates, hertz, cells)
        horn, whole = (
            fdtd_job.run(model.job(p), cached=True)["level"][:, 0, 0] for p in ([], plates)
        )
        print(f"{cells} cells less ours:", described(whole - horn - ours), flush=True)


if __name__ == "__main__":
    grids = [int(word) for word in sys.argv[1:] if word.isdigit()]
    for chosen in [word for word in sys.argv[1:] if not word.isdigit()] or LADDERS:
        main(chosen, grids or LADDERS[chosen])
