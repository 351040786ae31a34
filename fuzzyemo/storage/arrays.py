"""JSON data that holds arrays, taken apart into the two and put together again."""

from collections.abc import Mapping
from typing import Any

import numpy as np

_ARRAY = "$array"


def split_arrays(data: Any) -> tuple[Any, dict[str, np.ndarray]]:
    """Return the data with a name in place of each array of numbers, and those arrays by name."""
    arrays: dict[str, np.ndarray] = {}

    def visit(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            arrays[name := f"array{len(arrays)}"] = np.array(value, order="C")
            return {_ARRAY: name}
        if isinstance(value, Mapping):
            return {key: visit(part) for key, part in value.items()}
        return [visit(part) for part in value] if isinstance(value, list | tuple) else value

    return visit(data), arrays


def join_arrays(data: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    """Undo `split_arrays`."""
    if isinstance(data, dict):
        if _ARRAY in data:
            return arrays[data[_ARRAY]]
        return {key: join_arrays(part, arrays) for key, part in data.items()}
    return [join_arrays(part, arrays) for part in data] if isinstance(data, list) else data
