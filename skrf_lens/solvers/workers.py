"""Work done here or on an executor, with a progress bar."""

import io
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, TypeVar

from ..checks.errors import LensError, boolean, shown
from . import narration
from .threads import one_thread, sharing_cores

_Result = TypeVar("_Result")


def check_executor(executor: object) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise LensError(
            f"executor={shown(executor)} is not a concurrent.futures.Executor. "
            "For a dask cluster, pass client.get_executor()."
        )


def executor_map(
    executor: Executor,
    task: Callable[..., _Result],
    arguments: Sequence[tuple[Any, ...]],
    done: Callable[[_Result], object],
) -> list[_Result]:
    """`task` on each tuple of `arguments`, in their order. `done` sees each result as it comes."""
    futures = []
    try:
        for given in arguments:
            futures.append(executor.submit(_as_worker, task, *given))
        for future in as_completed(futures):
            done(future.result())
    except BaseException:  # Ctrl-C included: work that has not started must not start.
        for future in futures:
            future.cancel()
        raise
    return [future.result() for future in futures]


def _as_worker(task: Callable[..., _Result], *arguments: Any) -> _Result:
    with one_thread(), sharing_cores():
        return task(*arguments)


@contextmanager
def progress_bar(total: int, progress: bool | None, unit: str = "frequencies") -> Iterator[Any]:
    """Shown after a second in a terminal or a notebook, unless `progress` decides."""
    notebook = "ipykernel" in sys.modules
    if progress is None:
        shows = notebook or (sys.stderr is not None and sys.stderr.isatty())
    else:
        shows = boolean(progress, "progress")
    # In a notebook without ipywidgets, tqdm.auto would complain and then draw text.
    if shows and notebook and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    say = narration.current.get()
    # One that is not shown still counts, if a longer job tells its time by that.
    look: dict[str, Any] = {"delay": 0 if progress else 1, "disable": not shows}
    look = {"delay": math.inf, "file": io.StringIO()} if say and not shows else look
    with tqdm(total=total, unit=f" {unit}", miniters=0, leave=False, **look) as bar:
        bars = say.bars if say else {}
        bars[id(bar)] = bar
        try:
            yield bar
        finally:
            del bars[id(bar)]
