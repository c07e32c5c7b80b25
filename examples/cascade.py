"""Design a W-band plate lens and cascade it with a measured feed that ships with scikit-rf.

Usage: python cascade.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import skrf.data

import skrf_lens as sl

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)

lens = sl.PlateLens(
    frequency="88 GHz", index=0.62, diameter="45 mm", focal_length="60 mm", thickness="0.05 mm"
)
antenna = sl.LensAntenna(lens)
print(sl.summary(antenna))

# The file gives the feed's reflection only; the default Gaussian stands in for its pattern.
measured = skrf.data.ring_slot_meas["79-110ghz"]  # Lower down, these plates near their cut-off.
link = sl.feed_two_port(measured) ** antenna.network(measured.frequency)
result = antenna.sweep(feed_network=measured)
best = result.sel(frequency=result.realized_gain.idxmax())
print(f"Realized gain peaks at {best.realized_gain:.1f} dBi, at {best.frequency / 1e9:.1f} GHz.")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
sl.plot_match(result, ax=left)
sl.plot_gain(result, ax=right)
figure.savefig(folder / "cascade.png", dpi=150)
# The link's two ports differ in impedance, which takes version 2 of Touchstone.
link.write_touchstone(folder / "cascade.s2p", version="2.0")
sl.save(result, folder / "cascade.nc")
print(f"Wrote cascade.png, cascade.s2p and cascade.nc to {folder}")
