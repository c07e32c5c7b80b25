"""The latest results, so that an antenna behind another feed network is not solved again.

They are kept as pickles, which have a known size, and which a caller cannot change.
"""

import hashlib
import io
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any, TypeVar

MOST_KEPT, MOST_BYTES = 64, 1.6e7

_Result = TypeVar("_Result")
_kept = OrderedDict[Hashable, bytes]()
_lock = threading.Lock()


def remembered(compute: Callable[[], _Result], key: Hashable, *as_good: Hashable) -> _Result:
    """What is kept under `key` or one that is `as_good`; or else `compute()`, which is then kept.

    The longest unused make room for it, unless it would take over half of all there is.
    """
    with _lock:
        for one in (key, *as_good):
            if one in _kept:
                _kept.move_to_end(one)
                return pickle.loads(_kept[one])
    result, file = compute(), _SmallFile()
    with suppress(OverflowError), _lock:
        pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)
        _kept[key] = file.getvalue()
        while len(_kept) > MOST_KEPT or sum(map(len, _kept.values())) > MOST_BYTES:
            _kept.popitem(last=False)
    return result


def forget() -> None:
    with _lock:
        _kept.clear()


def digest(*inputs: object) -> Hashable:
    """A key from every number in `inputs`.

    An antenna's arguments would not do, since a pattern's file may change and keep its name.
    """
    found = hashlib.sha256()
    pickler = _InputPickler(SimpleNamespace(write=found.update))
    pickler.fast = True  # Equal parts read the same, whether or not they are one object.
    try:
        pickler.dump(inputs)
    except (pickle.PicklingError, AttributeError, TypeError):  # Such as a local class.
        return object()
    return found.digest()


class _InputPickler(pickle.Pickler):
    """Leaves out what our objects have worked out for themselves, which comes and goes."""

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        ours = kind.__module__.startswith("skrf_lens.") and hasattr(value, "__dict__")
        if not ours or isinstance(value, Collection):
            return NotImplemented
        derived = {x.name for x in fields(value) if not x.compare} if is_dataclass(value) else ()
        state = (x for x in vars(value).copy().items() if x[0] not in derived)
        return kind, tuple(
            x for x in state if not isinstance(getattr(kind, x[0], None), cached_property)
        )


class _SmallFile(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > MOST_BYTES / 2:
            raise OverflowError
        return super().write(data)
