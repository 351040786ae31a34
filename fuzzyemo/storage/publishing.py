"""Replace several files of a folder so that a reader finds all the old ones or all the new.

No system call renames several files at once. So each name first becomes a symbolic link that
leads, through one shared link, to its old content. One rename turns that shared link to the new
files, which then take the links' places. After a kill, `finish_publishing` tidies up.
"""

import errno
import os
import shutil
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fuzzyemo.storage.atomic import flush

#: Work in progress: the folders ``new`` and ``old``, and the shared link ``shown``.
_STAGE = ".fuzzyemo-stage"
#: The new files, complete. Once this folder exists, they will replace the old ones.
_READY = ".fuzzyemo-ready"
_REMOVE = ".remove"


def publish(folder: Path, files: dict[str, bytes], owned: Collection[str]) -> None:
    """Replace the `owned` files of `folder` by `files`, all or none. Other files stay.

    On Windows, and where there are no symbolic links, the finished files are renamed one by one.
    """
    folder.mkdir(parents=True, exist_ok=True)
    names = sorted({*owned, *files})
    for path in (folder / name for name in names):
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "A folder has the name of an output", str(path))
    with _locked(folder):
        _settle(folder)
        try:
            new = folder / _STAGE / "new"
            new.mkdir(parents=True)
            for name in names:
                path = new / (name if name in files else name + _REMOVE)
                path.write_bytes(files.get(name, b""))
                flush(path)
            _link(folder, names)
            new.rename(folder / _READY)
        finally:
            _settle(folder)


def finish_publishing(folder: Path) -> None:
    """Turn what a killed run left into plain files: the whole old set, or the whole new one."""
    if (folder / _STAGE).exists() or (folder / _READY).exists():
        with _locked(folder):
            _settle(folder)


def _link(folder: Path, names: Collection[str]) -> None:
    """Make each name a link to the content that it has now; to nothing, if it has none."""
    if sys.platform == "win32":  # it cannot rename one link to a folder over another
        return
    stage = folder / _STAGE
    (stage / "old").mkdir()
    try:
        (stage / "shown").symlink_to("old")
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        return
    (stage / "next").symlink_to(Path("..", _READY))
    for name in names:
        if (folder / name).exists():
            _keep(folder / name, stage / "old" / name)
        (stage / "link").symlink_to(Path(_STAGE, "shown", name))
        (stage / "link").replace(folder / name)


def _keep(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path.resolve())
    except OSError:
        shutil.copyfile(path, copy)
        flush(copy)


def _settle(folder: Path) -> None:
    """Go on to the new files if they are ready, or else back to the old. This needs no space."""
    stage, ready = folder / _STAGE, folder / _READY
    if ready.is_dir():
        if (stage / "next").is_symlink():
            (stage / "next").replace(stage / "shown")
        for file in list(ready.iterdir()):
            if file.suffix == _REMOVE:
                (folder / file.stem).unlink(missing_ok=True)
                file.unlink()
            else:
                file.replace(folder / file.name)
        ready.rmdir()
    if stage.is_dir():
        for path in list(folder.iterdir()):
            if path.is_symlink() and path.readlink() == Path(_STAGE, "shown", path.name):
                if (old := stage / "old" / path.name).exists():
                    old.replace(path)
                else:
                    path.unlink()
        shutil.rmtree(stage)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Make other runs wait, where folders can be locked. A kill ends the lock."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)
