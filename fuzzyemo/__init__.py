"""Readable fuzzy rules about emotion from physiological recordings."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fuzzyemo.fuzzy import FuzzyRuleClassifier
    from fuzzyemo.selection import MRMRSelector

__version__ = "0.1.0"
__all__ = ["FuzzyRuleClassifier", "MRMRSelector"]

# Imported on first use, so that the command line starts without scikit-learn or numba.
_HOMES = {"FuzzyRuleClassifier": "fuzzyemo.fuzzy", "MRMRSelector": "fuzzyemo.selection"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fuzzyemo' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
