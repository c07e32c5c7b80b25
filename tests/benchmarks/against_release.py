"""Two jobs, each beside the first release.

Usage, in tests/ of a git checkout: python -m benchmarks.against_release [solve | report ...]

`solve` is one full-wave frequency of a 20-wavelength lens. `report` designs a 50-wavelength
dielectric lens and writes its report, both by the command.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = "8bcc4c8"
COMMAND = "import sys, skrf_lens.cli; sys.exit(skrf_lens.cli.main())"
WISHES = ["--frequency=300 GHz", "--diameter=50 mm", "--ep-r=2.33", "--horn-gain=25 dBi"]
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


def run(folder, code, *arguments):
    """What a fresh process prints that imports the package in `folder`."""
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.check_output(command, cwd=folder, env=environment)


def timed(folder, cores="all"):
    """Seconds, iterations and gain."""
    return [float(n) for n in run(folder, JOB, cores).split()]


def beside_a_busy_core():
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as other:
        try:
            return timed(ROOT)
        finally:
            other.kill()


def solve(released):
    rows = {RELEASE: min(timed(released) for _ in range(2))}
    rows["all cores"] = min(timed(ROOT) for _ in range(2))
    rows["one core"], rows["beside a busy core"] = timed(ROOT, "one"), beside_a_busy_core()
    for name, (seconds, iterations, gain) in rows.items():
        ratio = rows[RELEASE][0] / seconds
        print(
            f"{name:20} {seconds:6.2f} s {ratio:5.1f} x {iterations:4.0f} iterations {gain:7.3f} dBi"
        )


def design_and_report(folder):
    """The seconds of each."""
    with tempfile.TemporaryDirectory() as out:
        design, marks = str(Path(out, "lens.toml")), [time.perf_counter()]
        for arguments in (["design", *WISHES, "-o", design], ["report", design, "-o", out]):
            run(folder, COMMAND, *arguments)
            marks.append(time.perf_counter())
    return marks[1] - marks[0], marks[2] - marks[1]


def report(released):
    then, now = design_and_report(released), design_and_report(ROOT)
    rows = zip(("design", "report", "both"), (*then, sum(then)), (*now, sum(now)), strict=True)
    for name, before, after in rows:
        print(f"{name:8} {RELEASE} {before:6.1f} s, now {after:5.1f} s {before / after:5.1f} x")


def main(names):
    parts = {"solve": solve, "report": report}
    archive = subprocess.check_output(["git", "archive", RELEASE, "skrf_lens"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        for name in names or parts:
            parts[name](folder)


if __name__ == "__main__":
    main(sys.argv[1:])
