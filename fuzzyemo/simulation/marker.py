"""The file beside a manifest that says its recordings are simulated."""

from collections.abc import Sequence
from pathlib import Path

from fuzzyemo.storage.formats import json_bytes, read_document

FILE_NAME = "simulated.json"
_FORMAT = "fuzzyemo-simulation"


def marker_bytes(planted: Sequence[str]) -> bytes:
    return json_bytes({"format": _FORMAT, "format_version": 1, "planted": planted})


def planted_effects(source: Path) -> tuple[str, ...] | None:
    """Return what was planted in a simulated source, in words; None for any other source."""
    marker = (source if source.is_dir() else source.parent) / FILE_NAME
    if not marker.is_file():
        return None
    return tuple(map(str, read_document(marker, _FORMAT, 1).get("planted", ())))
