"""Factors that may be asked for in one thread, and used or dropped in another.

scipy ties a SuperLU's memory to the thread that took it. It leaks what is dropped in any other, and
may free what is still in use when that thread ends. So sparse factors are made and freed by a few
threads that last as long as the process: as many as have ever been factorising at once.
"""

import atexit
import os
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from functools import lru_cache
from queue import SimpleQueue
from typing import Any

from scipy.linalg import lu_solve
from scipy.sparse.linalg import splu

from ...numerics.arrays import Complex
from ..threads import one_thread


def solved_by_lu(factors: tuple, sides: Complex, transposed: bool = False) -> Complex:
    """`lu_solve` renumbers the pivots in place while it runs, so each call needs its own."""
    lu, pivots = factors
    return lu_solve((lu, pivots.copy()), sides, int(transposed), check_finite=False)


class SparseInverse:
    """The solver of a complex symmetric matrix, without pivoting.

    A fork leaves the threads behind, so the new process makes the `matrix` and its factors again.
    """

    def __init__(self, matrix: Callable[[], Any], ordering: str, **options: Any) -> None:
        symmetric = {"SymmetricMode": True}
        self._splu = lambda: splu(matrix(), ordering, 0.0, options=symmetric, **options)
        self._factorise()

    def __call__(self, side: Complex) -> Complex:
        if self._process != os.getpid():
            self._factorise()
        return self._held[0].solve(side)

    def _factorise(self) -> None:
        held: list[Any] = []
        idle, factor = _idle_owners(os.getpid()), self._splu
        try:
            owner = idle.pop()
        except IndexError:
            owner = _Owner()
        weakref.finalize(self, owner.free, held)
        try:
            owner.submit(one_thread()(lambda: held.append(factor()))).result()
        finally:
            idle.append(owner)
        self._held, self._process = held, os.getpid()


class _Owner:
    """A thread that does its tasks in turn. An executor's would end before the last are freed."""

    def __init__(self) -> None:
        self._tasks = SimpleQueue[tuple[Callable[[], object], Future[object]]]()
        self._thread = threading.Thread(target=self._work, name="skrf_lens factors", daemon=True)
        self._thread.start()
        # The interpreter must wait for factors that were dropped just before its end, too.
        atexit.register(self.free, [])

    def submit(self, task: Callable[[], object]) -> Future[object]:
        done = Future[object]()
        self._tasks.put((task, done))
        return done

    def free(self, held: list[Any]) -> None:
        freed, exiting = self.submit(held.clear), not threading.main_thread().is_alive()
        # Factors that are left when the interpreter ends make scipy spoil its exit status.
        if exiting and self._thread.is_alive() and self._thread is not threading.current_thread():
            freed.result()

    def _work(self) -> None:
        while True:
            _finish(*self._tasks.get())


def _finish(task: Callable[[], object], done: Future[object]) -> None:
    try:
        done.set_result(task())
    except Exception as error:
        done.set_exception(error)


@lru_cache(maxsize=1)
def _idle_owners(process: int) -> list[_Owner]:
    return []
