"""Eight feeds beside the farthest of them alone: time and peak memory, in fresh processes.

Usage, in tests/: python -m benchmarks.several_feeds [WORD ...]
"""

import subprocess
import sys

SCRIPT = """
import resource, sys, time, warnings
import skrf_lens as sl
warnings.simplefilter("ignore")
SIZE = {"frequency": "10 GHz", "diameter": "12 lambda", "focal_length": "13 lambda"}
lens = sl.PlateLens(index=0.6, **SIZE) if sys.argv[1] == "plates" else sl.DielectricLens(ep_r=2.6, **SIZE)
feed = sl.GaussianFeed(waist="20 mm") if sys.argv[2] == "beams" else sl.RoundHorn.pipe(diameter="23 mm", wall="1 mm")
sl.LensAntenna(lens.replace(diameter="3 lambda")).sweep(method="fullwave")
row = {str(n): feed.at((f"{30 * (n - 3.5)} mm", 0, 0)) for n in range(int(sys.argv[3]))}
began = time.perf_counter()
sl.LensAntenna(lens, row).sweep(method="fullwave")
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)
"""


def cost(*arguments):
    return map(float, subprocess.check_output([sys.executable, "-c", SCRIPT, *arguments]).split())


def main(words):
    for feed in ("beams", "pipes"):
        for lens in ("solid", "plates"):
            if not words or {lens, feed} & set(words):
                (seconds, memory), (longer, more) = (cost(lens, feed, n) for n in "18")
                ratios = f"{longer / seconds:.1f} times the time, {more / memory:.1f} the memory"
                print(f"{lens}, {feed}: {seconds:.1f} s alone; {ratios}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
