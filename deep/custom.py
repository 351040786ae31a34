"""A user's own network, named as ``module:function``."""

import sys
from collections.abc import Callable
from importlib import import_module, invalidate_caches
from pathlib import Path
from typing import Any

from fuzzyemo.errors import InputError
from fuzzyemo.storage.keys import file_digest


def find_function(name: str) -> Callable[..., Any]:
    """Import the function from an installed module, or from one in the working folder."""
    module_name, _, function_name = name.partition(":")
    if not all(part.isidentifier() for part in [*module_name.split("."), function_name]):
        raise InputError(
            f"The model '{name}' is not of the form module:function. For the function build in "
            "mynet.py, in the working folder, write mynet:build."
        )
    sys.path.append(folder := str(Path.cwd()))
    invalidate_caches()
    try:
        module = import_module(module_name)
    except Exception as error:
        raise InputError(
            f"The model '{name}' cannot be imported: {type(error).__name__}: {error}. Its module "
            "must be installed, or be in the working folder."
        ) from error
    finally:
        sys.path.remove(folder)
    function = getattr(module, function_name, None)
    if not callable(function):
        raise InputError(f"The module {module_name} has no function '{function_name}'.")
    return function


def source_version(name: str) -> list[str]:
    """Return digests of the named module or package, and of the one that defines the function."""
    homes = dict.fromkeys([name.partition(":")[0], getattr(find_function(name), "__module__", "")])
    files = [Path(f) for home in homes if (f := getattr(sys.modules.get(home), "__file__", None))]
    return [
        file_digest(source)
        for file in files
        for source in (sorted(file.parent.rglob("*.py")) if file.stem == "__init__" else [file])
    ]
