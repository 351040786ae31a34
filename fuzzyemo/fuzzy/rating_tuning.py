"""Tuning rules for a rating to new data: the same conditions, with other numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy.averaging import LOG_WEIGHTS, printed, tune_average
from fuzzyemo.fuzzy.losses import Scale, rating_target
from fuzzyemo.fuzzy.problem import Draft, Gene, group_numbers, thin, window_weights
from fuzzyemo.fuzzy.rating_rules import RatingRules
from fuzzyemo.fuzzy.rescaling import moved, on_better_scale, problem_at, term_numbers
from fuzzyemo.fuzzy.rulebase import input_values
from fuzzyemo.fuzzy.terms import Input
from fuzzyemo.fuzzy.training import MAX_WINDOWS
from fuzzyemo.fuzzy.tuning import RIDGE, STEPS, STIFFNESS


def tune_rating(
    rule_base: RatingRules,
    X: pd.DataFrame,
    y: ArrayLike,
    groups: ArrayLike | None = None,
    random_state: int = 0,
) -> RatingRules:
    """Return the same conditions, in the same order, with values, weights and peaks tuned.

    All are pulled back toward the old ones, as in `tune`, whose other arguments it shares. The
    values stay within the range of the old values and the new ratings.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from fuzzyemo import FuzzyRuleRegressor
    >>> from fuzzyemo.fuzzy import tune_rating
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> base = FuzzyRuleRegressor(max_rules=4).fit(X[::2], y[::2]).rule_base_
    >>> tuned = tune_rating(base, X[1::2], y[1::2] + 100)  # somebody who rates higher
    >>> bool(tuned.predict(X).mean() > base.predict(X).mean() + 80)
    True
    """
    data = pd.DataFrame(input_values(rule_base.inputs, X), index=range(len(X)))
    ratings, people = _ratings(y, len(data)), group_numbers(groups, len(data))
    rows = thin(np.zeros(len(data), int), MAX_WINDOWS, np.random.default_rng(random_state))
    people = None if people is None else people[rows]
    sample_weight = window_weights(np.zeros(len(rows), int), people, np.ones(1))
    reached = np.concatenate([ratings, rule_base.values])
    low, high = float(reached.min()), float(reached.max())
    if low == high:
        return rule_base
    error = float(np.sqrt(np.mean(np.square(rule_base.predict(data) - ratings))))
    mean = float(np.average(ratings[rows], weights=sample_weight))
    scale = Scale(mean, max(error, (high - low) / 100), low, high)
    target, rules = rating_target(scale.standard(ratings[rows])), rule_base.all_rules
    start = np.concatenate([scale.standard(rule_base.values), np.log([r.weight for r in rules])])
    bounds = [(scale.standard(low), scale.standard(high))] * len(rules) + [LOG_WEIGHTS] * len(rules)

    def tuned(inputs: Sequence[Input]) -> tuple[RatingRules, float]:
        problem = problem_at(inputs, data.iloc[rows], target, people, sample_weight)
        numbers, caution = term_numbers(inputs), problem.design_effect() if inputs else 1
        genes = (Gene(0, tuple(numbers[c.input, c.term] for c in r.conditions)) for r in rules)
        draft = Draft(tuple(genes), start, problem.first_ranks)
        pulls = RIDGE * caution, STIFFNESS * caution
        draft, loss = tune_average(problem, draft, bounds, *pulls, STEPS)
        *new, default = (
            replace(rule, label=value, weight=weight)
            for rule, value, weight in zip(rules, *printed(draft, scale), strict=True)
        )
        base = RatingRules(rule_base.target, moved(inputs, problem, draft), tuple(new), default)
        return base, loss / caution

    return on_better_scale(rule_base.inputs, data, tuned)


def _ratings(y: ArrayLike, n_windows: int) -> np.ndarray:
    try:
        ratings = np.asarray(y, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The rules predict a rating, so y must hold numbers: {error}.") from None
    if not n_windows or ratings.shape != (n_windows,):
        raise InputError(
            f"y has shape {ratings.shape}; give a rating for each of {n_windows} rows."
        )
    if not np.isfinite(ratings).all():
        raise InputError("y holds a missing or infinite rating. Leave those windows out.")
    return ratings
