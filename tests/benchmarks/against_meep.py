"""The full-wave solver for solids beside Meep in cylindrical coordinates, at equal accuracy.

Usage, in tests/: python -m benchmarks.against_meep [CELLS_PER_WAVELENGTH ...]

Needs Debian's python3-meep. Both solve one frequency of an 8-wavelength hyperbolic lens, on one
core, in the azimuthal order 1. A grid's error is the largest in |F| over both cuts to 30 degrees,
against our finest grid, as the dB that it would make at the peak. Each Meep grid is timed against
the coarsest of our settings that is at least as accurate. Times are processor times. Meep's is its
time stepping alone, without its set-up or the run with no lens that scales it; ours is everything.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from solid_cases import lit, model, shaped
from support import WAVELENGTH

import skrf_lens as sl
from skrf_lens.numerics.polarization import power, unit_vectors

EP_R, FOCAL_LENGTH, RADIUS = 2.6, 8, np.linspace(0, 4, 33)
THETA = np.radians(np.arange(0, 31, 2.0))
FEED = sl.GaussianFeed(edge_taper="10 dB", angle="23 deg", frequency="10 GHz")
# The plane of Meep's source, which catches all of the beam down to -60 dB.
SHEET = 2.0


def problem():
    """New each time, so that nothing is cached."""
    n = np.sqrt(EP_R)
    front = (n * FOCAL_LENGTH + np.sqrt(FOCAL_LENGTH**2 + RADIUS**2 * (n + 1) / (n - 1))) / (n + 1)
    return lit(shaped(RADIUS, front, front[-1] + 0.25, EP_R), feed=FEED)


def ours(accuracy):
    """|F| (theta, plane) and seconds."""
    began = time.process_time()
    solution = model(problem(), accuracy).solve()
    cuts = solution.far_field(unit_vectors(THETA[:, None], np.radians([0, 90])))
    return np.sqrt(power(cuts)), time.process_time() - began


def currents(beam, rho):
    """J_r, J_phi, M_r and M_phi of the beam's part in exp(i phi - i omega t)."""
    across, level = rho * WAVELENGTH, np.full(rho.size, SHEET * WAVELENGTH)
    e_at_x, h_at_x = beam.field(np.column_stack([across, 0 * rho, level]))
    e_at_y, h_at_y = beam.field(np.column_stack([0 * rho, across, level]))
    e_r, e_phi, h_r, h_phi = np.conj([e_at_y[:, 1], e_at_x[:, 1], h_at_x[:, 0], -h_at_y[:, 0]])
    return np.array([-h_phi, 1j * h_r, 1j * e_phi, -e_r])


def fdtd(resolution, with_lens=True):
    setting, rho = problem(), np.linspace(0, RADIUS[-1] + 0.2, 400)
    sources = currents(setting.beam(10e9), rho)
    job = {
        "resolution": resolution,
        "ep_r": EP_R,
        "corners": (setting.shape.section.corners / WAVELENGTH).tolist() if with_lens else [],
        "z_exit": setting.shape.z_exit / WAVELENGTH if with_lens else SHEET,
        "sheet": SHEET,
        "rho": rho.tolist(),
        "currents": np.stack([sources.real, sources.imag], axis=-1).tolist(),
        "theta": THETA.tolist(),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.json")
        path.write_text(json.dumps(job))
        script = Path(__file__).with_name("meep_model.py")
        subprocess.run(["/usr/bin/python3", script, path], check=True, capture_output=True)
        result = json.loads(path.read_text())
    return np.array(result["cuts"]), result["seconds"]


def main(ladder):
    converged = ours(24)[0]

    def error(cuts):
        return 20 * np.log10(1 + np.abs(cuts - converged).max() / converged.max())

    settings = []
    print("skrf_lens: accuracy, error (dB), seconds")
    for accuracy in ("draft", "normal", "fine"):
        runs = [ours(accuracy) for _ in range(3)]
        settings.append((accuracy, error(runs[0][0]), np.median([run[1] for run in runs])))
        print("{:>7} {:8.4f} {:8.3f}".format(*settings[-1]), flush=True)
    print("Meep: cells per wavelength, error (dB), seconds, our matching setting, ratio")
    for resolution in ladder:
        cuts, seconds = fdtd(resolution)
        scale = np.sqrt(FEED.model.directivity(10e9)) / fdtd(resolution, with_lens=False)[0][0, 0]
        missed = error(cuts * scale)
        match = next((setting for setting in settings if setting[1] <= missed), settings[-1])
        print(
            f"{resolution:7d} {missed:8.4f} {seconds:8.1f} {match[0]:>7} {seconds / match[2]:8.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main([int(cells) for cells in sys.argv[1:]] or [20, 30, 40, 60])
