"""Draw a shaped lens beside the textbook lens that it came from, both by full wave.

Usage: python shaped_beside_textbook.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import skrf as rf

import skrf_lens as sl

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)

band = rf.Frequency(9.5, 10.5, 41, unit="GHz")
figure, (plates, gain, echo) = plt.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
for place, (name, color) in enumerate([("textbook", "0.45"), ("shaped", "C0")]):
    antenna = sl.load_design(Path(__file__).with_name(f"{name}_10ghz.toml")).antenna
    result = antenna.sweep(band, method="fullwave")
    gain.plot(band.f_scaled, result.gain, color=color, label=name.capitalize())
    echo.plot(band.f_scaled, sl.to_network(result).s_db[:, 0, 0], color=color)

    edges = antenna.lens.plates()
    middle = edges.isel(plate=edges.sizes["plate"] // 2)
    y, front, back = (1000 * middle[edge] for edge in ("y", "z_front", "z_back"))
    shift = 130 * place - np.nanmin(front)
    plates.fill_betweenx(y, front + shift, back + shift, color=color)
    plates.text(130 * place + 35, 128, name.capitalize(), ha="center")

plates.set(aspect="equal", xticks=[], ylim=(-130, 150), ylabel="A middle plate (mm)")
gain.set(xlabel="Frequency (GHz)", ylabel="Gain (dBi)")
echo.set(xlabel="Frequency (GHz)", ylabel="Echo into the horn (dB)", ylim=(-45, -10))
gain.legend(frameon=False)
figure.savefig(folder / "shaped_beside_textbook.png", dpi=110)
