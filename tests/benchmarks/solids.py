"""Full wave for dielectric lenses: its errors, and its cost beside its own estimates.

Usage, in tests/: python -m benchmarks.solids [errors | cost]

Times are processor times of one frequency with the gain on boresight, each in a fresh process.
Memory is the peak above that which the imports take.
"""

import resource
import sys
import time

import numpy as np
from solid_cases import model, sphere_errors, table_errors
from support import dielectric_lens, reference

import skrf_lens as sl
from skrf_lens.solvers.threads import sharing_cores

from .measure import alone

# Diameter in wavelengths, accuracy, the lens's other arguments, and the feed.
CASES = [
    (8, "draft", {}, "Gaussian"),
    (8, "normal", {}, "Gaussian"),
    (8, "fine", {}, "Gaussian"),
    (8, "normal", {}, "horn"),
    (8, "normal", {}, "offset"),
    (20, "normal", {}, "Gaussian"),
    (20, "normal", {"form": "plano-convex", "matching": "grooves"}, "Gaussian"),
    (40, "normal", {}, "Gaussian"),
    (40, "fine", {}, "Gaussian"),
    (80, "normal", {}, "Gaussian"),
]


def errors():
    print("accuracy; against the table: gain (dB), cuts (dB), S11; against Mie: far, near")
    for accuracy in ("draft", "normal", "fine"):
        table = np.max([table_errors(case, accuracy) for case in reference("dielectric_bodies")], 0)
        spheres = [sphere_errors(*case, accuracy) for case in ((2, 2.6, 0, 0), (0.4, 4, 0.05, 2.2))]
        print(f"{accuracy:>7}", *(f"{e:8.5f}" for e in (*table, *np.max(spheres, 0))), flush=True)


@sharing_cores()
def solved(diameter, accuracy, changes, feed):
    size = f"{diameter} lambda"
    lens = dielectric_lens(diameter=size, focal_length=size, ep_r=2.6, **changes)
    horn = sl.PyramidalHorn.optimum(gain="15 dBi", frequency="10 GHz") if feed == "horn" else None
    offset = ["1 lambda" if feed == "offset" else "0 mm", "0 mm", "0 mm"]
    solid = model(sl.LensAntenna(lens, horn, feed_offset=offset).model, accuracy)
    before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    solution = solid.solve()
    solution.far_field(np.array([[0, 0, 1.0]]))
    seconds = time.process_time() - began
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3
    unknowns = solution.diagnostics["unknowns"]
    return unknowns, seconds, solid.seconds(), megabytes, solid.memory() / 1e6


def cost():
    print("wavelengths, accuracy, feed, unknowns, seconds and estimate, MB and estimate")
    for case in CASES:
        figures = "{:8d} {:7.2f} {:7.2f} {:7.0f} {:7.0f}".format(*alone(solved, *case)[0])
        print(f"{case[0]:3d} {case[1]:>7} {case[3]:>9} {figures}", *case[2].values(), flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["errors", "cost"]:
        {"errors": errors, "cost": cost}[name]()
