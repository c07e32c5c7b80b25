"""Lines on standard error that say what a long job is doing, in a terminal or a log alike."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

# In seconds: a quick job says nothing, a quick step is passed over, and a slow one is said again.
_QUIET, _STEP, _AGAIN = 5.0, 1.0, 30.0
_NEARLY = 0.75


class Say:
    """Takes the name of each step as it begins, and keeps count of the work that is left.

    Work is in the solvers' estimated seconds. The clock only tells how fast this machine does it.
    Progress `bars` that are open tell how far a step has come. `closing` are the seconds that
    follow all the work.
    """

    def __init__(self) -> None:
        self.steps: list[str] = []
        self.bars: dict[int, Any] = {}
        self.closing = 0.0
        self._marks: list[tuple[float, float, float]] = []

    def __call__(self, step: str) -> None:
        if step not in self.steps[-1:]:
            self.steps.append(step)

    def expect(self, next_up: float, later: float = 0.0) -> None:
        """The work of what begins now, and of all that follows it."""
        self._marks.append((time.monotonic(), next_up, next_up + later))

    def seconds_left(self) -> float | None:
        if not self._marks:
            return None
        (began, _, whole), (then, step, left) = self._marks[0], self._marks[-1]
        spent = time.monotonic() - then
        if (in_step := self.left_in_step()) is not None:
            pace = (then - began + spent + in_step) / (max(whole - left, 0) + step)
            return in_step + pace * (left - step) + self.closing
        pace = (then - began + _STEP) / (max(whole - left, 0) + _STEP)
        # A step that overruns is taken to be nearly done, and sets the pace of the rest.
        return max(pace, spent / (_NEARLY * step)) * left - spent + self.closing

    def left_in_step(self) -> float | None:
        """By the slowest bar, once the first has moved. Those within it do not see its end.

        What a bar is waiting for is taken to be half done.
        """
        bars = list(self.bars.values())
        if not (bars and bars[0].n):
            return None
        done = [(x.format_dict["elapsed"], x.n + 0.5, x.total) for x in bars if x.n]
        return max(elapsed * max(total - n, 0.5) / n for elapsed, n, total in done)

    def left(self) -> str:
        """A sentence on the time that is left, if anything is known of it."""
        if seconds := self.seconds_left():
            return f" About {rough(seconds)} left."
        return (
            f" About {rough(seconds)} left in this step."
            if (seconds := self.left_in_step())
            else ""
        )


# That of the job which this thread is part of.
current: ContextVar[Say | None] = ContextVar("narration", default=None)


def rough(seconds: float) -> str:
    return f"{seconds / 60:.0f} minutes" if seconds > 90 else f"{max(seconds, 2):.0f} seconds"


@contextmanager
def narrating() -> Iterator[Say]:
    from tqdm import tqdm

    say, done, began = Say(), threading.Event(), time.monotonic()

    def narrate() -> None:
        said, last, wait, timed = 0, began, _QUIET, False
        while not done.wait(wait):
            count, now, wait, left = len(say.steps), time.monotonic(), _STEP, say.left()
            # A step that was said without a time is said again soon after it has one.
            due = now - last >= (_QUIET if left and not timed else _AGAIN)
            if count and (count > said or due) and sys.stderr is not None:
                line = f"[{now - began:.0f} s] {say.steps[count - 1]}...{left}"
                tqdm.write(line, file=sys.stderr)
                said, last, timed = count, now, bool(left)

    narrator = threading.Thread(target=narrate, daemon=True)
    narrator.start()
    token = current.set(say)
    try:
        yield say
    finally:
        current.reset(token)
        done.set()
        narrator.join()
