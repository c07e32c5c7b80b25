"""How a solver uses the cores: threads of its own, and one for linear algebra."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits


class _OneThread:
    """BLAS threads slow these small products down, and badly so beside an executor's workers.

    The limit holds for the whole process, so the last solve to finish is the one to lift it.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._limit = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._limit.enter_context(threadpool_limits(1, "blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._limit.close()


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
    """How many threads a solve may use here."""
    if getattr(_sharing, "on", False):
        return 1
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1
