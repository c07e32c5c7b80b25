"""Drawing in matplotlib's own style, whatever style the user has set."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

# matplotlib keeps its settings in one global, so two threads must take turns to set and restore it.
_TURN = threading.RLock()


@contextmanager
def plain_style(changes: Mapping[str, Any] | None = None) -> Iterator[None]:
    """The default style with `changes` to it, for the time of the block."""
    import matplotlib.style

    with _TURN, matplotlib.style.context(["default", dict(changes or {})]):
        yield
