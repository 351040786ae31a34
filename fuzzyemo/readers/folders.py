"""The files under a folder, for recognising a dataset or drafting a manifest."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from fuzzyemo.core.limits import MAX_FOLDER_ENTRIES
from fuzzyemo.errors import InputError

_MAX_DEPTH = 5


@dataclass(frozen=True)
class Tree:
    """A folder and its files, in natural order; or one file and the folder that it lies in."""

    root: Path
    files: tuple[Path, ...]

    def named(self, pattern: str) -> list[Path]:
        """Return the files whose names match this regular expression, in any letter case."""
        matches = re.compile(pattern, re.IGNORECASE).fullmatch
        return [path for path in self.files if matches(path.name)]

    def relative(self, path: Path) -> str:
        """Return a file's name as messages show it."""
        return Path(os.path.relpath(path, self.root)).as_posix()


def natural(name: object) -> list[str | int]:
    """Sort key that puts ``eeg2`` before ``eeg10``."""
    parts = re.split(r"([0-9]+)", str(name))
    return [int(part) if index % 2 else part.casefold() for index, part in enumerate(parts)]


def scan(source: Path) -> Tree:
    """List a folder, without hidden files and what macOS and Office leave behind."""
    source = Path(os.path.normpath(source.absolute()))
    if not source.is_dir():
        return Tree(source.parent, (source,))
    files: list[Path] = []
    seen: set[str] = set()
    count = 0
    for folder, folders, names in os.walk(source, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen or len(Path(folder).parts) - len(source.parts) > _MAX_DEPTH:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(filter(_is_ordinary, folders), key=natural)
        files += [Path(folder, name) for name in sorted(filter(_is_visible, names), key=natural)]
        if (count := count + len(folders) + len(names)) > MAX_FOLDER_ENTRIES:
            raise InputError(
                f"{source} holds more than {MAX_FOLDER_ENTRIES:,} files and folders, which is the "
                "limit. Give the dataset's own folder."
            )
    return Tree(source, tuple(files))


def _is_visible(name: str) -> bool:
    return not name.startswith((".", "~$", "__MACOSX"))


def _is_ordinary(folder: str) -> bool:
    """People name folders after what they hold, as in ``.csv format``; programs do not."""
    return _is_visible(folder) or bool(
        re.match(r"\.(csv|tsv|txt|mat|[ebx]df|xlsx|set)\b|\.[^_].* ", folder)
    )
