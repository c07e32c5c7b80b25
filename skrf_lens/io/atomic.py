"""Writing that either finishes or leaves what was there untouched."""

import os
import re
import secrets
import shutil
import socket
import stat
import time
import zlib
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from ..checks.errors import LensError, warn_validity
from .text import PathLike, as_path

_SCRATCH = re.compile(r"\.partial-[0-9a-f]{12}(?:-(?P<machine>[0-9a-f]{8})-(?P<pid>\d{1,10}))?")
# In seconds: how long a scratch folder is spared if there is no telling whether its run has ended.
_WEEK = 7 * 24 * 3600


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` if all goes well.

    A symbolic link stays, and the file that it points to is replaced.
    """
    target = _followed(as_path(path))
    with _staging(target.parent, name=as_path(path)) as scratch:
        yield scratch / target.name


@contextmanager
def filling(folder: PathLike, *, family: Collection[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder`, made if need be, if all goes well.

    Symbolic links are followed, as by `replacing`. `family` holds glob patterns for every file
    that the caller ever writes. Those in `folder` that this run did not write belong to another
    design: a warning names them, and they stay.
    """
    target = as_path(folder)
    with _staging(_followed(target), name=target) as scratch:
        yield scratch
        written = [target / file for file in _files_in(scratch)]
    found = {file for pattern in family for file in target.glob(pattern) if file.is_file()}
    # Where a file system ignores case, one file has many names.
    left = [file for file in sorted(found) if not any(map(file.samefile, written))]
    if left:
        names = ", ".join(file.relative_to(target).as_posix() for file in left)
        warn_validity(
            f"{target} also holds {names}, left from an earlier run and perhaps of another lens. "
            "Nothing was deleted: remove what is out of date, or use an empty folder."
        )


@contextmanager
def _staging(folder: Path, name: Path) -> Iterator[Path]:
    """The work of `filling`. Errors speak of `name`."""
    made = []
    try:
        for parent in reversed([folder, *folder.parents]):
            if not parent.exists():
                with suppress(FileExistsError):  # Another thread or process was first.
                    parent.mkdir()
                    made.append(parent)
        with _scratch_in(folder) as scratch:
            try:
                yield scratch
            except LensError as error:  # A writer knows only the scratch path.
                error.args = (str(error).replace(str(scratch), str(folder)),)
                raise
            _move_all(scratch, folder)
            made.clear()
    except OSError as error:
        raise _unwritable(name, error) from error
    finally:
        for parent in reversed(made):
            with suppress(OSError):
                parent.rmdir()


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    for other in folder.glob(".partial-*"):
        with suppress(OSError, psutil.Error):
            if _abandoned(other):
                shutil.rmtree(other)
    # On Windows `tempfile` takes a forbidden folder for a clash of names and tries for ever, and
    # its folders have rights for the owner alone, which files keep when they are moved out.
    scratch = folder / f".partial-{secrets.token_hex(6)}-{_machine()}-{os.getpid()}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _abandoned(scratch: Path) -> bool:
    """Whether this is the scratch folder of a run that was killed."""
    if not (name := _SCRATCH.fullmatch(scratch.name)):
        return False
    if name["machine"] != _machine():
        return time.time() - scratch.stat().st_mtime > _WEEK
    pid = int(name["pid"])
    return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def _machine() -> str:
    """A tag for those who number their processes as we do. A container has numbers of its own."""
    container = os.path.realpath("/proc/self/ns/pid").rpartition(":")[2] * psutil.LINUX
    return f"{zlib.crc32(os.fsencode(socket.gethostname() + container)):08x}"


def _move_all(scratch: Path, folder: Path) -> None:
    """Do all that can fail for every file, and only then rename them into place."""
    moves: dict[Path, Path] = {}
    with ExitStack() as cleanup:
        for name in _files_in(scratch):
            new, target = scratch / name, _followed(folder / name)
            if target in moves:
                raise LensError(
                    f"{folder / name}: cannot be written: it and {moves[target].name} are links "
                    "to one file."
                )
            try:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                if target != folder / name:  # A rename cannot cross from one disk to another.
                    beside = cleanup.enter_context(_scratch_in(target.parent))
                    new = Path(shutil.copyfile(new, beside / name.name))
                _prepare(new, target)
            except OSError as error:
                raise _unwritable(folder / name, error) from error
            moves[target] = new
        for target, new in moves.items():
            new.replace(target)


def _prepare(new: Path, target: Path) -> None:
    """Put `new` on the disk with the rights of the file that it will replace, if it can do so."""
    with new.open("ab") as written:
        os.fsync(written.fileno())
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(target.stat().st_mode):
            raise OSError("it is a folder or a device")
        target.open("ab").close()  # This shows up a file that is read-only or locked.
        shutil.copymode(target, new)


def _files_in(folder: Path) -> list[Path]:
    return sorted(file.relative_to(folder) for file in folder.rglob("*") if file.is_file())


def _followed(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises on a loop of links.


def _unwritable(name: Path, error: OSError) -> LensError:
    return LensError(f"{name}: cannot be written: {error.strerror or error}.")
