"""How a solver uses the cores: threads of its own, and one for linear algebra."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from functools import cache, lru_cache, partial
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from .cgroups import cpu_quota

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _OneThread:
    """BLAS threads slow these small products down, and badly so beside an executor's workers.

    Some libraries keep one limit for the process, and those on OpenMP one for each thread. So the
    first solve to start and the last to finish set and lift the limit from a thread that then ends,
    which touches only the first kind. Within that, each thread sets and lifts its own.
    threadpoolctl knows OpenBLAS, MKL, BLIS and FlexiBLAS, but not Apple's Accelerate.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._held = threading.Lock(), 0, threading.local()
        self._shared = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        if getattr(self._held, "on", False):
            yield
            return
        with self._in_process(), _blas().limit(limits=1):
            self._held.on = True
            try:
                yield
            finally:
                self._held.on = False

    @contextmanager
    def _in_process(self) -> Iterator[None]:
        try:
            with self._lock:
                self._users += 1
                if self._users == 1:
                    _in_new_thread(lambda: self._shared.enter_context(_blas().limit(limits=1)))
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    _in_new_thread(self._shared.close)


@cache
def _blas() -> ThreadpoolController:
    """Numpy's and scipy's, which are loaded by now. Finding them takes milliseconds."""
    return ThreadpoolController().select(user_api="blas")


def _in_new_thread(task: Callable[[], object]) -> None:
    thread = threading.Thread(target=task)
    try:
        thread.start()
    except RuntimeError:  # No thread can be started.
        task()
    else:
        thread.join()


one_thread = _OneThread()

_sharing = threading.local()


@contextmanager
def sharing_cores() -> Iterator[None]:
    """Marks this thread as one of several workers, whose solves must keep to one core each."""
    before, _sharing.on = getattr(_sharing, "on", False), True
    try:
        yield
    finally:
        _sharing.on = before


def cores() -> int:
    """How many threads a solve may use here, within any container's or job's share of the CPU."""
    if getattr(_sharing, "on", False):
        return 1
    allowed = getattr(os, "sched_getaffinity", None)
    count = len(allowed(0)) if allowed else os.cpu_count() or 1
    return math.ceil(min(count, cpu_quota()))


def thread_map(
    function: Callable[[_Item], _Result],
    items: Sequence[_Item],
    worthwhile: bool = True,
    most: int | None = None,
) -> list[_Result]:
    """`function` of each item, on all the cores, or the `most` given, if that is `worthwhile`.

    The caller works too, and waits only for items that a helper has begun, so a busy core costs
    little. What is computed does not depend on which thread takes it.
    """
    helpers = min(cores(), len(items), most or len(items)) - 1 if worthwhile else 0
    if helpers < 1:
        return [function(item) for item in items]
    # A busy helper's queue holds on to `work`, so both of these end empty.
    waiting, results = deque(enumerate(partial(function, item) for item in items)), {}

    @one_thread()
    @sharing_cores()
    def work() -> None:
        try:
            while task := _next(waiting):
                results[task[0]] = task[1]()
        finally:  # After an error or Ctrl-C, nothing more is begun.
            waiting.clear()

    futures = []
    with suppress(RuntimeError):  # No thread can be started: the caller does it all.
        for _ in range(helpers):
            futures.append(_submitted(work))
    work()
    for future in futures:
        if not future.cancel():
            future.result()
    return [results.pop(index) for index in range(len(items))]


def meanwhile(
    function: Callable[[_Item], _Result], items: Sequence[_Item], worthwhile: bool = True
) -> Iterator[_Result]:
    """`function` of each item, in turn, by a helper that works while the caller goes on.

    Without a core to spare, or if that is not `worthwhile`, the caller does it all first.
    """

    @one_thread()
    def work() -> list[_Result]:
        return [function(item) for item in items]

    def results(future: Future[list[_Result]]) -> Iterator[_Result]:
        yield from work() if future.cancel() else future.result()

    if worthwhile and cores() > 1:
        with suppress(RuntimeError):  # No thread can be started.
            return results(_submitted(work))
    return iter(work())


def _submitted(task: Callable[[], _Result]) -> Future[_Result]:
    return _helpers(os.getpid(), cores() - 1).submit(copy_context().run, task)


def _next(waiting: deque[_Item]) -> _Item | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


@lru_cache(maxsize=1)
def _helpers(process: int, count: int) -> ThreadPoolExecutor:
    """One for each other core. Each `process` has its own, since a fork leaves threads behind."""
    # glibc returns a thread's freed memory to the system, for every solve to fault in anew,
    # until it has seen a block this large freed. This one is never touched, so it takes no memory.
    np.empty(2**24, dtype=np.uint8)
    return ThreadPoolExecutor(count, thread_name_prefix="skrf_lens")
