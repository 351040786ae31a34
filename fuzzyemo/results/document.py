"""results.json as a stored format."""

import platform
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fuzzyemo import __version__
from fuzzyemo.errors import InputError
from fuzzyemo.storage.formats import read_document
from fuzzyemo.storage.keys import library_versions

FORMAT = "fuzzyemo-results"
FORMAT_VERSION = 1
FILE_NAME = "results.json"

#: The sections of each kind of run, which is named for its command.
_SECTIONS = {
    "report": ("options", "study", "protocol", "models", "paired", "comparisons", "rules"),
    "predict": ("options", "model", "people"),
    "adapt": ("options", "study", "protocol", "before", "after", "changes"),
}


def header(kind: str, command: str) -> dict[str, Any]:
    """Return the keys that every results.json starts with."""
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": command,
        "versions": {
            "fuzzyemo": __version__,
            "python": platform.python_version(),
            **library_versions(),
        },
    }


def load_results(path: str | Path) -> dict[str, Any]:
    """Return the results of a finished run, given its output folder or its results.json."""
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    results = read_document(file, FORMAT, FORMAT_VERSION)
    for section in ("kind", *_SECTIONS.get(str(results.get("kind")), ())):
        if section not in results:
            raise InputError(f"{file} is damaged: it lacks '{section}'.")
    return results
