"""Time and memory of both methods against the size of a round plate lens, F/D = 1.2."""

import numpy as np
from benchmarks.measure import alone
from support import hz, plate_lens

import skrf_lens as sl
from skrf_lens.solvers.fullwave.solver import FullWave

FORMS = {
    "plain": {},
    "zoned": {"zoned": True},
    "zoned, thick": {"zoned": True, "thickness": "0.5 mm"},
}


def sweep(diameter, form, method, points=1, feed="gaussian"):
    size = {"diameter": f"{diameter} lambda", "focal_length": f"{1.2 * diameter} lambda"}
    horn = sl.PyramidalHorn.optimum(gain="15 dBi", frequency="10 GHz") if feed == "horn" else None
    offset = ("1 lambda", "1 lambda", 0) if feed == "offset" else 0
    antenna = sl.LensAntenna(plate_lens(**size, **FORMS[form]), horn, feed_offset=offset)
    result = antenna.sweep(
        hz(np.linspace(9e9, 11e9, points) if points > 1 else 1e10), method=method
    )
    if method == "rays":
        return ""
    estimate = FullWave(8).model(antenna.model, 1e10).memory() / 1e6
    return f"{result.unknowns.item():9,} unknowns {result.iterations.item():4} iterations, estimate {estimate:5.0f} MB"


if __name__ == "__main__":
    jobs = [(20, "plain", "rays", 201), (20, "zoned, thick", "rays", 201)]
    jobs += [(20, "plain", "rays", 201, feed) for feed in ("horn", "offset")]
    jobs += [(20, "plain", "rays", 2001), (20, "plain", "rays"), (200, "plain", "rays")]
    jobs += [(200, "zoned", "rays"), (200, "zoned, thick", "rays", 1, "offset")]
    jobs += [(diameter, "plain", "fullwave") for diameter in (6, 10, 15, 20, 30)]
    jobs += [(diameter, "zoned", "fullwave") for diameter in (20, 30, 40)]
    jobs += [(20, "zoned, thick", "fullwave"), (20, "plain", "fullwave", 1, "offset")]
    for job in jobs:
        note, seconds, megabytes = alone(sweep, *job)
        print(f"{job!s:48} {seconds:7.2f} s {megabytes:6.0f} MB {note}", flush=True)
