"""The round full-wave solver beside openEMS, on one lens, at equal accuracy and symmetry.

Usage, in tests/: python -m benchmarks.against_openems [CELLS_PER_PITCH ...]

Needs Debian's python3-openems. Both solvers find the gain of a 6-wavelength lens over its dipole
feed over a 10% band, with both mirror planes. A grid's error is its RMS difference from our
finest grid, toward which openEMS converges too. Each openEMS grid is timed against the coarsest of
our grids that is at least as accurate. The two take turns three times, since a shared machine's
speed drifts.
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
SWEEPS = (HERTZ[[10]], HERTZ, np.linspace(HERTZ[0], HERTZ[-1], 201))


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


def gain_alone(accuracy):
    """Seconds for just what openEMS finds. A sweep adds S22 and the beam's figures."""
    began = time.perf_counter()
    antenna = sl.LensAntenna(LENS.replace(), Dipole())
    antenna.pattern(Quantity(HERTZ, "Hz"), theta=0, phi=0, method="fullwave", accuracy=accuracy)
    return time.perf_counter() - began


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


def ratios(cells, accuracy):
    """openEMS's seconds for 21 frequencies, and its time over ours for 1, 21 and 201.

    The last ratio is for the gain alone at 21.
    One run in time holds every frequency, so openEMS is charged no more for 201 than for 21.
    """
    single, sweep = (fdtd(cells, hertz)[1] for hertz in SWEEPS[:2])
    seconds = [np.median([ours(accuracy, hertz)[1] for _ in range(5)]) for hertz in SWEEPS]
    seconds.append(np.median([gain_alone(accuracy) for _ in range(5)]))
    return sweep, *np.array([single, sweep, sweep, sweep]) / seconds


def main(ladder):
    converged, errors = ours(32, HERTZ)[0], {}
    print("skrf_lens: cells per wavelength, error (dB), seconds for 1, 21 and 201 frequencies")
    for accuracy in (6, 7, 8, 16):
        seconds = [np.median([ours(accuracy, hertz)[1] for _ in range(5)]) for hertz in SWEEPS]
        errors[accuracy] = rms(ours(accuracy, HERTZ)[0] - converged)
        print(f"{accuracy:6d} {errors[accuracy]:8.3f}", *(f"{s:8.3f}" for s in seconds), flush=True)
    print("openEMS: cells, error, our grid; median (least to most) of its seconds and the ratios")
    for cells in ladder:
        error = rms(fdtd(cells, HERTZ)[0] - fdtd(cells, HERTZ, with_lens=False)[0] - converged)
        match = next((accuracy for accuracy in errors if errors[accuracy] <= error), 16)
        rounds = np.sort([ratios(cells, match) for _ in range(3)], axis=0).T
        figures = (f"{middle:7.1f} ({least:.1f} to {most:.1f})" for least, middle, most in rounds)
        print(f"{cells / 0.625:6.1f} {error:8.3f} {match:3d}", *figures, flush=True)


if __name__ == "__main__":
    main([int(cells) for cells in sys.argv[1:]] or [7, 11, 15])
