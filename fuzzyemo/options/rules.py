"""Options of the rule learner. Each is an argument of `FuzzyRuleClassifier`."""

from typing import Literal

from pydantic import Field

from fuzzyemo.options.base import Section


class RuleOptions(Section):
    """The fuzzy rule learner."""

    max_rules: int = Field(10, ge=2)
    """Most rules in the rule base. A default rule counts as one."""
    max_conditions: int = Field(3, ge=1)
    """Most conditions in a rule."""
    method: Literal["boosted", "lookup"] = "boosted"
    """How rules are found: grown one by one on the errors left, or from a lookup table."""
    n_inputs: int | None = Field(None, ge=1)
    """How many features mRMR offers to the rules. Unset: 40, or 3 for the lookup method."""
    n_terms: int | None = Field(None, ge=2, le=5)
    """Terms an input. Unset: 2 or 3, chosen for each input; 3 for the lookup method."""
    shape: Literal["triangular", "trapezoidal", "gaussian"] = "triangular"
    """The shape of the terms."""
    partition: Literal["quantile", "entropy", "cmeans"] | None = None
    """Where the terms start out. Unset: quantile, or entropy for the lookup method."""
    balance_classes: bool = True
    """Whether each class counts the same in learning and in the probabilities, or each window."""
    min_confidence: float | None = Field(None, ge=0, le=1)
    """A less probable class is undetermined. Unset: a fifth of the way from chance to 1."""
