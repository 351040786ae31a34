"""Rules for a rating: plain data that gives the whole prediction."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy.rulebase import Rule, RuleBase, RuleSystem
from fuzzyemo.fuzzy.terms import Input


@dataclass(frozen=True)
class RatingRules(RuleSystem):
    """A zero-order Sugeno system whose one output is a number, such as a rating.

    The methods take a DataFrame that holds at least the `inputs`, by name. A rule with a
    condition on a missing (NaN) input does not fire.

    Attributes
    ----------
    target : str
        The name of the rating.
    inputs : tuple of Input
        The features that the rules use.
    rules : tuple of Rule
        Ranked, most important first. Each one's ``label`` is its value on the rating's scale.
    default : Rule
        The rule without conditions. It always fires, so every window has a prediction.

    Examples
    --------
    >>> import pandas as pd
    >>> from fuzzyemo.fuzzy import Condition, Input, RatingRules, Rule
    >>> skin = Input("skin_level", "triangular", (2.0, 10.0), low=0.0, high=12.0)
    >>> rule = Rule((Condition("skin_level", "high"),), 6.0, 0.8)
    >>> base = RatingRules("stress", (skin,), (rule,), default=Rule((), 3.0, 0.2))
    >>> base.text(rule)
    'IF skin_level is high THEN stress is about 6 (weight 0.8)'
    >>> base.predict(pd.DataFrame({"skin_level": [2, 6, 10]})).round(2).tolist()
    [3.0, 5.0, 5.4]
    """

    target: str
    inputs: tuple[Input, ...]
    rules: tuple[Rule, ...]
    default: Rule

    def __post_init__(self) -> None:
        if self.default is None:
            raise InputError("Rules for a rating need a default rule.")
        self._check_rules()
        for rule in self.all_rules:
            if isinstance(rule.label, str | bool) or not math.isfinite(rule.label):
                raise InputError(f"The value of '{rule}' must be a number.")

    @property
    def values(self) -> np.ndarray:
        """The value of each of `all_rules`."""
        return np.array([rule.label for rule in self.all_rules], dtype=float)

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        """Return the mean of the rules' values, each counting its weight times its firing."""
        votes = self._with_default(self.firing(X)) * [rule.weight for rule in self.all_rules]
        return (votes / votes.sum(axis=1, keepdims=True) * self.values).sum(axis=1)

    def undetermined(self, X: pd.DataFrame) -> np.ndarray:
        """Return ``outside the training range: <input>`` where that holds, or else empty text."""
        reasons = np.full(len(X), "", dtype=object)
        self._mark_outside(X, reasons)
        return reasons

    def conclusion(self, rule: Rule) -> str:
        """Return the words after THEN."""
        return f"{self.target} is about {value_text(rule)}"


def value_text(rule: Rule) -> str:
    """Return a rule's value with all its digits, and a whole number without a point."""
    return repr(float(rule.label)).removesuffix(".0")


def rule_base_from_dict(data: object) -> RuleBase | RatingRules:
    """Return the rules, for classes or for a rating, that `to_dict` wrote."""
    kind = RatingRules if isinstance(data, dict) and "target" in data else RuleBase
    return kind.from_dict(data)
