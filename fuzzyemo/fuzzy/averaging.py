"""From rules whose effects add up to rules whose values are averaged.

An averaging `Draft` has the default rule last. Its ``weights`` hold the rules' values, as standard
scores, and then the logs of their weights.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyemo.fuzzy import kernels
from fuzzyemo.fuzzy.assembly import WEIGHT_DECIMALS
from fuzzyemo.fuzzy.losses import Scale, standard_scores
from fuzzyemo.fuzzy.problem import Draft, Gene, Problem, labels_of
from fuzzyemo.fuzzy.refine import refine

#: The least and the most of the log of a weight.
LOG_WEIGHTS = (-WEIGHT_DECIMALS * math.log(10), 0.0)
#: No rule starts with less of the largest weight, since so faint a rule could hardly grow.
_FAINT = 0.05
#: How far values start from the mean, as a multiple of the least that gives the slopes.
_REACH = 1.5
#: Values are rounded to at most this part of their range.
_RESOLUTION = 1 / 30

Bounds = list[tuple[float, float]]


def averaging(problem: Problem, additive: Draft, value_bounds: Bounds) -> Draft:
    """Return an average that has about the additive rules' slopes at a typical window.

    The default rule starts with a third of the votes, where the bounds on the values allow that.
    """
    low, high = np.transpose(value_bounds)
    slopes = additive.weights * (labels_of(additive.genes) - 0.5)
    firing = problem.firing(additive.genes, additive.ranks)
    coverage = np.average(firing, axis=1, weights=problem.sample_weight)
    reach = _REACH * np.abs(slopes) @ coverage
    values = np.clip(reach * np.sign(slopes), low[:-1], high[:-1])
    weights = np.minimum(np.abs(slopes) / np.maximum(np.abs(values), 1e-9), 2)
    rest = max(1 - weights @ coverage, _FAINT)
    values = np.append(values, np.clip(-(weights * values) @ coverage / rest, low[-1], high[-1]))
    weights = np.append(weights, rest)
    logs = np.log(np.maximum(weights / weights.max(), _FAINT))
    return Draft((*additive.genes, Gene(0, ())), np.concatenate([values, logs]), additive.ranks)


def tune_average(
    problem: Problem,
    start: Draft,
    bounds: Bounds,
    ridge: float,
    stiffness: float,
    steps: int,
    mean_pull: float = 0.0,
) -> tuple[Draft, float]:
    """Return the draft with values, weights and peaks tuned, each pulled toward its start.

    A value should be true of its rule read alone. `mean_pull` pulls it toward the mean rating of
    the windows that the rule fires for, as hard as this share of all windows would.
    """
    firing = problem.firing(start.genes, start.ranks) * problem.sample_weight
    own_means = firing @ standard_scores(problem.target) / np.maximum(firing.sum(axis=1), 1e-9)
    pull, n_rules = mean_pull * len(problem.y), len(start.genes)

    def loss_and_slopes(*given: Any) -> tuple[float, np.ndarray, np.ndarray]:
        loss, by_number, by_peak = kernels.average_loss_and_slopes(*given)
        numbers = given[-3]
        beyond = numbers[:n_rules] - own_means
        by_number[:n_rules] += pull * beyond
        return loss + pull * np.square(beyond).sum() / 2, by_number, by_peak

    start = replace(start, weights=np.clip(start.weights, *np.transpose(bounds)))
    return refine(
        problem,
        start,
        ridge=ridge,
        stiffness=stiffness,
        steps=steps,
        home_weights=start.weights,
        weight_bounds=bounds,
        loss_and_slopes=loss_and_slopes,
    )


def importance(problem: Problem, draft: Draft) -> np.ndarray:
    """Return the squared error without each rule in turn, the default rule aside."""
    values, logs = draft.weights.reshape(2, -1)
    votes = problem.firing(draft.genes, draft.ranks) * np.exp(logs)[:, None]
    without = (values @ votes - values[:-1, None] * votes[:-1]) / (votes.sum(axis=0) - votes[:-1])
    return np.square(without - standard_scores(problem.target)) @ problem.sample_weight


def printed(draft: Draft, scale: Scale) -> tuple[list[float], list[float]]:
    """Return the values on the rating's scale and within its range, and the weights, rounded."""
    scores, logs = draft.weights.reshape(2, -1)
    weights = [round(weight, WEIGHT_DECIMALS) for weight in np.exp(logs).tolist()]
    return round_values((scale.mean + scale.sd * scores).tolist(), scale), weights


def round_values(values: Sequence[float], scale: Scale) -> list[float]:
    """Return the values with the digits that tell them apart, within the range of the ratings."""
    width = max(values) - min(values)
    decimals = -math.floor(math.log10(_RESOLUTION * max(width, scale.sd / 100)))
    step = 10.0**-decimals
    inner = [round(end, decimals) for end in (scale.low, scale.high)]
    low = round(inner[0] + step * (inner[0] < scale.low), decimals)
    high = round(inner[1] - step * (inner[1] > scale.high), decimals)
    if low > high:
        low, high = scale.low, scale.high
    return [min(max(round(value, decimals), low), high) + 0.0 for value in values]
