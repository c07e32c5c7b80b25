"""The round full-wave solver beside openEMS, on one lens, at equal accuracy and symmetry.

Usage, in tests/: python -m benchmarks.against_openems [CELLS_PER_PITCH ...]

Needs Debian's python3-openems. Both solvers find the gain of a 6-wavelength lens over its dipole
feed over a 10% band, with both mirror planes. A grid's error is its RMS difference from our
finest grid, toward which openEMS converges too. Each openEMS grid is timed against the coarsest of
our grids that is at least as accurate.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pint import Quantity

import skrf_lens as sl
from skrf_lens.feeds.base import Feed
from skrf_lens.feeds.source import Source
from skrf_lens.numerics.polarization import transverse

LENS = sl.PlateLens(
    frequency="10 GHz",
    index=0.6,
    diameter="6 lambda",
    focal_length="7 lambda",
    center_depth="0.75 lambda",
)
HERTZ = np.linspace(9.5e9, 10.5e9, 21)


@dataclass
class DipoleBeam:
    k: float

    def far_field(self, directions):
        return 1j * np.sqrt(1.5) * transverse(np.array([0, 1.0, 0]), directions)

    def field(self, points):
        distance = np.linalg.norm(points, axis=-1, keepdims=True)
        unit, near = points / distance, 1 / (1j * self.k * distance)
        wave = 1j * np.sqrt(1.5) * np.exp(-1j * self.k * distance) / distance
        e = (1 + near + near**2) * [0, 1, 0] - (1 + 3 * near + 3 * near**2) * unit * unit[..., 1:2]
        return wave * e, wave * (1 + near) * np.cross(unit, [0, 1, 0])


class DipoleSource(Source):
    reference = "centre"
    description = "dipole"

    def beam(self, frequency):
        return DipoleBeam(2 * np.pi * frequency / 299792458)

    def directivity(self, frequency):
        return 1.5

    def phase_center(self, frequency):
        return np.zeros(3)


class Dipole(Feed):
    """The feed that openEMS can model exactly."""

    def __init__(self):
        self._freeze({}, DipoleSource())


def ours(accuracy, hertz, lens=LENS, **options):
    """Gain over the dipole and seconds, from a new lens so that nothing is cached."""
    began = time.perf_counter()
    antenna = sl.LensAntenna(lens.replace(), Dipole())
    result = antenna.sweep(Quantity(hertz, "Hz"), method="fullwave", accuracy=accuracy, **options)
    return result.gain.values - 10 * np.log10(1.5), time.perf_counter() - began


def fdtd(cells_per_pitch, hertz, with_lens=True, lens=LENS):
    """The level on boresight in dB, and seconds. The lens has thin plates and both mirror planes."""
    shape = lens.model.shape
    job = {
        "step": (shape.x[1] - shape.x[0]) / cells_per_pitch,
        "frequencies": list(hertz),
        "radius": shape.diameter / 2 if with_lens else 0.02,
        "z_back": shape.z_exit if with_lens else 0.02,
        "ep_r": shape.ep_r,
        "threads": os.cpu_count(),
        "plates": [
            {"x": x, "y": list(o.y), "z_front": list(o.z_front), "z_back": list(o.z_back)}
            for x, o in zip(shape.x, shape.outlines, strict=True)
            if x > 0 and with_lens
        ],
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.json")
        path.write_text(json.dumps(job))
        script = Path(__file__).with_name("fdtd_model.py")
        subprocess.run(["/usr/bin/python3", script, path], check=True, capture_output=True)
        result = json.loads(path.read_text())
    return np.array(result["level"]), result["seconds"]


def rms(difference):
    return np.sqrt(np.mean(difference**2))


def main(ladder):
    converged = ours(32, HERTZ)[0]
    sweeps = (HERTZ[[10]], HERTZ, np.linspace(HERTZ[0], HERTZ[-1], 201))
    grids = []
    print("skrf_lens: cells per wavelength, error (dB), seconds for 1, 21 and 201 frequencies")
    for accuracy in (6, 8, 16):
        seconds = [np.median([ours(accuracy, f)[1] for _ in range(7)]) for f in sweeps]
        grids.append((accuracy, rms(ours(accuracy, HERTZ)[0] - converged), *seconds))
        print("{:6d} {:8.3f} {:8.3f} {:8.3f} {:8.3f}".format(*grids[-1]), flush=True)
    print("openEMS: the same for 1 and 21 frequencies, then our matching grid and the three ratios")
    for cells in ladder:
        level, sweep = fdtd(cells, HERTZ)
        error = rms(level - fdtd(cells, HERTZ, with_lens=False)[0] - converged)
        single = fdtd(cells, HERTZ[[10]])[1]
        match = next((grid for grid in grids if grid[1] <= error), grids[-1])
        # One run in time holds every frequency, so openEMS is charged no more for 201 than for 21.
        ratios = np.array([single, sweep, sweep]) / match[2:]
        print(
            f"{cells / 0.625:6.1f} {error:8.3f} {single:8.1f} {sweep:8.1f} {match[0]:6d}",
            *(f"{ratio:8.1f}" for ratio in ratios),
            flush=True,
        )


if __name__ == "__main__":
    main([int(cells) for cells in sys.argv[1:]] or [7, 11, 15])
