"""Writes that a kill or a full disk cannot leave half done."""

import ctypes
import os
import shutil
import sys
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from fuzzyemo.errors import InputError

_STAGE = ".fuzzyemo-stage-"
_READY = ".fuzzyemo-ready"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield temporary
        _flush(temporary)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Replace `path` by `text`, in UTF-8."""
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())


def check_output(path: Path, *, folder: bool) -> None:
    """Refuse, before slow work, an output path that cannot be written."""
    if path.exists() and path.is_dir() != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise InputError(f"The output {path} is a {found}; give a {wanted}.")
    places = [path.absolute(), *path.absolute().parents][0 if folder else 1 :]
    nearest = next(place for place in places if place.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write {path}: {nearest} is not a writable folder.")


def publish(folder: Path, files: dict[str, bytes], owned: Collection[str]) -> None:
    """Replace the `owned` files of `folder` by `files`, all or none. Other files stay.

    Everything is first written aside. Where the folder holds nothing else, it is swapped in one
    step. Otherwise the finished files are renamed one by one, and if that is interrupted,
    `finish_publishing` completes it.
    """
    folder = folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    finish_publishing(folder)
    if _only_holds(folder, owned) and _publish_by_swap(folder, files):
        return
    with _staged(folder / _STAGE, files) as stage:
        for name in set(owned) - set(files):
            (stage / f"{name}.remove").touch()
        stage.rename(folder / _READY)
    finish_publishing(folder)


def finish_publishing(folder: Path) -> None:
    """Move into place any complete set of files that a killed run left waiting."""
    ready = folder / _READY
    if not ready.is_dir():
        return
    for file in ready.iterdir():
        if file.suffix == ".remove":
            (folder / file.stem).unlink(missing_ok=True)
            file.unlink()
        else:
            file.replace(folder / file.name)
    ready.rmdir()


def _only_holds(folder: Path, owned: Collection[str]) -> bool:
    ours = all(entry.name in owned and entry.is_file() for entry in folder.iterdir())
    return ours and folder != Path.cwd() and os.access(folder.parent, os.W_OK)


def _publish_by_swap(folder: Path, files: dict[str, bytes]) -> bool:
    with _staged(folder.with_name(f".{folder.name}{_STAGE}"), files) as stage:
        shutil.copymode(folder, stage)
        return _exchange(stage, folder)


@contextmanager
def _staged(prefix: Path, files: dict[str, bytes]) -> Iterator[Path]:
    """Yield a new folder that holds `files`, after removing those of killed runs."""
    for entry in prefix.parent.iterdir():
        if entry.name.startswith(prefix.name) and not _running(entry.name[len(prefix.name) :]):
            shutil.rmtree(entry, ignore_errors=True)
    stage = prefix.with_name(f"{prefix.name}{os.getpid()}")
    stage.mkdir()
    try:
        for name, content in files.items():
            (stage / name).write_bytes(content)
            _flush(stage / name)
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _running(pid: str) -> bool:
    import psutil

    return pid.isdigit() and int(pid) != os.getpid() and psutil.pid_exists(int(pid))


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform == "win32":
        return False
    system, exchange, relative_to_cwd = ctypes.CDLL(None), 2, -100
    one, other = os.fsencode(first), os.fsencode(second)
    if hasattr(system, "renameat2"):
        return system.renameat2(relative_to_cwd, one, relative_to_cwd, other, exchange) == 0
    return hasattr(system, "renamex_np") and system.renamex_np(one, other, exchange) == 0


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
