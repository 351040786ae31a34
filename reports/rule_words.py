"""What page two says of a rule, so that a reader can work any window by hand."""

from collections import Counter
from collections.abc import Mapping
from math import log
from typing import Any

from fuzzyemo.fuzzy.rulebase import RANGE_MARGIN
from fuzzyemo.reports.formats import count, joined, number, score_with_interval, short_unit
from fuzzyemo.reports.lookup import find_model
from fuzzyemo.reports.verdicts import verdict_words
from fuzzyemo.results.schema.documents import ReportResults
from fuzzyemo.results.schema.rules import InputFacts, RankedRule

_BELIEFS = {
    "holds": "confirmed",
    "contradicted": "contradicted",
    "not_shown": "not shown",
    "same_people": "not tested",
}


def term_truth(item: InputFacts, name: str) -> str:
    """Say where a term is fully true and where it is false, without rounding."""
    term = next(term for term in item["terms"] if term["name"] == name)
    has_below, has_above = (end is not None for end in term["span"])
    first: float | None
    last: float | None
    if item["shape"] == "gaussian":
        (below, above), first, last = term["span"], term["peak"], term["peak"]
        false = " and ".join(_exact(end) for end in (below, above) if end is not None)
        fades = f"half true at {false}"
    else:
        below, first, last, above = (term["parameters"][place] for place in (0, 1, -2, -1))
        ends = [f"{_exact(below)} or less"] * has_below + [f"{_exact(above)} or more"] * has_above
        fades = f"false at {' and '.join(ends)}"
    if not has_below:
        true = f"{_exact(last)} or less"
    elif not has_above:
        true = f"{_exact(first)} or more"
    else:
        true = _exact(first) if first == last else f"{_exact(first)} to {_exact(last)}"
    unit = short_unit(item["unit"])
    return f"{f'in {unit}: ' if unit else ''}fully true at {true}, {fades}"


def usable_range(item: InputFacts) -> str:
    """Give the values beyond which a window is undetermined."""
    low, high = item["range"]
    margin = RANGE_MARGIN * (high - low)
    digits = 2 + len(f"{max(abs(low), abs(high)) / (high - low):.0f}")
    return f"{number(low - margin, digits)} to {number(high + margin, digits)}"


def least_lead(base: Mapping[str, Any]) -> float | None:
    """Return the lead in votes at which one of two classes reaches the least confidence."""
    least = base["min_confidence"]
    if len(base["classes"]) != 2 or not 0.5 < least < 1:
        return None
    return log(least / (1 - least)) / base["sharpness"]


def is_tentative(rule: RankedRule, n_folds: int) -> bool:
    """Return the stored judgement. Results that lack one have only the rule's recurrence."""
    return rule.get("tentative", 2 * rule["folds_same"] < n_folds)


def belief_words(rule: RankedRule) -> str:
    return _BELIEFS[rule["belief"]]


def written_remark(results: ReportResults) -> str:
    """Say in a line what became of the written rules. Empty where there are none."""
    if "expert" not in results:
        return ""
    section, model = results["expert"], find_model(results, "expert")
    score = score_with_interval(model["score"])
    if n_same := section["n_same_people"]:
        return (
            f"The written rules were learned from {count(n_same, 'person')} of this same study. "
            f"Their score of {score} is therefore optimistic, and no test of them."
        )
    beliefs = Counter(belief_words(rule) for rule in section["table"])
    tally = joined(f"{n} {words}" for words, n in beliefs.items())
    return (
        f"The written rules score {score}: {verdict_words(model['verdict'])}. "
        f"Rule by rule: {tally}."
    )


def _exact(value: float | None) -> str:
    return number(value, 12)
