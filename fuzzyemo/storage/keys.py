"""Cache keys: digests of content, options and code."""

import hashlib
import json
from functools import cache, lru_cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from fuzzyemo.errors import InputError

_LIBRARIES = (
    *("numpy", "scipy", "pandas", "scikit-learn", "xgboost", "xgboost-cpu", "numba", "mne"),
    *("PyWavelets", "scikit-fuzzy", "deap", "antropy", "torch"),
    *("pyarrow", "pyxdf", "openpyxl"),
)


def digest(*parts: Any) -> str:
    """Return the SHA-256 of JSON data, which may hold arrays and options."""
    text = json.dumps(parts, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()


def column_digests(values: np.ndarray) -> list[str]:
    """Return the digest of each column. Only a few are copied at a time."""
    blocks = (values[:, first : first + 64].T.copy() for first in range(0, values.shape[1], 64))
    return [digest(column) for block in blocks for column in block]


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def content_digest(path: Path) -> str:
    """Return a file's SHA-256, reading it only once a run."""
    try:
        status = path.stat()
        return _digest_once(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


@lru_cache(maxsize=2**16)
def _digest_once(path: Path, *_status: int) -> str:
    return file_digest(path)


@cache
def code_version() -> str:
    """Return a digest of the libraries' versions and of all our code that can affect a value.

    That is every module but those that only show results. A list of each step's own modules would
    go stale as soon as one of them imported another.
    """
    sources = package_sources()
    shown = ("cli/", "reports/")
    own = {name: file_digest(path) for name, path in sources.items() if not name.startswith(shown)}
    return digest(own, library_versions())


def package_sources() -> dict[str, Path]:
    """Return our Python files by their path in the installed package."""
    sources = {}
    for prefix in ("", "baselines", "deep", "reports"):  # in a checkout, the last three lie apart
        spec = find_spec(f"fuzzyemo.{prefix}".rstrip("."))
        assert spec is not None and spec.origin is not None
        folder = Path(spec.origin).parent
        for path in folder.rglob("*.py"):
            sources[(prefix / path.relative_to(folder)).as_posix()] = path
    return sources


@cache
def library_versions() -> dict[str, str]:
    """Return the versions of the installed libraries that results depend on."""
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject or value.dtype.kind == "U":
            return value.tolist()
        content = hashlib.sha256(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
        return [value.dtype.str, value.shape, content.hexdigest()]
    raise TypeError(f"a {type(value).__name__} cannot be part of a cache key")
