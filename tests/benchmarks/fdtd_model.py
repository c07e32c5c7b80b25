"""One openEMS run of a dipole and a lens. `against_openems.py` runs it with the system Python.

Usage: python3 fdtd_model.py JOB.json

A quarter of the space is meshed. The magnetic wall lies half a cell in from the first mesh line, so
lines run at half cells in x, and an odd number of cells per pitch puts the plates exactly on them.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

np.float = float  # noqa: NPY001 (Debian's openEMS still uses this alias.)

import h5py  # noqa: E402
from CSXCAD import ContinuousStructure  # noqa: E402
from openEMS import openEMS  # noqa: E402

C0, ETA0 = 299792458.0, 376.730313
ABSORBER = 8


def simulate(job, folder):
    """The field on boresight at each frequency, in arbitrary units, and the run's seconds."""
    step, frequencies = job["step"], np.array(job["frequencies"])
    margin = int(np.ceil(0.3 * C0 / frequencies.mean() / step))
    across = int(np.ceil(job["radius"] / step)) + margin
    # Lengths are in cells, so that no rounding can move a plate off its mesh line.
    x = np.arange(across + ABSORBER + 4) - 0.5
    y = np.arange(across + ABSORBER + 3.0)
    deep = int(np.ceil(job["z_back"] / step)) + margin
    z = np.arange(-margin - ABSORBER - 2, deep + ABSORBER + 3.0)

    fdtd = openEMS(NrTS=100000, EndCriteria=1e-4)
    fdtd.SetGaussExcite(frequencies.mean(), 0.25 * frequencies.mean())
    fdtd.SetBoundaryCond(["PMC", "PML_8", "PEC", "PML_8", "PML_8", "PML_8"])
    model = ContinuousStructure()
    fdtd.SetCSX(model)
    model.GetGrid().SetDeltaUnit(step)
    for axis, lines in zip("xyz", (x, y, z), strict=True):
        model.GetGrid().SetLines(axis, lines)
    model.AddExcitation("dipole", 0, [0, 1, 0]).AddBox([x[1], 0, 0], [x[1], 1, 0])
    metal = model.AddMetal("plates")
    for plate in job["plates"]:
        line = x[np.argmin(np.abs(x - plate["x"] / step))]
        assert abs(line - plate["x"] / step) < 1e-6
        for row, first, last in rows_of_cells(plate, job["z_back"], step):
            metal.AddBox([line, row, first], [line, row + 1, last])

    low, high = [x[1], 0, -margin], [x[across + 1], y[across], deep]
    faces = [(0, 1), (1, 1), (2, 1), (2, -1)]
    for number, (axis, side) in enumerate(faces):
        start, stop = list(low), list(high)
        start[axis] = stop[axis] = (high if side > 0 else low)[axis]
        for name, kind in (("e", 10), ("h", 11)):
            dump = model.AddDump(f"{name}{number}", dump_type=kind, dump_mode=1, file_type=1)
            dump.SetFrequency(frequencies)
            dump.AddBox(start, stop)

    began = time.perf_counter()
    fdtd.Run(str(folder), verbose=0, numThreads=job["threads"])
    seconds = time.perf_counter() - began
    field = sum(radiate(folder, n, *face, frequencies, step) for n, face in enumerate(faces))
    return field, seconds


def rows_of_cells(plate, z_back, step):
    """A plate as whole cells. FDTD edges act a third of a cell too long, so it is cut that short.

    The lens moves along z by under half a cell, to put its flat face just where that rule asks.
    """
    y, z = np.array(plate["y"]) / step, np.array(plate["z"]) / step
    last = round(z_back / step - 1 / 3)
    shift = last + 1 / 3 - z_back / step
    for row in range(round(y.max() - 1 / 3)):
        front = np.interp([row, row + 0.5, row + 1], y, z)
        yield row, round(front[1] + shift + np.hypot(1, front[2] - front[0]) / 3), last


def radiate(folder, number, axis, side, frequencies, step):
    """One face's share of the far field along +z, by the equivalence principle."""
    normal = side * np.eye(3)[axis]
    with h5py.File(folder / f"e{number}.h5") as e, h5py.File(folder / f"h{number}.h5") as h:
        lines = [np.array(e["Mesh"][name]) for name in "xyz"]
        weights = [np.full(line.size, step if line.size > 1 else 1.0) for line in lines]
        for index, weight in enumerate(weights):
            if weight.size > 1:  # The first x line stands for the whole cell beside the mirror.
                weight[[-1] if index == 0 else [0, -1]] /= 2
        shares = []
        for n, frequency in enumerate(frequencies):
            electric, magnetic = (
                (
                    np.array(f[f"FieldData/FD/f{n}_real"])
                    + 1j * np.array(f[f"FieldData/FD/f{n}_imag"])
                ).T
                for f in (e, h)
            )
            if axis != 1:  # openEMS leaves H at zero on the electric wall, where it is even.
                magnetic[:, 0] = magnetic[:, 1]
            source = ETA0 * np.cross(normal, magnetic)[..., 1] + np.cross(normal, electric)[..., 0]
            travel = weights[2] * np.exp(2j * np.pi * frequency / C0 * lines[2])
            shares.append(np.einsum("xyz,x,y,z", source, weights[0], weights[1], travel))
    return np.array(shares)


if __name__ == "__main__":
    path = Path(sys.argv[1]).resolve()
    field, seconds = simulate(json.loads(path.read_text()), path.parent / "run")
    path.write_text(
        json.dumps({"level": (20 * np.log10(np.abs(field))).tolist(), "seconds": seconds})
    )
