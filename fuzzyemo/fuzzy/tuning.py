"""Tuning a rule base to new data: the same rules, with other peaks and weights."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fuzzyemo.errors import InputError, listing
from fuzzyemo.fuzzy.assembly import round_sharpness, round_weights, scored
from fuzzyemo.fuzzy.problem import (
    Draft,
    Gene,
    Problem,
    group_numbers,
    one_hot,
    thin,
    window_weights,
)
from fuzzyemo.fuzzy.rating_rules import RatingRules
from fuzzyemo.fuzzy.refine import refine
from fuzzyemo.fuzzy.rescaling import moved, on_better_scale, problem_at, term_numbers
from fuzzyemo.fuzzy.rulebase import RuleBase, input_values
from fuzzyemo.fuzzy.statistics import class_numbers
from fuzzyemo.fuzzy.terms import Input
from fuzzyemo.fuzzy.training import MAX_WINDOWS

logger = logging.getLogger(__name__)

#: The pulls back toward the old weights and peaks. They are fixed, so more data outweighs them.
RIDGE, STIFFNESS = 2.0, 200.0
STEPS = 60


def tune(
    rule_base: RuleBase,
    X: pd.DataFrame,
    y: ArrayLike,
    groups: ArrayLike | None = None,
    random_state: int = 0,
) -> RuleBase:
    """Return the same rules, in the same order, with peaks and weights tuned to new windows.

    Both are pulled back toward the old values, so few windows change little. If it fits clearly
    better, the terms are first carried over to the median and spread of the new windows.

    Parameters
    ----------
    y : array, shape (n_windows,)
        Classes of the rule base. Only those present are told apart: the rules of the others keep
        their weights, and with one class alone nothing changes.
    groups : array, shape (n_windows,), optional
        The person of each window. The more people differ, the less changes.
    random_state : int
        Chooses the windows where there are more than 8,000.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from fuzzyemo import FuzzyRuleClassifier
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> base = FuzzyRuleClassifier(max_rules=4).fit(X[::2], y[::2]).rule_base_
    >>> from fuzzyemo.fuzzy import tune
    >>> tuned = tune(base, 10 * X[1::2], y[1::2])  # the same measures, in millimetres
    >>> bool((tuned.predict(10 * X[::2]) == y[::2]).mean() > 0.9)
    True
    """
    data = pd.DataFrame(input_values(rule_base.inputs, X), index=range(len(X)))
    labels, people = class_numbers(rule_base, y, len(data)), group_numbers(groups, len(data))
    if (labels < 0).any():
        others = dict.fromkeys(np.asarray(y, dtype=object)[labels < 0])
        raise InputError(
            f"The rules know the classes {listing(rule_base.classes)}, but y also holds "
            f"{listing(others)}. Leave those windows out, or learn new rules."
        )
    present = np.unique(labels)
    if len(present) < 2 or not any(
        rule_base.classes.index(rule.label) in present for rule in rule_base.rules
    ):
        logger.warning("Tuning needs windows of two classes, one with a rule; nothing was changed.")
        return scored(rule_base, data, labels)
    rows = thin(labels, MAX_WINDOWS, np.random.default_rng(random_state))
    shares = np.ones(len(present)) if rule_base.balance_classes else np.bincount(labels)[present]
    numbers, people = (
        np.searchsorted(present, labels[rows]),
        None if people is None else people[rows],
    )
    windows = (one_hot(numbers, len(present)), people, window_weights(numbers, people, shares))

    def tuned(inputs: Sequence[Input]) -> tuple[RuleBase, float]:
        problem = problem_at(inputs, data.iloc[rows], *windows)
        return _tuned(rule_base, inputs, problem, present.tolist())

    return scored(on_better_scale(rule_base.inputs, data, tuned), data, labels)


def _tuned(
    rule_base: RuleBase, inputs: Sequence[Input], problem: Problem, present: list[int]
) -> tuple[RuleBase, float]:
    """Return the rule base tuned from these inputs, and its penalised loss."""
    numbers = term_numbers(inputs)
    rules, classes = rule_base.all_rules, [rule_base.classes[number] for number in present]
    free = [place for place, rule in enumerate(rules) if rule.label in classes]
    genes = tuple(
        Gene(classes.index(rule.label), tuple(numbers[c.input, c.term] for c in rule.conditions))
        for rule in (rules[place] for place in free)
    )
    weights = rule_base.sharpness * np.array([rule.weight for rule in rules])
    caution = problem.design_effect()
    draft, loss = refine(
        problem,
        Draft(genes, weights[free], problem.first_ranks),
        ridge=RIDGE * caution,
        stiffness=STIFFNESS * caution,
        steps=STEPS,
        home_weights=weights[free],
    )
    weights[free] = draft.weights
    rounded, scale = round_weights(weights)
    tuned = [replace(rule, weight=weight) for rule, weight in zip(rules, rounded, strict=True)]
    return replace(
        rule_base,
        inputs=moved(inputs, problem, draft),
        rules=tuple(tuned[: len(rule_base.rules)]),
        default=None if rule_base.default is None else tuned[-1],
        sharpness=round_sharpness(scale),
    ), loss / caution


def changes(before: RuleBase | RatingRules, after: RuleBase | RatingRules) -> dict[str, Any]:
    """Return what `tune` changed, as JSON data.

    Returns
    -------
    dict
        ``weights``: for each rule its ``rule`` (rank from 1; 0 is the default rule), ``premise``,
        ``label``, ``before`` and ``after``. ``terms``: for each term its ``input``, ``term``, peak
        ``before`` and ``after``, and ``shift`` as a share of the input's old training range.
        ``sharpness``: ``before`` and ``after``. Rules for a rating have ``values`` in its place,
        with the keys of ``weights``; their ``label`` is the conclusion before tuning, in words.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from fuzzyemo import FuzzyRuleClassifier
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> base = FuzzyRuleClassifier(max_rules=4).fit(X[::2], y[::2]).rule_base_
    >>> from fuzzyemo.fuzzy import changes, tune
    >>> list(changes(base, tune(base, X[1::2], y[1::2])))
    ['weights', 'terms', 'sharpness']
    """
    if _outline(before) != _outline(after):
        raise InputError("The two rule bases differ in their rules, so one is not the other tuned.")
    weights = [
        {
            "rule": rank if old.conditions else 0,
            "premise": old.premise,
            "label": before.conclusion(old) if isinstance(before, RatingRules) else old.label,
            "before": old.weight,
            "after": new.weight,
        }
        for rank, (old, new) in enumerate(zip(before.all_rules, after.all_rules, strict=True), 1)
    ]
    terms = [
        {
            "input": old.name,
            "term": term.name,
            "before": term.peak,
            "after": peak,
            "shift": (peak - term.peak) / (old.high - old.low),
        }
        for old, new in zip(before.inputs, after.inputs, strict=True)
        for term, peak in zip(old.terms, new.peaks, strict=True)
    ]
    if isinstance(before, RatingRules) or isinstance(after, RatingRules):
        values = [
            {**entry, "before": old.label, "after": new.label}
            for entry, old, new in zip(weights, before.all_rules, after.all_rules, strict=True)
        ]
        return {"weights": weights, "terms": terms, "values": values}
    sharpness = {"before": before.sharpness, "after": after.sharpness}
    return {"weights": weights, "terms": terms, "sharpness": sharpness}


def _outline(rule_base: RuleBase | RatingRules) -> tuple[list, list]:
    by_class = isinstance(rule_base, RuleBase)
    return (
        [(rule.conditions, rule.label if by_class else None) for rule in rule_base.all_rules],
        [(item.name, len(item.peaks)) for item in rule_base.inputs],
    )
