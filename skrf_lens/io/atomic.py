"""Writing that either finishes or leaves what was there untouched."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..checks.errors import LensError
from .text import PathLike, as_path


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` if all goes well."""
    target = Path(os.path.realpath(as_path(path)))
    with filling(target.parent, target) as scratch:
        yield scratch / target.name


@contextmanager
def filling(folder: PathLike, name: Path | None = None) -> Iterator[Path]:
    """A scratch folder whose files move into `folder`, made if need be, if all goes well.

    Errors speak of `name`, or else of the folder.
    """
    target = as_path(folder)
    made = []
    try:
        for parent in reversed([target, *target.parents]):
            if not parent.exists():
                parent.mkdir()
                made.append(parent)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=target) as scratch:
            yield Path(scratch)
            _move_all(Path(scratch), target)
            made.clear()
    except OSError as error:
        cause = error.strerror or error
        raise LensError(f"{name or target}: cannot be written: {cause}.") from error
    finally:
        for parent in reversed(made):
            with suppress(OSError):
                parent.rmdir()


def _move_all(scratch: Path, target: Path) -> None:
    files = sorted(scratch.iterdir())
    for file in files:
        old = target / file.name
        if old.exists():
            if not old.is_file():
                raise LensError(f"{old}: cannot be written: it is a folder or a device.")
            # Opening it shows up a file that is read-only or locked, before any has been moved.
            old.open("ab").close()
            shutil.copymode(old, file)
        with file.open("ab") as written:
            os.fsync(written.fileno())
    for file in files:
        file.replace(target / file.name)
