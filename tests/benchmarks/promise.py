"""What `valid` promises: the rays' peak gain against full wave, on seeded random antennas.

Usage: python -m benchmarks.promise [FAMILY ...] [--seed N] [--cache FOLDER]

The flags' limits were set on seed 1, so the default is another.
"""

import argparse
import hashlib
from collections import Counter
from pathlib import Path

import numpy as np
from benchmarks import random_antennas
from support import quiet

from skrf_lens.solvers.fullwave.solver import FullWave
from skrf_lens.solvers.job import Job

# How many to draw, and how many of the first to solve by full wave where they are valid.
FAMILIES = {
    "any_plates": (200, 200),
    "ordinary_plates": (200, 20),
    "any_cylinder": (40, 40),
    "any_solid": (50, 50),
    "ordinary_solids": (200, 40),
}


def full_wave_peak(antenna, frequency, cache):
    name = hashlib.sha256(f"{antenna!r} {frequency}".encode()).hexdigest()
    if cache and (cache / name).exists():
        return float((cache / name).read_text())
    job = Job(antenna.model, FullWave.of_accuracy("normal"), ports=1, beam_shape=True)
    peak = next(job.one_by_one(np.array([frequency.m_as("Hz")])))["peak_gain"]
    if cache:
        cache.mkdir(parents=True, exist_ok=True)
        (cache / name).write_text(repr(peak))
    return peak


def trial(family, seed, cache):
    count, checked = FAMILIES[family]
    drawn = random_antennas.draw(getattr(random_antennas, family), count, seed)
    errors, reasons = {}, Counter()
    for place, (antenna, frequency) in enumerate(drawn):
        rays = antenna.sweep(frequency, method="rays")
        if not rays.valid.item():
            reasons[rays.attrs["warnings"].split(" GHz ")[1].split(";")[0].split("\n")[0]] += 1
        elif place < checked:
            errors[place] = rays.peak_gain.item() - full_wave_peak(antenna, frequency, cache)
    values = np.array(list(errors.values()))
    print(
        f"{family}: {count - reasons.total()} of {count} valid. Of {values.size} checked, "
        f"{np.sum(abs(values) <= 0.5)} within 0.5 dB and {np.sum(abs(values) <= 0.7)} within 0.7; "
        f"RMS {np.sqrt(np.mean(values**2)):.2f}, from {values.min():+.2f} to {values.max():+.2f} dB"
    )
    for reason, times in reasons.most_common():
        print(f"  {times:3} {reason}")
    for place, error in errors.items():
        if abs(error) > 0.5:
            print(f"  {error:+.2f} dB at {drawn[place][1]:.4g~}: {drawn[place][0]!r}")
    print(flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--cache", type=Path, help="a folder in which to keep full-wave results")
    options = parser.parse_args()
    with quiet():
        for family in options.families:
            trial(family, options.seed, options.cache)
