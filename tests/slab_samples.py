"""Synthetic measurements of a slab, from the ABCD matrix of a line."""

import numpy as np
import skrf as rf
from support import C0


def slab(hertz, ep_r, tan_d, thickness, width=np.inf, offsets=(0, 0), noise=0, seed=0):
    """Lengths are in metres, and `noise` is the standard deviation of each real number."""
    k = 2 * np.pi * hertz / C0
    air, inside = (
        np.sqrt(ep * k**2 - (np.pi / width) ** 2 + 0j) for ep in (1, ep_r * (1 - 1j * tan_d))
    )
    impedance, phase = air / inside, inside * thickness
    b, c = 1j * impedance * np.sin(phase), 1j * np.sin(phase) / impedance
    s = np.array([[b - c, 2 + 0 * b], [2 + 0 * b, b - c]]) / (2 * np.cos(phase) + b + c)
    delay = np.exp(-1j * np.outer(offsets, air))
    s = (s * delay[:, None] * delay).transpose(2, 0, 1)
    s = s + noise * np.random.default_rng(seed).normal(size=(*s.shape, 2)) @ [1, 1j]
    return rf.Network(f=hertz, f_unit="Hz", s=s, z0=50, name="sample")
