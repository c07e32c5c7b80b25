"""Runs a method over a sweep, here or on an executor, with a progress bar."""

import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks.errors import LensError, flag, shown
from ..numerics.arrays import Complex, Real, in_blocks
from ..numerics.polarization import decibels, ludwig3, power
from .beam_shape import beam_shape
from .fullwave.solver import FullWave
from .problem import Problem
from .rays.solver import Rays
from .solution import Tick
from .threads import one_thread, sharing_cores

# Nothing radiates at 0 Hz; this share of the design frequency stands in for it.
_LOWEST_FREQUENCY = 1e-3
# Enough tasks to keep a cluster busy, and few enough that sending the lens costs nothing.
_MOST_TASKS = 256

Figures = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Job:
    """What to find at each frequency besides S and the gain: the beam's shape, or its field."""

    problem: Problem
    method: Rays | FullWave
    beam_shape: bool = False
    directions: Real | None = None

    def __call__(self, frequency: float, tick: Tick | None = None) -> Figures:
        problem = self.problem
        frequency = max(frequency, _LOWEST_FREQUENCY * problem.design_frequency)
        solution = self.method.solve(problem, frequency, tick)
        gain = power(solution.far_field(problem.shape.beam_axis[None]))[0]
        figures: Figures = {
            "s": solution.s,
            "gain": decibels(gain),
            "aperture_efficiency": gain / problem.aperture_limit(frequency),
            **solution.diagnostics,
        }
        if solution.loss:
            figures["loss"] = list(solution.loss.values())
        if self.beam_shape:
            figures |= beam_shape(problem, frequency, solution.far_field)
        if self.directions is not None:

            def components(directions: Real) -> Complex:
                return np.column_stack(ludwig3(solution.far_field(directions), directions))

            figures["field"] = in_blocks(components, self.directions, 16)
        return figures

    @one_thread()
    @sharing_cores()
    def several(self, frequencies: Real) -> list[Figures]:
        return [self(float(frequency)) for frequency in frequencies]


def run(job: Job, frequency: Real, executor: Executor | None, progress: bool | None) -> Figures:
    """Each figure of `job` as an array that leads with frequency."""
    if executor is not None and not isinstance(executor, Executor):
        raise LensError(
            f"executor={shown(executor)} is not a concurrent.futures.Executor. "
            "For a dask cluster, pass client.get_executor()."
        )
    # The highest frequency is the likeliest to be refused, so it goes first.
    falling = frequency[::-1]
    with _progress_bar(frequency.size, progress) as bar:
        rows = (
            _run_here(job, falling, bar)
            if executor is None
            else _spread(job, falling, executor, bar)
        )
    return {name: np.array([row[name] for row in rows[::-1]]) for name in rows[0]}


@one_thread()
def _run_here(job: Job, frequency: Real, bar: Any) -> list[Figures]:
    rows = []
    for hertz in frequency:
        rows.append(job(float(hertz), lambda: bar.update(0)))
        bar.update()
    return rows


def _spread(job: Job, frequency: Real, executor: Executor, bar: Any) -> list[Figures]:
    futures = []
    try:
        for part in np.array_split(frequency, min(frequency.size, _MOST_TASKS)):
            futures.append(executor.submit(job.several, part))
        for future in as_completed(futures):
            bar.update(len(future.result()))
    except BaseException:  # Ctrl-C included: work that has not started must not start.
        for future in futures:
            future.cancel()
        raise
    return [row for future in futures for row in future.result()]


@contextmanager
def _progress_bar(total: int, progress: bool | None) -> Iterator[Any]:
    """Shown after a second in a terminal or a notebook, unless `progress` decides."""
    if progress is None:
        shows = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    else:
        shows = flag(progress, "progress")
    with warnings.catch_warnings():  # Without ipywidgets tqdm complains, then draws text.
        warnings.filterwarnings("ignore", "IProgress not found")
        from tqdm.auto import tqdm
    delay = 0 if progress else 1
    with tqdm(
        total=total, unit=" frequencies", disable=not shows, delay=delay, miniters=0, leave=False
    ) as bar:
        yield bar
