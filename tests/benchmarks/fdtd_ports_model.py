"""One openEMS run of several horns, or of a turned one. `feeds_by_openems.py` writes its job.

Usage: python3 fdtd_ports_model.py JOB.json

lines     The mesh along x, y and z in mm. With `mirrored`, y = 0 is an electric wall. Every other
          face has a PML of 8 cells.
metal     Boxes (start, stop).
guides    The boxes of waveguide ports in TE10, of which the first is driven. The result's `level`
          is S (port, frequency) in dB.
source    Or the box of a soft source along y. `level` is then the directivity (frequency, angle)
          in dBi, at the `angles` in degrees in the H-plane.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
from fdtd_model import ContinuousStructure, flush_denormals, openEMS


def simulate(job, folder):
    frequencies = np.array(job["frequencies"])
    fdtd, model = openEMS(NrTS=job["steps"], EndCriteria=1e-5), ContinuousStructure()
    fdtd.SetGaussExcite(frequencies.mean(), 0.2 * frequencies.mean())
    fdtd.SetBoundaryCond(["PML_8", "PML_8", "PEC" if job["mirrored"] else "PML_8", *["PML_8"] * 3])
    fdtd.SetCSX(model)
    model.GetGrid().SetDeltaUnit(1e-3)
    for axis, lines in zip("xyz", job["lines"], strict=True):
        model.GetGrid().SetLines(axis, lines)
    metal = model.AddMetal("metal")
    for start, stop in job["metal"]:
        metal.AddBox(start, stop, priority=5)
    ports = [
        fdtd.AddRectWaveGuidePort(
            n, low, high, "z", *np.subtract(high, low)[:2] / 1e3, "TE10", n == 0
        )
        for n, (low, high) in enumerate(job.get("guides", ()))
    ]
    if not ports:
        model.AddExcitation("source", 0, [0, 1, 0]).AddBox(*job["source"])
        surface = fdtd.CreateNF2FFBox(frequency=frequencies)
    flush_denormals()
    fdtd.Run(str(folder), verbose=0, numThreads=1)
    if not ports:
        far = surface.CalcNF2FF(str(folder), frequencies, job["angles"], [0], radius=1)
        levels = [4 * np.pi * p[:, 0] / total for p, total in zip(far.P_rad, far.Prad, strict=True)]
        return {"level": (10 * np.log10(levels)).tolist()}
    for port in ports:
        port.CalcPort(str(folder), frequencies)
    s = np.array([port.uf_ref / ports[0].uf_inc for port in ports])
    return {"level": (20 * np.log10(np.abs(s))).tolist()}


if __name__ == "__main__":
    path = Path(sys.argv[1]).resolve()
    with (path.parent / "log").open("w") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
    path.write_text(json.dumps(simulate(json.loads(path.read_text()), path.parent / "run")))
