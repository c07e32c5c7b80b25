"""One warning for a result, however many things there are to say of it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ..checks.errors import holding_warnings, warn_validity


def cautioned(attrs: Mapping[str, str], sentences: list[str]) -> dict[str, str]:
    """Warns of what leaves a result valid, and returns its "warnings" attribute with that added."""
    if not sentences:
        return {}
    warn_validity(" ".join(sentences))
    return {"warnings": "\n".join([*attrs.get("warnings", "").splitlines(), *sentences])}


@contextmanager
def one_warning() -> Iterator[None]:
    """Joins the validity warnings within it into one."""
    with holding_warnings() as held:
        yield
    if held:
        warn_validity(" ".join(held))
