"""Steer the beam by moving the feed across the focal plane.

Usage: python scanning.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import skrf_lens as sl

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)

lens = sl.PlateLens(frequency="10 GHz", index=0.6, diameter="450 mm", focal_length="600 mm")
figure, ax = plt.subplots(layout="constrained")
for offset in ("0 mm", "-40 mm", "-80 mm", "-120 mm"):
    antenna = sl.LensAntenna(lens, feed_offset=(offset, 0, 0))
    beam = antenna.sweep().squeeze()
    print(f"Feed at x = {offset:>7}: {beam.peak_gain:.1f} dBi at {beam.beam_angle_h:.1f} degrees")
    cut = antenna.pattern("10 GHz", phi="0 deg").gain.squeeze().sel(theta=slice(-15, 30))
    ax.plot(cut.theta, cut, label=offset)
ax.set(xlabel="θ in the H-plane (degrees)", ylabel="Gain (dBi)", ylim=(-5, 33))
ax.legend(title="Feed at x =")
figure.savefig(folder / "scanning.png", dpi=150)
