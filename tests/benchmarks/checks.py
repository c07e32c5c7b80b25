"""Random antennas against the checks that need no reference; and memory over many sweeps.

Usage, in tests/: python -m benchmarks.checks random [COUNT [FIRST_SEED]] | memory
"""

import re
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
from random_checks import ALLOWED, misses
from support import hz, plate_lens

import skrf_lens as sl


def random(count=200, first=0):
    worst, reasons = dict.fromkeys(ALLOWED, -np.inf), Counter()
    for seed in range(first, first + count):
        if isinstance(found := misses(seed), str):
            reasons.update(re.sub(r"\S*\d\S*", "_", line) for line in found.splitlines())
            reasons["not valid"] += 1
            continue
        worst |= {name: max(worst[name], miss) for name, miss in found.items()}
        if any(miss > ALLOWED[name] for name, miss in found.items()):
            print("seed", seed, "breaks a check:", found, flush=True)
    print("worst of the valid:", {name: f"{miss:.2g}" for name, miss in worst.items()})
    for reason, times in reasons.most_common():
        print(times, reason)


def memory():
    """Resident MB after each of 50 sweeps, each over a new band and with a new pool of threads."""
    horn = sl.RoundHorn.conical(guide_diameter="23 mm", diameter="54 mm", length="45 mm")
    antenna = sl.LensAntenna(plate_lens(diameter="120 mm", focal_length="130 mm"), horn)
    for step in range(50):
        with ThreadPoolExecutor(2) as pool:
            antenna.sweep(hz(np.linspace(9.8e9, 10.2e9, 3) + step * 1e6), executor=pool)
        print(round(psutil.Process().memory_info().rss / 1e6), end=" ", flush=True)


if __name__ == "__main__":
    {"random": random, "memory": memory}[sys.argv[1]](*map(int, sys.argv[2:]))
