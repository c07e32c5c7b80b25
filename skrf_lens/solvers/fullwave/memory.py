"""How much memory a solve may take before something kills it."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from ...checks.errors import LensError
from ..cgroups import groups

# For each version of Linux's control groups: the files of a group's limit and of its usage, and
# what the names in its memory.stat start with.
_VERSIONS = {
    "cgroup2": ("memory.max", "memory.current", ""),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


def available_memory() -> int:
    """Free bytes, within any cap on this process, its dask worker, its job or its container."""
    free = [psutil.virtual_memory().available]
    process = psutil.Process()
    used = process.memory_info()
    if hasattr(psutil, "RLIMIT_AS"):
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            free.append(cap - used.vms)
    return int(max(min([*free, *room_in_worker(used.rss), *room_in_cgroups(used.rss)]), 0))


def require_memory(needed: float, job: str, way_out: str) -> None:
    """Refuse a `job` that needs more bytes than are free. `way_out` follows "Use"."""
    if needed > (free := available_memory()):
        raise LensError(
            f"{job} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is "
            f"free. Use {way_out}."
        )


def room_in_worker(resident: int) -> Iterator[float]:
    """The bytes left to this task under its dask worker's `memory_limit`, if it runs on one."""
    distributed = sys.modules.get("distributed")  # A worker has imported it.
    if distributed is None:
        return
    try:
        worker = distributed.get_worker()
    except ValueError:
        return
    if limit := worker.memory_manager.memory_limit:
        fatal = limit * (sys.modules["dask"].config.get("distributed.worker.memory.terminate") or 1)
        yield fatal - resident
        # The worker's other threads may be about to take as much as this one.
        yield (fatal - min(resident, _first_resident())) / max(worker.state.executing_count, 1)


@cache
def _first_resident() -> int:
    """The size of this process before its first solve."""
    return int(psutil.Process().memory_info().rss)


def room_in_cgroups(resident: int, root: Path = Path("/")) -> Iterator[int]:
    """The bytes left in each control group that holds this process, from its own outward.

    Slurm caps the job, runs the process some levels further in, and shares the cap among tasks.
    """
    for kind, (cap, usage, prefix) in _VERSIONS.items():
        for folder in groups(root, kind, "memory"):
            with suppress(OSError, ValueError):  # No limit reads "max".
                limit = int((folder / cap).read_text())
                yield limit - max(_held(folder, usage, prefix), resident)


def _held(folder: Path, usage: str, prefix: str) -> int:
    """What a group uses, less its cache of files, which the kernel gives up before it kills."""
    with suppress(OSError, ValueError):
        stat = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        cached = sum(int(stat.get(prefix + name, 0)) for name in ("active_file", "inactive_file"))
        return int((folder / usage).read_text()) - cached
    return 0
