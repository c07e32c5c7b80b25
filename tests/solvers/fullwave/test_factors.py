"""Factors are freed by the thread that made them, since scipy leaks them otherwise."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import lu_factor

from skrf_lens.solvers.fullwave import factors
from skrf_lens.solvers.threads import one_thread

MATRIX = sparse.csc_array([[2, 1j], [1j, 1]])


def in_a_pool(task, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(task, *arguments).result()


def here(task, *arguments):
    return task(*arguments)


@pytest.mark.parametrize(("maker", "dropper"), [(in_a_pool, here), (here, in_a_pool)])
def test_factors_are_freed_by_the_living_thread_that_made_them(monkeypatch, maker, dropper):
    threads, freed, splu = [], threading.Event(), factors.splu

    class Watched:
        def __init__(self, *arguments, **options):
            self.solve = splu(*arguments, **options).solve
            threads.append(threading.current_thread())

        def __del__(self):
            threads.append(threading.current_thread())
            freed.set()

    monkeypatch.setattr(factors, "splu", Watched)
    cache = [maker(factors.SparseInverse, MATRIX.copy, "NATURAL")]
    assert cache[0](np.array([3, 0j])) == pytest.approx([1, -1j]) and not freed.is_set()
    assert threads[0].is_alive()
    dropper(cache.clear)
    assert freed.wait(30) and threads[0] is threads[1]


def test_new_pools_add_no_threads():
    kept = [in_a_pool(factors.SparseInverse, MATRIX.copy, "NATURAL")]
    before = threading.active_count()
    kept += [in_a_pool(factors.SparseInverse, MATRIX.copy, "NATURAL") for _ in range(20)]
    assert threading.active_count() <= before


def test_a_forked_process_makes_its_own_factors(monkeypatch):
    inverse = factors.SparseInverse(MATRIX.copy, "NATURAL")
    inverse._held = None
    monkeypatch.setattr(factors, "os", SimpleNamespace(getpid=lambda: -1))
    assert inverse(np.array([3, 0j])) == pytest.approx([1, -1j])


def test_a_failure_reaches_the_caller():
    with pytest.raises(RuntimeError, match="singular"):
        factors.SparseInverse(sparse.csc_array([[1, 1j], [1j, -1]]).copy, "NATURAL")


def test_no_other_module_factorises_by_itself():
    package = Path(factors.__file__).parents[2]
    callers = [path.name for path in package.rglob("*.py") if "splu" in path.read_text("utf-8")]
    assert callers == ["factors.py"]


@pytest.mark.parametrize("last", ["pass", "del kept"])
def test_factors_that_last_to_the_end_leave_the_exit_status_alone(last):
    script = f"""
from test_factors import MATRIX, factors, here, in_a_pool
kept = [maker(factors.SparseInverse, MATRIX.copy, "NATURAL") for maker in (here, in_a_pool)]
{last}
"""
    folder = Path(__file__).parent
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")


def test_two_threads_can_solve_with_the_same_dense_factors():
    """With shared pivots this gives wrong numbers, or ends the process."""
    matrix = np.random.default_rng(0).normal(size=(300, 300)) + 0j
    lu, side = lu_factor(matrix), matrix.sum(axis=1)
    with one_thread(), ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda _: factors.solved_by_lu(lu, side), range(1000)))
    assert np.abs(np.array(found) - 1).max() < 1e-8
