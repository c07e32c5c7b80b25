"""What had to be assumed, or could not be trusted, when a pattern was read."""

from typing import NamedTuple


class Caveat(NamedTuple):
    """A `warning` in whole sentences, and the `flag`, if it is grave enough to clear `valid`.

    A flag reads on from "At 10 GHz".
    """

    warning: str
    flag: str = ""
