"""How well `design_antenna` chooses.

Usage, in tests/: python -m benchmarks.synthesis [efficiency | shaped | ladder ...]

Efficiencies are by full wave at the design frequency, on the fine grid. A ladder designs a row of
diameters for one feed, and lists each step at which the gain falls.
"""

import sys

import numpy as np
from support import quiet

import skrf_lens as sl
from skrf_lens.design.synthesis.trial import best_method
from skrf_lens.solvers.threads import sharing_cores

# Diameter in wavelengths, and the horn's gain in dBi.
WITH_A_HORN = {
    "broad": [(8, 13), (10, 15), (11, 13)],
    "narrow": [(8, 18), (9, 17), (10, 20), (11, 18), (12, 17)],
}
QUARTERS = np.arange(5, 12.1, 0.25)
LADDERS = {
    "plates, 15 dBi horn": ({"horn_gain": "15 dBi"}, [*QUARTERS[4:], *range(13, 31, 2)]),
    "plates, 19 dBi horn": ({"horn_gain": "19 dBi"}, QUARTERS[12:]),
    "plates, open guide": ({"feed": "WR-90"}, QUARTERS[4:21]),
    "plates": ({}, [*QUARTERS, *range(14, 42, 4)]),
    "PTFE": ({"ep_r": 2.1, "tan_d": 3e-4}, [*QUARTERS, *range(13, 18), *range(18, 42, 2)]),
    "PLA, horn": (
        {"ep_r": 2.7, "tan_d": 0.01, "horn_gain": "14 dBi"},
        [*QUARTERS[:17], *range(10, 18), *range(18, 42, 4)],
    ),
}


def designed(diameter, **wishes):
    return sl.design_antenna(frequency="10 GHz", diameter=f"{diameter} lambda", **wishes)


def efficiency(optimize=False):
    for name, cases in WITH_A_HORN.items():
        found = []
        for diameter, gain in cases:
            antenna = designed(diameter, horn_gain=f"{gain} dBi", optimize=optimize)
            result = antenna.sweep(method="fullwave", accuracy="fine")
            found.append(result.aperture_efficiency.item())
            print(f"{diameter:3} wavelengths, {gain} dBi: {found[-1]:.1%}", flush=True)
        print(f"{name} horns, {'shaped' if optimize else 'unshaped'}: {np.mean(found):.1%}")


def ladder():
    for name, (wishes, diameters) in LADDERS.items():
        antennas = [designed(diameter, **wishes) for diameter in diameters]
        gains = [a.sweep(method=best_method(a.model).name).gain.item() for a in antennas]
        print(name, *(f"{d:g}: {g:.2f}" for d, g in zip(diameters, gains, strict=True)), sep="; ")
        falls = [f"{diameters[n + 1]:g}" for n in np.flatnonzero(np.diff(gains) < 0)]
        least = np.diff(gains).min()
        print(f"  {len(gains) - 1} steps, least {least:+.2f} dB; falls at {falls}", flush=True)


if __name__ == "__main__":
    parts = {"efficiency": efficiency, "shaped": lambda: efficiency(True), "ladder": ladder}
    with quiet(), sharing_cores():
        for part in sys.argv[1:] or parts:
            parts[part]()
