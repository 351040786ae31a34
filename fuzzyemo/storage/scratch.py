"""Large arrays that workers map from disk, so that no task carries a copy."""

import shutil
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from filelock import FileLock

_INLINE_BYTES = 2**22


@dataclass(frozen=True)
class SharedArray:
    """An array that is cheap to send to a worker: a small one, or the path of a large one."""

    content: np.ndarray | Path

    def open(self) -> np.ndarray:
        """Return the array. Do not write to it."""
        if isinstance(self.content, Path):
            return np.asarray(np.load(self.content, mmap_mode="r", allow_pickle=False))
        return self.content


class Scratch:
    """One run's files inside the cache folder. A lock tells a live run from a killed one."""

    def __init__(self, cache_folder: Path) -> None:
        self._folder = cache_folder / "scratch" / f"run-{uuid.uuid4().hex}"
        self._lock = FileLock(self._folder.with_suffix(".lock"))

    def new_path(self) -> Path:
        """Return a new .npy path that lasts until `close`."""
        if not self._lock.is_locked:
            self._folder.parent.mkdir(parents=True, exist_ok=True)
            sweep(self._folder.parents[1])
            self._lock.acquire()
        self._folder.mkdir(exist_ok=True)
        return self._folder / f"{uuid.uuid4().hex}.npy"

    def share(self, array: np.ndarray) -> SharedArray:
        """Put a large array on disk; with no room there, it stays in memory."""
        if array.nbytes > _INLINE_BYTES:
            with suppress(OSError):
                path = self.new_path()
                try:
                    np.save(path, array, allow_pickle=False)
                except OSError:
                    path.unlink(missing_ok=True)
                    raise
                return SharedArray(path)
        return SharedArray(array)

    def close(self) -> None:
        if self._lock.is_locked:
            self._lock.release()
            sweep(self._folder.parents[1])


def sweep(cache_folder: Path) -> None:
    """Remove the scratch files of every run that has ended."""
    for folder in (cache_folder / "scratch").glob("run-" + "[0-9a-f]" * 32):
        lock = folder.with_suffix(".lock")
        with suppress(OSError):  # a live run's lock times out, which is an OSError
            with FileLock(lock, timeout=0):
                shutil.rmtree(folder, ignore_errors=True)
            lock.unlink(missing_ok=True)
