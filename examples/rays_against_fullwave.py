"""Check the ray model against the moment method on one lens.

Usage: python rays_against_fullwave.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import skrf as rf

import skrf_lens as sl

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)

lens = sl.PlateLens(frequency="10 GHz", index=0.6, diameter="300 mm", focal_length="360 mm")
antenna = sl.LensAntenna(lens)
rays = antenna.sweep(rf.Frequency(9.25, 11, 71, unit="GHz"))
full = antenna.sweep(rf.Frequency(9.25, 11, 8, unit="GHz"), method="fullwave")
difference = rays.gain.interp(frequency=full.frequency) - full.gain
print(f"Rays differ from full wave by {difference.min():+.2f} to {difference.max():+.2f} dB.")

figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
sl.plot_lens(antenna, ax=axes[0])
sl.plot_gain(rays, fullwave=full, ax=axes[1])
cuts = {"frequency": "10 GHz", "phi": ["0 deg", "90 deg"]}
check = antenna.pattern(**cuts, method="fullwave")
sl.plot_pattern(antenna.pattern(**cuts), fullwave=check, ax=axes[2]).set_xlim(-40, 40)
figure.savefig(folder / "rays_against_fullwave.png", dpi=110)
