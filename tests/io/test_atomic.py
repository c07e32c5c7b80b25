import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import skrf_lens as sl
from skrf_lens.io.atomic import filling, replacing

unix = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix's links and rights")


def fill(folder, *names, **options):
    with filling(folder, **options) as scratch:
        for name in names:
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_text("new")


def replace(folder, name):
    with replacing(folder / name) as scratch:
        scratch.write_text("new")


def contents(folder):
    assert not list(folder.rglob(".partial*"))
    files = [file for file in folder.rglob("*") if file.is_file()]
    return {file.relative_to(folder).as_posix(): file.read_text() for file in files}


def test_files_of_an_earlier_run_are_named_and_kept(tmp_path):
    folder, family = tmp_path / "parts [2]", ("*.dxf", "lens.stl", "mount/*.stl")
    fill(folder, "a.dxf", "b.dxf", "lens.stl", "notes.txt", "mount/ring.stl", family=family)
    before = contents(folder)
    with pytest.warns(sl.ValidityWarning, match=r"holds b\.dxf, mount/ring\.stl, left from"):
        fill(folder, "a.dxf", "lens.stl", family=family)
    assert contents(folder) == before and len(before) == 5


@unix
@pytest.mark.parametrize("write", [fill, replace])
@pytest.mark.parametrize("dangling", [False, True])
def test_a_link_is_followed_even_to_another_disk(tmp_path, monkeypatch, write, dangling):
    def within_one_disk(source, target):
        if source.parent.parent != target.parent:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        source.rename(target)

    for name in ("here", "there"):
        (tmp_path / name).mkdir()
    if not dangling:
        (tmp_path / "there/real").write_text("old")
    (tmp_path / "here/link").symlink_to("../there/real")
    monkeypatch.setattr(Path, "replace", within_one_disk)
    write(tmp_path / "here", "link")
    assert (tmp_path / "here/link").is_symlink()
    assert contents(tmp_path) == {"here/link": "new", "there/real": "new"}


@unix
def test_a_linked_folder_is_followed(tmp_path):
    (tmp_path / "link").symlink_to("real")
    fill(tmp_path / "link", "a", family=["*"])
    assert (tmp_path / "link").is_symlink() and contents(tmp_path / "real") == {"a": "new"}


@unix
@pytest.mark.parametrize(
    ("target", "cause"),
    [("b", "symbolic links"), ("a", "links to one file"), ("no/file", "No such"), (".", "folder")],
)
def test_one_bad_link_leaves_every_file_as_it_was(tmp_path, target, cause):
    folder = tmp_path / "out"
    folder.mkdir()
    (folder / "a").write_text("old")
    (folder / "b").symlink_to(target)
    with pytest.raises(sl.LensError, match=f"out/b: cannot be written.*{cause}"):
        fill(folder, "a", "b")
    assert (folder / "a").read_text() == "old" and not list(tmp_path.glob("*/.partial*"))


@pytest.mark.parametrize("write", [fill, replace])
def test_a_forbidden_folder_is_tried_once(tmp_path, monkeypatch, write):
    def forbidden(path, mode=0o777):
        modes.append(mode)
        raise PermissionError(errno.EACCES, "Access is denied")

    modes = []
    monkeypatch.setattr(os, "mkdir", forbidden)
    with pytest.raises(sl.LensError, match="cannot be written: Access is denied"):
        write(tmp_path, "a")
    assert modes == [0o777]  # Windows turns 0o700 into rights for the owner alone.


@unix
def test_a_new_file_has_ordinary_rights_and_an_old_one_keeps_its_own(tmp_path):
    (tmp_path / "plain").touch()
    (tmp_path / "old").touch(0o600)
    fill(tmp_path, "new", "old")
    modes = {file.name: file.stat().st_mode & 0o777 for file in tmp_path.iterdir()}
    assert modes["new"] == modes["plain"] and modes["old"] == 0o600


def test_a_failure_names_the_real_file_and_leaves_no_folder(tmp_path):
    with (
        pytest.raises(sl.LensError, match=r"new.out.a\.nc: cannot be written: No space"),
        filling(tmp_path / "new/out") as scratch,
        replacing(scratch / "a.nc"),
    ):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())


def test_the_scratch_of_a_run_is_cleared_once_it_is_killed_and_not_before(tmp_path):
    script = (
        "import sys\nfrom skrf_lens.io.atomic import filling\n"
        "with filling(sys.argv[1]) as scratch:\n"
        "    (scratch / 'half').touch(); print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as run:
        run.stdout.readline()
        (scratch,) = tmp_path.iterdir()
        os.utime(scratch, (0, 0))
        fill(tmp_path, "a")
        assert (scratch / "half").exists()
        run.kill()
    fill(tmp_path, "a")
    assert contents(tmp_path) == {"a": "new"}


def test_scratch_of_an_unknown_run_is_spared_for_a_week_and_a_users_folder_for_good(tmp_path):
    elsewhere, released = ".partial-0123456789ab-00000000-999999999", ".partial-0123456789ab"
    folders = [tmp_path / name for name in (elsewhere, released, ".partial-results")]
    for folder in folders:
        folder.mkdir()
    replace(tmp_path, "a")
    assert all(folder.exists() for folder in folders)
    for folder in folders:
        os.utime(folder, (0, 0))
    replace(tmp_path, "a")
    assert [folder.exists() for folder in folders] == [False, False, True]
