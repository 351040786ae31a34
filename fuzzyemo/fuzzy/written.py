"""Rules that somebody wrote, in which weights and the limits of terms may be left open."""

from fuzzyemo.fuzzy.rulebase import Condition
from fuzzyemo.fuzzy.terms import Shape
from fuzzyemo.options.base import Section

#: The sets of words that need no limits, each with the ranks at which its peaks start out.
VOCABULARIES = {
    ("low", "medium", "high"): (0.04, 0.5, 0.96),
    ("lower", "higher"): (0.04, 0.96),
    ("not high", "high"): (0.5, 0.96),
    ("low", "not low"): (0.04, 0.5),
    ("very low", "low", "medium", "high", "very high"): (0.04, 0.25, 0.5, 0.75, 0.96),
}
#: What a rule may say of a rating in place of a value.
DIRECTIONS = ("lower", "higher")


class WrittenInput(Section):
    """A feature's terms, from lowest to highest. Without `peaks`, they are in `VOCABULARIES`."""

    name: str
    terms: tuple[str, ...]
    peaks: tuple[float, ...] | None


class WrittenRule(Section):
    """A rule and its line in the file. A default rule has no conditions.

    For a rating, `label` is one of `DIRECTIONS`, or else it is empty and `value` is given.
    """

    line: int
    conditions: tuple[Condition, ...]
    label: str
    weight: float | None
    value: float | None = None


class WrittenRules(Section):
    """A file of rules, with every name spelled as the study does.

    Attributes
    ----------
    default : WrittenRule, optional
        Without it, one is fitted. With a weight of 0, there is none.
    fingerprints : tuple of str
        Of the people that the rules were learned from, if they were.
    """

    rules: tuple[WrittenRule, ...]
    inputs: tuple[WrittenInput, ...]
    default: WrittenRule | None = None
    sharpness: float | None = None
    shape: Shape | None = None
    fingerprints: tuple[str, ...] = ()
