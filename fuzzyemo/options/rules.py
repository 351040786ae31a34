"""Options of the rule learner. Each is an argument of `FuzzyRuleClassifier`."""

from pydantic import Field

from fuzzyemo.options.base import Section


class RuleOptions(Section):
    """The fuzzy rule learner."""

    max_rules: int = Field(10, ge=2)
    """Most rules in the rule base."""
    max_conditions: int = Field(3, ge=1)
    """Most conditions in a rule."""
