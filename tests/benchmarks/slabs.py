"""`fit_slab` on random synthetic slabs: how often it is right, and whether it knows."""

import sys
import time

import numpy as np
from pint import Quantity
from slab_samples import slab
from support import C0, quiet

import skrf_lens as sl

KINDS = ("wide band", "narrow band", "S21 alone", "with ripple")


def trial(kind, seed):
    """The errors of ep_r and tan_d in uncertainties, that of ep_r as a share, and `valid`."""
    rng = np.random.default_rng([KINDS.index(kind), seed])

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    middle = between(3e9, 200e9)
    span = between(0.005, 0.1) if kind == "narrow band" else rng.uniform(0.2, 0.4)
    hertz = middle * np.linspace(1 - span / 2, 1 + span / 2, rng.choice([21, 101, 401]))
    width = rng.choice([np.inf, 0.78 * C0 / middle])
    ep_r, depth = 1 + between(0.05, 60), between(0.03, 20) * C0 / middle
    # Up to 30 dB of loss.
    tan_d = min(between(1e-4, 0.1), 1.1 * C0 / middle / depth / np.sqrt(ep_r))
    stated = rng.uniform(0, 0.1, 2)
    true = stated + rng.normal(0, 0.3e-3, 2)
    network = slab(hertz, ep_r, tan_d, depth, width, true, between(1e-4, 0.02), seed)
    if kind == "S21 alone":
        network.s = network.s * [[0, 0], [1, 0]]
    if kind == "with ripple":  # An echo of 1% on each entry, some wavelengths late.
        turns = rng.uniform(5, 40, (2, 2)) * hertz[:, None, None] / middle
        network.s = network.s * (1 + 0.01 * np.exp(2j * np.pi * turns))
    with quiet():
        fit = sl.fit_slab(
            network,
            thickness=Quantity(depth, "m"),
            guide_width=Quantity(width, "m") if width < np.inf else None,
            offsets=Quantity(stated, "m"),
        )
    errors = (fit.ep_r - ep_r) / fit.ep_r_uncertainty, (fit.tan_d - tan_d) / fit.tan_d_uncertainty
    return [*map(float, errors), float(fit.ep_r / ep_r - 1), float(fit.valid)]


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    print("of the valid fits: within 1, 2 and 4 uncertainties (ep_r | tan_d); error of ep_r")
    for kind in KINDS:
        start = time.process_time()
        rows = np.abs([trial(kind, seed) for seed in range(count)])
        seconds, valid = (time.process_time() - start) / count, rows[rows[:, 3] == 1]
        ep_r, tan_d = ([f"{np.mean(z < n):4.0%}" for n in (1, 2, 4)] for z in valid.T[:2])
        print(
            f"{kind:12} {len(valid):3} of {count} valid:",
            *ep_r,
            "|",
            *tan_d,
            f"; median {np.median(valid[:, 2]):.3%}, worst {valid[:, 2].max():.1%}; {seconds:.2f} s each",
        )
