"""Timing and memory for the benchmarks."""

import multiprocessing
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

warnings.filterwarnings("ignore", "At .* (GHz|frequencies)")


def best_of(runs, job):
    """The shortest time of a few runs, in seconds."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return min(times)


def alone(job, *arguments):
    """The result, seconds and peak megabytes of a job in a fresh process, imports included in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_watched, job, arguments).result()


def _watched(job, arguments):
    began = time.perf_counter()
    result = job(*arguments)
    seconds = time.perf_counter() - began
    return result, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
