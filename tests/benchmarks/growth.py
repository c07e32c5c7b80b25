"""Each job at a usual size and at ten times that: the ratios of time and of memory."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pattern_files
from benchmarks.measure import best_of
from support import cylinder, degrees, hz, plate_lens

import skrf_lens as sl

ANTENNA = sl.LensAntenna(plate_lens())


def sweep(times, folder):
    return partial(ANTENNA.sweep, hz(np.linspace(9e9, 11e9, 101 * times)))


def aperture(times, folder):
    size = 20 * times**0.5
    lens = plate_lens(diameter=f"{size} lambda", focal_length=f"{1.2 * size} lambda", zoned=True)
    return lambda: sl.LensAntenna(lens.replace()).sweep(hz(np.linspace(9.9e9, 10.1e9, 5)))


def pattern(times, folder):
    angles = {
        "theta": degrees(np.linspace(0, 90, 181)),
        "phi": degrees(np.linspace(0, 360, 72 * times)),
    }
    return partial(ANTENNA.pattern, "10 GHz", **angles)


def touchstone(times, folder):
    rows = "".join(f"{n + 1} 0,125 -0,25\n" for n in range(10_001 * times))
    (folder / "a.s1p").write_text("# MHz S RI R 50\n" + rows)
    return partial(sl.read_touchstone, folder / "a.s1p")


def pattern_file(times, folder):
    field = partial(pattern_files.sampled, sl.GaussianFeed(waist="20 mm"), 1e10)
    blocks = (pattern_files.ffe(field, 1e10 + 1e7 * n) for n in range(10 * times))
    (folder / "a.ffe").write_text("".join(blocks), "utf-8")
    return partial(sl.read_pattern, folder / "a.ffe")


def netcdf(times, folder):
    result = pattern(times, folder)()
    return lambda: (sl.save(result, folder / "a.nc"), sl.load(folder / "a.nc"))


def export(times, folder):
    size = {"diameter": f"{10 * times} lambda", "focal_length": f"{12 * times} lambda"}
    return partial(sl.export, cylinder(**size, zoned=True, thickness="1 mm"), folder)


def tolerances(times, folder):
    return partial(sl.tolerance_study, ANTENNA, trials=20 * times)


def cost(job):
    seconds = best_of(2, job)
    tracemalloc.start()
    job()
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, size])


if __name__ == "__main__":
    for make in (sweep, aperture, pattern, touchstone, pattern_file, netcdf, export, tolerances):
        with tempfile.TemporaryDirectory() as folder:
            usual, tenfold = (cost(make(times, Path(folder))) for times in (1, 10))
        time, memory = tenfold / usual
        print(
            f"{make.__name__:14} {usual[0]:6.2f} s; time x {time:4.1f}, memory x {memory:4.1f}",
            flush=True,
        )
