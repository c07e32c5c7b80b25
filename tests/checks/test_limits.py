import os
import subprocess
import sys

import pytest

SCRIPT = """
import resource, sys
import numpy as np, skrf as rf, skrf_lens as sl
from pint import Quantity

resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
with open("huge.s1p", "wb") as file:
    file.truncate(2**30)
with open("promise.ffd", "w") as file:
    file.write("0 180 19999999\\n0 360 19999999\\n1 0 0 0\\n")
size = dict(frequency="10 GHz", index=0.6, focal_length="72 lambda")
antenna = sl.LensAntenna(sl.PlateLens(**size, diameter="60 lambda"))
angles = Quantity(np.linspace(0, 90, 5000), "deg")
for job in (
    lambda: antenna.sweep(rf.Frequency(9, 11, 1_000_002, unit="GHz")),
    lambda: sl.Design(antenna, points=10**12),
    lambda: sl.PlateLens(**size, diameter="1e6 m"),
    lambda: antenna.sweep("10 THz"),
    lambda: antenna.pattern("10 GHz", theta=angles, phi=angles),
    lambda: sl.PyramidalHorn(a="1 m", b="1 m", width="9 m", height="9 m", length="9 m").directivity("90 GHz"),
    lambda: sl.tolerance_study(antenna, trials=10**9),
    lambda: sl.read_touchstone("huge.s1p"),
    lambda: sl.load_design("huge.s1p"),
    lambda: sl.read_pattern("promise.ffd"),
    lambda: sl.GaussianFeed(waist="9" * 10**7),
    lambda: antenna.sweep(method="fullwave"),
):
    try:
        job()
    except sl.LensError as error:
        print(error)
"""
EXPECTED = [
    "limit of 1,000,001",
    "1 to 1,000,001",
    "limit of 1,000.",
    "limit of 2,000",
    "limit of 20,000,000",
    "limit of 100.",
    "2 to 100,000",
    "limit of 268,435,456",
    "limit of 33,554,432",
    "cut short",
    "100 characters",
    "GB of memory",
]


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory and time as Linux does")
def test_each_limit_refuses_under_a_cap_on_memory_and_time(tmp_path):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for line, expected in zip(done.stdout.splitlines(), EXPECTED, strict=True):
        assert expected in line and len(line) < 300
