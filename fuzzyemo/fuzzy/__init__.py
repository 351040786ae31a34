"""Fuzzy rule bases: learning, using, tuning and exporting them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fuzzyemo.fuzzy.export import to_fis, to_fll
from fuzzyemo.fuzzy.rulebase import Condition, Rule, RuleBase
from fuzzyemo.fuzzy.terms import Input, Term

if TYPE_CHECKING:
    from fuzzyemo.fuzzy.classifier import FuzzyRuleClassifier
    from fuzzyemo.fuzzy.statistics import rule_statistics
    from fuzzyemo.fuzzy.tuning import changes, tune

__all__ = [
    "Condition",
    "FuzzyRuleClassifier",
    "Input",
    "Rule",
    "RuleBase",
    "Term",
    "changes",
    "rule_statistics",
    "to_fis",
    "to_fll",
    "tune",
]

# Imported on first use, so that a saved rule base predicts without scikit-learn, DEAP or numba.
_MODULES = {
    "FuzzyRuleClassifier": "classifier",
    "rule_statistics": "statistics",
    "changes": "tuning",
    "tune": "tuning",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
