"""Tuning a rule base to new data: the same rules, with other peaks and weights."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fuzzyemo.errors import InputError, listing
from fuzzyemo.fuzzy.assembly import describe, round_peaks, round_sharpness, round_weights, scored
from fuzzyemo.fuzzy.partitions import RANKS, rank_scale, spread_out
from fuzzyemo.fuzzy.problem import (
    SLOTS,
    Draft,
    Gene,
    Problem,
    group_numbers,
    one_hot,
    thin,
    window_weights,
)
from fuzzyemo.fuzzy.refine import refine
from fuzzyemo.fuzzy.rulebase import RuleBase, input_values
from fuzzyemo.fuzzy.statistics import class_numbers
from fuzzyemo.fuzzy.terms import Input
from fuzzyemo.fuzzy.training import MAX_WINDOWS

logger = logging.getLogger(__name__)

#: The pulls back toward the old weights and peaks. They are fixed, so more data outweighs them.
RIDGE, STIFFNESS = 2.0, 200.0
#: The nats of log loss that carrying the terms over to the new data's scale must gain.
RESCALING_COST = 5.0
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

    kept = [_widened(item, data[item.name]) for item in rule_base.inputs]
    rescaled = [_rescaled(item, data[item.name]) for item in rule_base.inputs]
    tries = [
        _tuned(rule_base, inputs, _problem(inputs, data.iloc[rows], *windows), present.tolist())
        for inputs in (kept, rescaled)
    ]
    best = tries[tries[1][1] + RESCALING_COST < tries[0][1]][0]
    return scored(best, data, labels)


def _widened(item: Input, x: pd.Series) -> Input:
    low, high = np.fmin(item.low, x.min()), np.fmax(item.high, x.max())
    return replace(item, low=float(low), high=float(high))


def _rescaled(item: Input, x: pd.Series) -> Input:
    """Return the input with its peaks where they would lie on the scale of `x`."""
    if x.nunique() < 2 or item.median is None or item.spread is None:
        return _widened(item, x)
    new = describe(x)
    stretch = new["spread"] / item.spread
    peaks = new["median"] + stretch * (np.array(item.peaks) - item.median)
    if not (np.diff(peaks) > 1e-11 * np.abs(peaks).max()).all():
        return _widened(item, x)
    return replace(item, peaks=tuple(peaks.tolist()), **new)


def _problem(
    inputs: Sequence[Input],
    data: pd.DataFrame,
    target: np.ndarray,
    groups: np.ndarray | None,
    sample_weight: np.ndarray,
) -> Problem:
    """Return the problem that starts at these peaks, on scales that span them and the data."""
    values = np.ascontiguousarray(data.to_numpy().T)
    scales, ranks = np.empty((len(inputs), len(RANKS))), np.ones((len(inputs), SLOTS))
    for row, item in enumerate(inputs):
        peaks = np.array(item.peaks)
        ends = [1.5 * peaks[0] - peaks[1] / 2, *peaks, 1.5 * peaks[-1] - peaks[-2] / 2]
        places = np.linspace(0, len(ends) - 1, max(len(data), 100))
        old = np.interp(places, np.arange(len(ends)), ends)
        scales[row] = rank_scale(np.concatenate([old, values[row]]))
        ranks[row, : len(peaks)] = spread_out(np.interp(peaks, scales[row], RANKS))
    columns, sizes = np.arange(len(inputs)), np.array([len(item.peaks) for item in inputs])
    shape = inputs[0].shape
    partitions = (shape, scales, columns, sizes, ranks)
    alike = np.zeros((3, len(inputs)), int)
    return Problem(values, target, groups, sample_weight, columns, *partitions, *alike)


def _tuned(
    rule_base: RuleBase, inputs: Sequence[Input], problem: Problem, present: list[int]
) -> tuple[RuleBase, float]:
    """Return the rule base tuned from these inputs, and its penalised loss."""
    numbers = {
        (item.name, term.name): row * SLOTS + place
        for row, item in enumerate(inputs)
        for place, term in enumerate(item.terms)
    }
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
    moved = [
        replace(item, peaks=round_peaks(peaks[: len(item.peaks)]))
        for item, peaks in zip(inputs, problem.peaks(draft.ranks)[0], strict=True)
    ]
    return replace(
        rule_base,
        inputs=tuple(moved),
        rules=tuple(tuned[: len(rule_base.rules)]),
        default=None if rule_base.default is None else tuned[-1],
        sharpness=round_sharpness(scale),
    ), loss / caution


def changes(before: RuleBase, after: RuleBase) -> dict[str, Any]:
    """Return what `tune` changed, as JSON data.

    Returns
    -------
    dict
        ``weights``: for each rule its ``rule`` (rank from 1; 0 is the default rule), ``premise``,
        ``label``, ``before`` and ``after``. ``terms``: for each term its ``input``, ``term``, peak
        ``before`` and ``after``, and ``shift`` as a share of the input's old training range.
        ``sharpness``: ``before`` and ``after``.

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
            "label": old.label,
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
    sharpness = {"before": before.sharpness, "after": after.sharpness}
    return {"weights": weights, "terms": terms, "sharpness": sharpness}


def _outline(rule_base: RuleBase) -> tuple[list, list]:
    return (
        [(rule.conditions, rule.label) for rule in rule_base.all_rules],
        [(item.name, len(item.peaks)) for item in rule_base.inputs],
    )
