"""Hands a job to openEMS, which is Debian's python3-openems. `fdtd_model.py` describes a job."""

import hashlib
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

ABSORBER = 8
CACHE = Path(tempfile.gettempdir(), "skrf_lens_openems")


def run(job, cached=False, model="fdtd_model.py"):
    """The `level` (frequency, plane, angle) in dB, `seconds`, `processor_seconds` and the `log`.

    With `cached`, a job that was run before is read from `CACHE`.
    """
    text = json.dumps(job, default=np.ndarray.tolist)
    kept = CACHE / f"{hashlib.sha256(text.encode()).hexdigest()[:20]}.json"
    if cached and kept.exists():
        result = json.loads(kept.read_text())
    else:
        with tempfile.TemporaryDirectory() as folder:
            path, script = Path(folder, "job.json"), Path(__file__).with_name(model)
            path.write_text(text)
            done = subprocess.run(
                ["/usr/bin/python3", script, path], capture_output=True, text=True
            )
            if done.returncode:
                raise RuntimeError(f"openEMS failed:\n{done.stderr[-2000:]}")
            result = json.loads(path.read_text()) | {"log": Path(folder, "log").read_text()}
        if cached:
            CACHE.mkdir(exist_ok=True)
            kept.write_text(json.dumps(result))
    return result | {"level": np.array(result["level"])}
