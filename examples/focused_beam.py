"""A focused-beam bench: two lenses share a waist, where a sample of material would stand.

Usage: python focused_beam.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from pint import Quantity

import skrf_lens as sl

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)

lens = sl.DielectricLens(frequency="30 GHz", diameter="90 mm", focal_length="70 mm", ep_r=2.1)
# A feed behind the focus makes the beam converge, in place of leaving as a plane wave.
feed = sl.GaussianFeed(edge_taper="16 dB", angle="16 deg", frequency="30 GHz")
antenna = sl.LensAntenna(lens, feed, feed_offset=(0, 0, "-70 mm"))
flat_face = lens.profile().z_back[0].item()

x, z = Quantity(np.linspace(-60, 60, 121), "mm"), Quantity(np.linspace(-55, 330, 310), "mm")
field = antenna.field(x=x, z=z, method="fullwave")
beam = abs(field.e.sel(component="y").squeeze().sel(z=slice(flat_face + 0.02, None)))
widths = (beam > beam.sel(x=0) / np.e).sum("x") / 2  # In mm, the step of x.
place = beam.sel(x=0).idxmax().item() - flat_face
waist = widths.sel(z=flat_face + place, method="nearest").item()
print(f"The waist has a radius of {waist:.0f} mm, {1000 * place:.0f} mm past the flat face.")

gaps = np.linspace(1.3, 3.3, 6) * place
through = [
    sl.link(antenna, antenna, "30 GHz", distance=f"{gap} m", method="fullwave") for gap in gaps
]
levels = [network.s_db[0, 1, 0] for network in through]
best = np.argmax(levels)
print(f"The link loses {-levels[best]:.1f} dB with the faces {1000 * gaps[best]:.0f} mm apart.")

figure, (above, below) = plt.subplots(2, 1, figsize=(7, 5.6), layout="constrained")
sl.plot_field(field, ax=above)
above.axvline(1000 * (flat_face + place), color="white", linestyle=":")
below.plot(1000 * gaps, levels, "o")
below.axvline(2000 * place, color="grey", linestyle=":", label="The waists meet")
below.set(xlabel="Between the flat faces (mm)", ylabel="S21 (dB)")
below.legend()
figure.savefig(folder / "focused_beam.png", dpi=120)
