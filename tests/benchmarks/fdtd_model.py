"""One openEMS run of a dipole and a lens. `against_openems.py` runs it with the system Python.

Usage: python3 fdtd_model.py JOB.json

Each of the job's plates has x, and y, z_front and z_back along its edges, in metres.

A quarter of the space is meshed. The magnetic wall lies half a cell in from the first mesh line, so
lines run at half cells in x, and an odd number of cells per pitch puts the plates exactly on them.
"""

import json
import os
import re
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

    # With no lens the pulse is soon gone, but a static field stays and the energy never falls.
    steps = 100000 if job["plates"] else round(100 * C0 / frequencies.mean() / step)
    fdtd = openEMS(NrTS=steps, EndCriteria=1e-4)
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
        for row, first, last in rows_of_cells(plate, job):
            metal.AddBox([line, row, first], [line, row + 1, last], priority=1)
    if job.get("ep_r", 1) != 1 and job["plates"]:
        add_foam(model, job)

    low, high = [x[1], 0, -margin], [x[across + 1], y[across], deep]
    faces = [(0, 1), (1, 1), (2, 1), (2, -1)]
    for number, (axis, side) in enumerate(faces):
        start, stop = list(low), list(high)
        start[axis] = stop[axis] = (high if side > 0 else low)[axis]
        for name, kind in (("e", 10), ("h", 11)):
            dump = model.AddDump(f"{name}{number}", dump_type=kind, dump_mode=1, file_type=1)
            dump.SetFrequency(frequencies)
            dump.AddBox(start, stop)

    decay = model.AddDump("decay", dump_type=0, dump_mode=0, file_type=1)
    decay.SetSubSampling([max(round(C0 / frequencies.mean() / step / 2.5), 1)] * 3)
    decay.AddBox(low, high)

    began = time.perf_counter()
    fdtd.Run(str(folder), verbose=0, numThreads=job["threads"])
    seconds = time.perf_counter() - began - (overrun(folder) if job["plates"] else 0)
    field = sum(radiate(folder, n, *face, frequencies, step) for n, face in enumerate(faces))
    return field, seconds


def edges(plate, job, y):
    """Both edges of a plate at `y`, all in cells.

    The lens moves along z by under half a cell, to put its last plane where `rows_of_cells` asks.
    """
    last = job["z_back"] / job["step"]
    shift = round(last - 1 / 3) + 1 / 3 - last
    table = np.array([plate[name] for name in ("y", "z_front", "z_back")]) / job["step"]
    return [np.interp(y, table[0], z) + shift for z in table[1:]]


def rows_of_cells(plate, job):
    """A plate as whole cells. FDTD edges act a third of a cell too long, so it is cut that short."""
    for row in range(round(max(plate["y"]) / job["step"] - 1 / 3)):
        front, back = edges(plate, job, row + np.array([0, 0.5, 1]))
        first = round(front[1] + np.hypot(1, front[2] - front[0]) / 3)
        last = round(back[1] - np.hypot(1, back[2] - back[0]) / 3)
        if first < last:
            yield row, first, last


def add_foam(model, job):
    """A filling wherever both of a channel's plates stand."""
    foam = model.AddMaterial("foam", epsilon=job["ep_r"])
    plates = job["plates"]
    for pair in zip([plates[0] | {"x": -plates[0]["x"]}, *plates], plates):  # noqa: B905
        left, right = (plate["x"] / job["step"] for plate in pair)
        for row in range(round(min(max(plate["y"]) for plate in pair) / job["step"])):
            fronts, backs = np.transpose([edges(plate, job, row + 0.5) for plate in pair])
            foam.AddBox([left, row, fronts.max()], [right, row + 1, backs.min()])


def overrun(folder):
    """The seconds for which openEMS ran on after its energy was 40 dB down.

    It looks only every 4 s. A sparse record of E gives the decay, and its log the last level.
    """
    log = (folder.parent / "log").read_text()
    steps, seconds = map(float, re.search(r"Time for (\d+) .* : +([\d.]+) sec", log).groups())
    level = -float(re.findall(r"\(- *([\d.]+)dB\)", log)[-1])
    with h5py.File(folder / "decay.h5") as file:
        record = sorted((int(n), np.sum(e[()] ** 2.0)) for n, e in file["FieldData/TD"].items())
    at, energy = np.transpose(record)
    # E alone beats at twice the frequency, which the mean of eight samples takes out.
    at, energy = (np.convolve(values, np.ones(8) / 8, "valid") for values in (at, energy))
    early = at[level + 10 * np.log10(energy / energy[-1]) > -40]
    return seconds * (1 - early.max() / steps)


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
    with (path.parent / "log").open("w") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
    field, seconds = simulate(json.loads(path.read_text()), path.parent / "run")
    path.write_text(
        json.dumps({"level": (20 * np.log10(np.abs(field))).tolist(), "seconds": seconds})
    )
