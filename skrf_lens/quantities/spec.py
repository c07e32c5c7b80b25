"""What lenses and feeds share: immutable, comparable, picklable, and printed as they were made."""

import inspect
from collections.abc import Mapping
from copy import copy
from typing import Any, NoReturn, Self

from ..checks.errors import LensError, shown, suggestion
from . import units
from .units import Kind, Quantity


class Spec:
    """An object that is wholly described by its constructor's keyword arguments.

    `_arguments` holds them in canonical form (quantities as strings, ready for a design file)
    and `_si` holds the SI value behind each attribute.
    """

    _arguments: dict[str, Any]
    _si: dict[str, Any]

    def _freeze(self, arguments: Mapping[str, Any], si: Mapping[str, Any]) -> None:
        """End a constructor. Arguments that are None are left out of the description."""
        given = {name: value for name, value in arguments.items() if value is not None}
        self.__dict__.update(_arguments=given, _si=dict(si))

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


class QuantityAttribute:
    """A read-only attribute that hands out a fresh Quantity, since Quantities can be mutated."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: Spec | None, owner: type | None = None) -> Any:
        if instance is None:
            return self
        value = instance._si[self.name]
        if value is None:
            return None
        result = units.quantity(copy(value), self.kind.unit)
        return result.to("degree") if self.kind is units.ANGLE else result


def quantity_attribute(kind: Kind) -> Quantity:
    """Declare a Quantity attribute of a `Spec`, backed by the entry of that name in `_si`."""
    return QuantityAttribute(kind)  # type: ignore[return-value]
