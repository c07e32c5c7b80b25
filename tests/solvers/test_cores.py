import math
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from skrf_lens.solvers import threads
from skrf_lens.solvers.cgroups import cpu_quota

V2, V1 = "sys/fs/cgroup", "sys/fs/cgroup/cpu,cpuacct"
MOUNT = f"30 25 0:26 / /{V1} rw - cgroup none rw,cpu,cpuacct"


@pytest.mark.parametrize(
    ("files", "quota"),
    [
        ({}, math.inf),
        ({f"{V2}/cpu.max": "max 100000"}, math.inf),
        ({f"{V2}/cpu.max": "150000 100000"}, 1.5),
        ({f"{V2}/cpu/cpu.cfs_quota_us": -1, f"{V2}/cpu/cpu.cfs_period_us": 100000}, math.inf),
        (
            {
                "proc/self/cgroup": "0::/job/task",
                f"{V2}/job/task/cpu.max": "800000 100000",
                f"{V2}/job/cpu.max": "300000 100000",
                f"{V2}/other/cpu.max": "1000 100000",
            },
            3,
        ),
        (
            {
                "proc/self/cgroup": "5:cpuset:/other\n4:cpu,cpuacct:/job",
                "proc/self/mountinfo": MOUNT,
                f"{V1}/job/cpu.cfs_quota_us": 25000,
                f"{V1}/job/cpu.cfs_period_us": 50000,
            },
            0.5,
        ),
    ],
)
def test_the_tightest_quota_around_the_process_counts(tmp_path, files, quota):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert cpu_quota(tmp_path) == quota


@pytest.mark.parametrize(("quota", "count"), [(0.5, 1), (2.5, 3), (math.inf, 64)])
def test_a_solve_keeps_within_the_quota(monkeypatch, quota, count):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(threads, "cpu_quota", lambda: quota)
    assert threads.cores() == count


def blas_threads():
    return {info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"}


def overlapping_solves(limit):
    """The limits that two threads see in their solves and after; the first to start ends first."""
    step = threading.Barrier(2, timeout=30)

    def first():
        with threads.one_thread():
            step.wait()
            step.wait()
            inside = limit()
        step.wait()
        step.wait()
        return inside, limit()

    def second():
        step.wait()
        with threads.one_thread():
            step.wait()
            step.wait()
            inside = limit()
        step.wait()
        return inside, limit()

    with ThreadPoolExecutor(2) as pool:
        return [future.result() for future in list(map(pool.submit, (first, second)))]


@pytest.fixture
def two_for_blas():
    with ThreadPoolExecutor(1) as pool:
        usual = pool.submit(threadpool_limits, 2, "blas").result()
    yield
    with usual:
        pass


def test_the_limit_on_blas_holds_while_solves_overlap_and_is_then_lifted(two_for_blas):
    assert overlapping_solves(blas_threads) == [({1}, {2})] * 2


def test_a_helper_that_sets_the_limit_first_lifts_it_too(two_for_blas, monkeypatch):
    """From threadpoolctl 3.8, no other thread can while the one that set it lives."""
    monkeypatch.setattr(threads, "cores", lambda: 2)
    threads._helpers.cache_clear()
    begun = threading.Event()
    inside = threads.meanwhile(lambda _: (begun.set(), blas_threads())[1], [0])
    assert begun.wait(30)
    assert (list(inside), blas_threads()) == ([{1}], {2})


def test_a_blas_on_openmp_is_limited_in_each_thread(monkeypatch):
    class PerThread(threading.local):
        count = 4

        @contextmanager
        def limit(self, limits):
            before, self.count = self.count, limits
            yield
            self.count = before

    blas, both = PerThread(), threading.Barrier(2, timeout=30)
    monkeypatch.setattr(threads, "_blas", lambda: blas)
    monkeypatch.setattr(threads, "cores", lambda: 2)
    assert overlapping_solves(lambda: blas.count) == [(1, 4)] * 2
    assert threads.thread_map(lambda _: (both.wait(), blas.count)[1], [0, 1]) == [1, 1]
    assert blas.count == 4


@pytest.mark.parametrize("count", [1, 2])
def test_work_done_meanwhile_gives_its_results_and_its_errors(count, monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: count)
    assert list(threads.meanwhile(math.sqrt, [4, 9])) == [2, 3]
    with pytest.raises(ValueError):
        list(threads.meanwhile(math.sqrt, [4, -1]))


def test_a_busy_helper_holds_on_to_nothing_of_the_work_that_it_missed(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    begun, done = threading.Event(), threading.Event()
    busy = threads.meanwhile(lambda _: (begun.set(), done.wait(30))[1], [0])
    assert begun.wait(30)
    used = np.ones(2)
    found = threads.thread_map(used.__mul__, [2, 3])
    alive = [weakref.ref(array) for array in (used, *found)]
    del used, found
    held = [reference() is not None for reference in alive]
    done.set()
    assert (held, list(busy)) == ([False] * 3, [True])
