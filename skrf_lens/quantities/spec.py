"""What lenses and feeds share: immutable, comparable, picklable, and printed as they were made."""

import inspect
import math
from collections.abc import Callable, Mapping
from copy import copy
from types import MappingProxyType
from typing import Any, NoReturn, Self

from ..checks.errors import LensError, shown, suggestion
from ..numerics.arrays import Real
from . import units
from .units import Kind, Quantity


class Spec:
    """An object that is wholly described by its constructor's keyword arguments.

    Each has a `model`: the same thing in SI numbers, which is all that the layers above it use.
    """

    _arguments: dict[str, Any]

    def _freeze(self, arguments: Mapping[str, Any], model: object) -> None:
        """End a constructor. Arguments that are None are left out of the description."""
        given = {name: value for name, value in arguments.items() if value is not None}
        self.__dict__.update(_arguments=given, model=model)

    @property
    def arguments(self) -> Mapping[str, Any]:
        """The keywords that make this object again, as a design file would hold them."""
        return MappingProxyType(self._arguments)

    def replace(self, **changes: Any) -> Self:
        """A copy with some arguments changed. None returns an argument to its default."""
        names = inspect.signature(type(self)).parameters
        for name in changes.keys() - set(names):
            raise LensError(
                f"{type(self).__name__} has no argument {shown(name)}. {suggestion(name, names)}"
            )
        merged = self._arguments | changes
        return type(self)(**{name: value for name, value in merged.items() if value is not None})

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(
            f"A {type(self).__name__} cannot be changed; .replace({name}=...) makes a new one."
        )

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"A {type(self).__name__} cannot be changed.")

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"{type(self).__name__}({listed})"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and repr(other) == repr(self)

    def __hash__(self) -> int:
        return hash(repr(self))


def quantity_attribute(kind: Kind, read: Callable[[Any], Real | float | None]) -> Quantity:
    """Declare an attribute of a `Spec` whose SI value `read` takes from the object's model.

    It hands out a fresh Quantity each time, since Quantities can be mutated.
    """

    def attribute(spec: Any) -> Quantity | None:
        value = read(spec.model)
        if value is None:
            return None
        if kind is units.ANGLE:
            return units.quantity(value * (180 / math.pi), "degree")
        return units.quantity(copy(value), kind.unit)

    return property(attribute)  # type: ignore[return-value]
