"""What an interpolated full-wave sweep costs, and how far it is from solving every point.

Usage, in tests/: python -m benchmarks.sweeps [cost] [errors]
"""

import sys
import time

import numpy as np
from benchmarks.measure import alone
from round_cases import lens_horn
from support import dielectric_lens, hz, plate_lens, quiet

import skrf_lens as sl

FULL = {"method": "fullwave"}


ANTENNAS = {
    "plates": lambda: sl.LensAntenna(plate_lens()),
    "dielectric": lambda: sl.LensAntenna(dielectric_lens(diameter="10 lambda", ep_r=2.6)),
    "lens horn": lambda: lens_horn(6),
}


def swept(name, points):
    """Seconds and solves. A sweep of another antenna comes first, so that no import is timed."""
    lens_horn(2).sweep()
    began = time.perf_counter()
    result = ANTENNAS[name]().sweep(
        hz(np.linspace(9e9, 11e9, points)) if points > 1 else None, **FULL
    )
    return time.perf_counter() - began, result.solved.sum().item()


def cost():
    """Each run has a new process, so that none finds a mesh or a horn's solve cached."""
    for name in ANTENNAS:
        (one, _), (all_of, solves) = (
            min(alone(swept, name, n)[0] for _ in range(2)) for n in (1, 201)
        )
        print(
            f"{name}: one {one:.2f} s; 201 {all_of:.1f} s, {solves} solved; ratio {all_of / one:.1f}"
        )


def random_cases(random):
    def size(low, high, ratios):
        diameter = random.uniform(low, high)
        return {
            "diameter": f"{diameter} lambda",
            "focal_length": f"{diameter * random.uniform(*ratios)} lambda",
        }

    horn = sl.PyramidalHorn.optimum(gain="14 dBi", frequency="10 GHz")
    for _ in range(2):
        index = {"index": random.uniform(0.52, 0.66)}
        yield (
            "round, thick, horn",
            plate_lens(**size(5, 7, (1.2, 1.6)), **index, thickness="1 mm"),
            horn,
            0,
            9,
        )
        yield (
            "round, zoned",
            plate_lens(**size(9, 10, (0.9, 0.95)), index=0.5, zoned=True),
            None,
            0,
            9.2,
        )
        yield "round, across cut-off", plate_lens(**size(5, 6, (1.2, 1.6)), **index), None, 0, 7.2
        yield (
            "round, scanned",
            plate_lens(**size(5, 6, (1.2, 1.6)), **index),
            None,
            (0, "1 lambda", 0),
            9,
        )
        yield (
            "cylinder, zoned",
            plate_lens(
                **size(14, 20, (1.2, 1.4)), **index, zoned=True, curvature="h", height="1 m"
            ),
            None,
            0,
            9,
        )
        material = {"ep_r": random.uniform(2, 4), "zoned": random.random() < 0.5}
        form = random.choice(["hyperbolic", "plano-convex"])
        yield (
            f"solid, {form}",
            dielectric_lens(**size(5, 8, (0.5, 1)), **material, form=form),
            None,
            0,
            9,
        )


def bouncing_cases():
    """A horn that is solved apart: far and close, large and small, and off the axis."""
    for gain, size, ratio, offset in (17, 6, 2.2, 0), (13, 5, 1.1, 0), (15, 5, 1.4, "20 mm"):
        horn = sl.PyramidalHorn.optimum(gain=f"{gain} dBi", frequency="10 GHz", wall="1 mm")
        sizes = {"diameter": f"{size} lambda", "focal_length": f"{size * ratio} lambda"}
        yield f"plates, {gain} dBi horn", plate_lens(**sizes), horn, (offset, 0, 0), 9
        solid = dielectric_lens(**sizes | {"focal_length": f"{size * ratio / 2} lambda"}, ep_r=4)
        yield f"solid, {gain} dBi horn", solid, horn, (offset, 0, 0), 9


def errors():
    """Against solves from scratch at every fifth of the points that were interpolated."""
    cases = [*random_cases(np.random.default_rng(0)), *bouncing_cases()]
    for name, lens, feed, offset, start in cases:
        antenna = sl.LensAntenna(lens, feed, feed_offset=offset)
        few = antenna.sweep(hz(np.linspace(start, start + 2, 101) * 1e9), **FULL)
        between = few.isel(frequency=np.flatnonzero(~few.solved)[2::5])
        every = [antenna.sweep(hz(f), **FULL) for f in between.frequency.values]
        worst = {
            v: abs(between[v].values - np.concatenate([one[v] for one in every])).max()
            for v in ("gain", "peak_gain", "s")
        }
        print(
            f"{name:24} {few.solved.sum().item():3} solved; gain {worst['gain']:.3f} dB, peak {worst['peak_gain']:.3f} dB, S {worst['s']:.4f}; estimate {few.interpolation_error.max().item():.4f}",
            flush=True,
        )


if __name__ == "__main__":
    with quiet():
        for part in sys.argv[1:] or ["cost", "errors"]:
            {"cost": cost, "errors": errors}[part]()
