"""A round lens in Meep's cylindrical coordinates, for against_meep.py.

Run by the system's Python with the path of a job, which it replaces with the result. Lengths are
in wavelengths. The feed is a sheet of electric and magnetic current of azimuthal order 1.
"""

import json
import sys
import time
from pathlib import Path

import meep as mp
import numpy as np

ABSORBER, GAP, FAR = 0.6, 0.3, 1e5
# The run ends when the field on boresight changes by less than this share in so many periods.
SETTLED, PERIODS = 3e-4, 8


def sheet(job, component, values):
    values, width = np.array(values) @ [1, 1j], job["rho"][-1]
    return mp.Source(
        mp.GaussianSource(1, fwidth=0.5),
        component,
        center=mp.Vector3(width / 2, 0, job["sheet"]),
        size=mp.Vector3(width),
        amp_func=lambda at: complex(np.interp(at.x + width / 2, job["rho"], values)),
    )


def main(path):
    job = json.loads(path.read_text())
    rim, front, back = job["rho"][-1] + GAP, job["sheet"] - GAP, job["z_exit"] + GAP
    middle, length, border = (front + back) / 2, back - front, GAP + ABSORBER
    corners = [mp.Vector3(r, -1, z) for r, z in job["corners"]]
    material = mp.Medium(epsilon=job["ep_r"])
    kinds = (mp.Er, mp.Ep, mp.Hr, mp.Hp)
    simulation = mp.Simulation(
        cell_size=mp.Vector3(rim + border, 0, length + 2 * border),
        geometry_center=mp.Vector3(0, 0, middle),
        dimensions=mp.CYLINDRICAL,
        m=1,
        resolution=job["resolution"],
        boundary_layers=[mp.PML(ABSORBER)],
        geometry=[mp.Prism(corners, 2, mp.Vector3(0, 1), material=material)] if corners else [],
        sources=[sheet(job, *pair) for pair in zip(kinds, job["currents"], strict=True)],
    )
    surface = simulation.add_near2far(
        [1],
        mp.Near2FarRegion(mp.Vector3(rim / 2, 0, back), mp.Vector3(rim)),
        mp.Near2FarRegion(mp.Vector3(rim / 2, 0, front), mp.Vector3(rim), weight=-1),
        mp.Near2FarRegion(mp.Vector3(rim, 0, middle), mp.Vector3(0, 0, length)),
    )

    def far_field(theta):
        at = mp.Vector3(FAR * np.sin(theta), 0, FAR * np.cos(theta))
        x, y, z = simulation.get_farfield(surface, at)[:3]
        return abs(y), abs(x * np.cos(theta) - z * np.sin(theta))

    simulation.init_sim()
    began = time.process_time()
    simulation.run(until_after_sources=length)
    levels = [0, far_field(0)[0]]
    while abs(levels[-1] - levels[-2]) > SETTLED * levels[-1]:
        simulation.run(until=PERIODS)
        levels.append(far_field(0)[0])
    seconds = time.process_time() - began
    cuts = [far_field(theta) for theta in job["theta"]]
    path.write_text(json.dumps({"cuts": cuts, "seconds": seconds}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
