"""results.json as a stored format."""

import os
import platform
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any, cast

from pydantic import TypeAdapter, ValidationError

from fuzzyemo import __version__
from fuzzyemo.core.study import Study
from fuzzyemo.errors import InputError, listing
from fuzzyemo.options import Options
from fuzzyemo.results.schema.documents import SCHEMAS, Header, InputFile, Results
from fuzzyemo.storage.formats import read_document
from fuzzyemo.storage.keys import content_digest, library_versions

FORMAT = "fuzzyemo-results"
FORMAT_VERSION = 1
FILE_NAME = "results.json"


def header(command: str, options: Options, study: Study) -> Header:
    """Return the keys that every results.json has."""
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "command": command,
        "versions": {
            "fuzzyemo": __version__,
            "python": platform.python_version(),
            **library_versions(),
        },
        "options": options.model_dump(mode="json"),
        "inputs": _input_files(study),
    }


def _input_files(study: Study) -> list[InputFile]:
    """Return each input file, named from the folder that holds them all, with its SHA-256."""
    paths = list(dict.fromkeys(path.absolute() for path in study.all_files))
    root = os.path.commonpath([path.parent for path in paths]) if paths else ""
    return [
        {"file": path.relative_to(root).as_posix(), "sha256": content_digest(path)}
        for path in paths
    ]


def load_results(path: str | Path) -> Results:
    """Return the results of a finished run, after checking them against their schema.

    Parameters
    ----------
    path : str or Path
        The run's output folder, or its results.json.

    Returns
    -------
    dict
        All that the file holds.

    Raises
    ------
    InputError
        If the file is damaged, or was written by a later release.

    Examples
    --------
    >>> from fuzzyemo.reports import load_results
    >>> load_results("report")["protocol"]["chance"]
    0.5
    """
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    document = read_document(file, FORMAT, FORMAT_VERSION)
    if (kind := str(document.get("kind"))) not in SCHEMAS:
        raise InputError(f"{file} is damaged: its 'kind' is none of {listing(SCHEMAS)}.")
    try:
        validator(kind).validate_python(document, strict=True)
    except ValidationError as error:
        raise InputError(f"{file} is damaged: {_first_fault(error)}.") from error
    return cast(Results, document)


def stored_results(folder: Path) -> dict[str, Any]:
    """Return the folder's results.json, unchecked. It is empty unless fuzzyemo wrote one."""
    try:
        return read_document(folder / FILE_NAME, FORMAT, FORMAT_VERSION)
    except InputError:
        return {}


@cache
def validator(kind: str) -> TypeAdapter[Any]:
    """Return what checks the results of this kind of run."""
    return TypeAdapter(SCHEMAS[kind])


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    # Pydantic names the member of a union in the path, and keys start with a small letter.
    parts = (str(part) for part in fault["loc"] if part != "typed-dict")
    where = ".".join(part for part in parts if not part[:1].isupper())
    if fault["type"] == "missing":
        return f"it lacks '{where}'"
    return f"at '{where}', {fault['msg'][0].lower()}{fault['msg'][1:]}"
