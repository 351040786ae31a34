"""Finding a file as Windows or macOS would, also when its folder has moved with the manifest."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path, PureWindowsPath

from fuzzyemo.errors import InputError


class FileFinder:
    """Looks for files from one folder, and lists each folder at most once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self.notices: dict[str, None] = {}
        self._listings: dict[Path, dict[str, list[str]]] = {}

    def find(self, file: str) -> Path:
        """Return the absolute path of a file that is named with forward slashes."""
        if os.path.exists(self.folder / file):  # noqa: PTH110 - Path.exists raises on a long name
            return Path(os.path.normpath(self.folder / file))
        windows = PureWindowsPath(file)
        steps = windows.parts[1:] if windows.anchor else windows.parts
        for first in range(len(steps) if windows.anchor else 1):
            if found := self._ignoring_case(steps[first:]):
                self.notices[
                    "Some files were found beside the manifest, not at their absolute paths."
                    if windows.anchor
                    else "Some file names in the manifest differ from those on disk in letter case."
                ] = None
                return found
        beside = self._listing((self.folder / file).parent).values()
        near = get_close_matches(windows.name, [names[0] for names in beside], n=1, cutoff=0.8)
        hint = f"Did you mean '{near[0]}'?" if near else "Paths are relative to the manifest."
        raise InputError(f"The file does not exist (looked for {self.folder / file}). {hint}")

    def _ignoring_case(self, steps: Sequence[str]) -> Path | None:
        path = self.folder
        for step in steps:
            names = [".."] if step == ".." else self._listing(path).get(step.casefold(), [])
            if len(names) != 1:
                return None
            path /= names[0]
        return path

    def _listing(self, folder: Path) -> dict[str, list[str]]:
        if folder not in self._listings:
            names = self._listings[folder] = defaultdict(list)
            with suppress(OSError, ValueError):
                for path in folder.iterdir():
                    names[unicodedata.normalize("NFC", path.name).casefold()].append(path.name)
        return self._listings[folder]
