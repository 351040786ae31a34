"""JSON and CSV as the product writes them."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.errors import InputError

_PLAIN = {str, int, bool, type(None)}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def plain(value: Any) -> Any:
    """Return strict JSON data: NumPy values become Python's, and NaN and infinity None."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def json_bytes(document: Any) -> bytes:
    """Return indented JSON in which a list of numbers stays on one line."""
    text = json.dumps(plain(document), indent=1, ensure_ascii=False, allow_nan=False)
    numbers = re.compile(r"\[\n[-+.,e\d\s]+\]")
    return (numbers.sub(lambda found: "".join(found[0].split()), text) + "\n").encode()


def read_document(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """Read a stored JSON document whose ``format`` is `kind`, at any version up to `newest`."""
    if not path.is_file():
        raise InputError(f"{path} does not exist.")
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or is not JSON: {error}.") from error
    return checked_document(document, path, kind, newest)


def checked_document(document: Any, path: Path, kind: str, newest: int) -> dict[str, Any]:
    """Return what was read from `path`, once its format and version are known to be right."""
    if not isinstance(document, dict) or document.get("format") != kind:
        raise InputError(f"{path} is not a {kind} file: its 'format' does not say so.")
    version = document.get("format_version")
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is damaged: its format_version is {version!r}.")
    if version > newest:
        raise InputError(
            f"{path} has format version {version}, newer than the {newest} that this release "
            "reads. Upgrade fuzzyemo."
        )
    return document


def csv_bytes(table: pd.DataFrame) -> bytes:
    """Return CSV in which no text is a spreadsheet formula: such text gains an apostrophe."""
    safe = table.copy(deep=False)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        texts = table[name].unique().tolist()
        if any(_defuse(text) is not text for text in texts):
            safe[name] = table[name].map({text: _defuse(text) for text in texts})
    safe.columns = pd.Index([_defuse(name) for name in table.columns])
    return safe.to_csv(index=False, lineterminator="\n").encode()


def _defuse(text: Any) -> Any:
    risky = isinstance(text, str) and text.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text
