"""The jobs of docs/performance.md, each beside the last release.

Usage, in tests/ of a git checkout: python -m benchmarks.against_release [WORD ...]

Words pick the jobs whose names have them. Both versions take turns in fresh processes, and the
shortest time of each is kept. Two small lenses are solved first, so that no import is timed.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = "2d3ed88"
SCRIPT = """
import resource, sys, tempfile, time, warnings
import numpy as np, skrf as rf, skrf_lens as sl
warnings.simplefilter("ignore")
BAND, FULL = rf.Frequency(9, 11, 201, unit="GHz"), {"method": "fullwave"}
HORN = sl.PyramidalHorn.optimum(gain="15 dBi", frequency="10 GHz")
def sized(size, ratio):
    return {"frequency": "10 GHz", "diameter": f"{size} lambda", "focal_length": f"{ratio * size} lambda"}
def plates(size, feed=None, offset=0, **more):
    return sl.LensAntenna(sl.PlateLens(index=0.6, **sized(size, 1.2), **more), feed, feed_offset=offset)
def solid(size, feed=None, offset=0, **more):
    return sl.LensAntenna(sl.DielectricLens(ep_r=2.6, **sized(size, 1), **more), feed, feed_offset=offset)
def readme():
    lens = sl.PlateLens(frequency="10 GHz", index=0.6, diameter="300 mm", focal_length="360 mm")
    return sl.LensAntenna(lens, sl.GaussianFeed(waist="18.5 mm"))
def stored(path):
    return sl.load_design(f"{sys.argv[2]}/{path}.toml")
def lens_horn():
    return stored("examples/textbook_lens_horn")
def mounted(frequency, sizes, horn, zoned=False, **band):
    sizes, horn = ([f"{size} mm" for size in each] for each in (sizes, horn))
    lens = dict(zip(("diameter", "focal_length", "thickness"), sizes))
    feed = sl.PyramidalHorn(**dict(zip(("a", "b", "width", "height", "length", "wall"), horn)))
    antenna = sl.LensAntenna(sl.PlateLens(frequency=frequency, index=0.6, zoned=zoned, **lens), feed)
    return sl.Design(antenna, mount=True, **band)
def small():
    return mounted("10 GHz", (190, 230, 1), (22.86, 10.16, 58, 44, 50, 1.5))
def k_band():
    band = {"start": "23 GHz", "stop": "25 GHz", "points": 41}
    return mounted("24 GHz", (130, 170, 0.3), (10.668, 4.318, 26, 19, 25, 0.8), **band)
def zoned():
    band = {"start": "9.7 GHz", "stop": "10.3 GHz", "points": 31}
    return mounted("10 GHz", (400, 420, 0.8), (22.86, 10.16, 58, 44, 50, 1.5), True, **band)
def report(design):
    with tempfile.TemporaryDirectory() as folder:
        sl.write_report(design, folder)
        return sl.load(f"{folder}/sweep.nc")
plates(3).sweep(**FULL), solid(3).sweep(**FULL)
times = []
while len(times) < 100 and sum(times) < 3:
    if recent := sys.modules.get("skrf_lens.solvers.recent"):
        recent.forget()
    began = time.perf_counter()
    result = eval(sys.argv[1])
    times.append(time.perf_counter() - began)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
if isinstance(result, sl.LensAntenna):
    result = result.sweep(accuracy="fine")
print(min(times), np.mean(getattr(result, "gain", 0)).item(), peak)
"""
JOBS = {
    "medium": 'sl.MetalPlates(rf.Frequency(8.5, 12, 10001, "GHz"), spacing="18.7 mm").slab("50 mm")',
    "rays, 20, sweep": "plates(20).sweep(BAND)",
    **{f"plates, {size}": f"plates({size}).sweep(**FULL)" for size in (6, 10, 20, 30)},
    "plates, 10, sweep": "plates(10).sweep(BAND, **FULL)",
    "plates, 20, thick": 'plates(20, zoned=True, thickness="0.5 mm").sweep(**FULL)',
    "plates, 20, foam": 'plates(20, zoned=True, thickness="0.5 mm", ep_r=1.05, rho="aluminum").sweep(**FULL)',
    "plates, 20, offset": 'plates(20, None, ("30 mm", "30 mm", 0), zoned=True).sweep(**FULL)',
    **{f"zoned, {size}": f"plates({size}, zoned=True).sweep(**FULL)" for size in (20, 40, 80)},
    **{f"solid, {size}": f"solid({size}).sweep(**FULL)" for size in (8, 20, 40, 80)},
    "solid, 8, horn": "solid(8, HORN).sweep(**FULL)",
    "solid, 8, offset": 'solid(8, None, ("30 mm", 0, 0)).sweep(**FULL)',
    "solid, 20, grooves": 'solid(20, form="plano-convex", matching="grooves").sweep(**FULL)',
    "solid, 40, fine": 'solid(40).sweep(accuracy="fine", **FULL)',
    "solid, 10, sweep": "solid(10).sweep(BAND, **FULL)",
    "optimize": 'sl.optimize(readme(), "10 GHz")',
    "horn and plates, 21": 'stored("examples/shaped_10ghz").as_built().sweep(rf.Frequency(9.6, 10.4, 21, "GHz"))',
    "report": 'report(stored("examples/textbook_10ghz"))',
    "report, shaped": 'report(stored("examples/shaped_10ghz"))',
    "report, 190 mm": "report(small())",
    "report, 24 GHz": "report(k_band())",
    "report, zoned": "report(zoned())",
    "field": "plates(12).field(**FULL)",
    "lens horn": "lens_horn().as_built().sweep()",
    "lens horn, shaping": 'sl.optimize(lens_horn().antenna, mount=True, max_echo="-28 dB")',
    "link": 'sl.link(*[lens_horn().antenna] * 2, rf.Frequency(9.4, 10.6, 31, "GHz"), distance="1 m")',
}


def timed(folder, job):
    """Seconds, the mean gain and the peak MB, in a process that imports the package in `folder`."""
    environment = os.environ | {"PYTHONPATH": str(folder)}
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT, job, ROOT], cwd=folder, env=environment
    )
    return [float(figure) for figure in printed.split()]


def main(words):
    archive = subprocess.check_output(["git", "archive", RELEASE, "skrf_lens"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        print(f"seconds, gain and MB of {RELEASE}; the same now; how many times as fast")
        for name, job in JOBS.items():
            if words and not any(word in name for word in words):
                continue
            turns = [(timed(folder, job), timed(ROOT, job))]
            if turns[0][0][0] < 30:
                turns.append((timed(folder, job), timed(ROOT, job)))
            then, now = map(min, zip(*turns, strict=True))
            figures = ("{:8.3f} {:7.3f} {:5.0f}".format(*one) for one in (then, now))
            print(f"{name:20}", *figures, f"{then[0] / now[0]:6.2f}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
