"""One full-wave frequency of the 20-wavelength lens, beside an earlier commit.

Usage, in tests/ of a git checkout: python -m benchmarks.against_release [COMMIT]
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
JOB = """
import os, sys, time
if sys.argv[1] == "one":
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
import skrf_lens as sl
lens = sl.PlateLens(frequency="10 GHz", index=0.6, diameter="20 lambda", focal_length="24 lambda")
antenna = sl.LensAntenna(lens)
began = time.perf_counter()
result = antenna.sweep(method="fullwave")
print(time.perf_counter() - began, result.iterations.item(), result.gain.item())
"""


def timed(folder, cores="all"):
    """Seconds, iterations and gain, from a fresh process that imports the package in `folder`."""
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", JOB, cores]
    return [float(n) for n in subprocess.check_output(command, cwd=folder, env=environment).split()]


def beside_a_busy_core():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as other:
        try:
            return timed(ROOT)
        finally:
            other.kill()


def main(commit="8bcc4c8"):
    archive = subprocess.check_output(["git", "archive", commit, "skrf_lens"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        rows = {commit: min(timed(folder) for _ in range(2))}
    rows["all cores"] = min(timed(ROOT) for _ in range(2))
    rows["one core"], rows["beside a busy core"] = timed(ROOT, "one"), beside_a_busy_core()
    for name, (seconds, iterations, gain) in rows.items():
        ratio = rows[commit][0] / seconds
        print(
            f"{name:20} {seconds:6.2f} s {ratio:5.1f} x {iterations:4.0f} iterations {gain:7.3f} dBi"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
