"""The names of `networks`, for the modules that import them from here."""

from .networks.reader import read_touchstone
from .networks.touchstone import write_touchstone

__all__ = ["read_touchstone", "write_touchstone"]
