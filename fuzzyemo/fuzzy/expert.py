"""Fitting what written rules leave open: weights, the limits of terms, and a default rule."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy.assembly import WEIGHT_DECIMALS, round_sharpness, rules_of, scored
from fuzzyemo.fuzzy.calibration import fit_sharpness
from fuzzyemo.fuzzy.problem import Draft, Gene, Problem, thin
from fuzzyemo.fuzzy.refine import refine
from fuzzyemo.fuzzy.rulebase import RuleBase
from fuzzyemo.fuzzy.search import Search
from fuzzyemo.fuzzy.training import MAX_WINDOWS, TrainingSet

_STEPS = 40
_LEAST_WEIGHT = 10**-WEIGHT_DECIMALS
#: The least sharpness to tune at. Rules that the data contradict would have 0.
_LEAST_SCALE = 0.01


def fit_written(problem: Problem, search: Search) -> Draft:
    """Return the rules that the search keeps and the best default rule, all freely fitted."""
    defaults = tuple(Gene(label, ()) for label in range(problem.n_classes))
    biases = search.weighted(problem, (*defaults, *search.kept)).weights[: len(defaults)]
    draft = search.weighted(problem, (*search.kept, defaults[biases.argmax()]))
    return refine(problem, draft, ridge=search.ridge, stiffness=search.stiffness, steps=_STEPS)[0]


def expert_rule_base(training: TrainingSet, X: np.ndarray, blank: RuleBase) -> RuleBase:
    """Return `blank` with the written rules, in their order, and all their numbers as written.

    No weight can fall below 0.001, so a rule that the data contradict is silenced and not turned.
    The inputs' ranges and the score are those of `X`, as given.
    """
    written = training.written
    assert written is not None
    problem = training.problem(thin(training.y, MAX_WINDOWS), np.zeros(0, int))
    search = replace(Search.of(problem, len(written.inputs), 0, 0), kept=training.written_genes)
    draft, given = fit_written(problem, search), [rule.weight for rule in written.rules]
    if written.default is None:
        given.append(None)
    elif written.default.weight == 0:
        draft = draft.keep(range(len(given)))
    elif written.default.label in blank.classes:
        default = Gene(blank.classes.index(written.default.label), ())
        draft = search.weighted(problem, (*search.kept, default))
        given.append(written.default.weight)
    else:
        raise InputError(f"No training window has the class {written.default.label}.")

    scale = written.sharpness or _scale(draft.weights, given)
    bounds = [(scale * (w or _LEAST_WEIGHT), scale * (w or 1)) for w in given]
    draft = replace(draft, weights=np.clip(draft.weights, *np.transpose(bounds)))
    pulls: dict[str, Any] = {"ridge": search.ridge, "stiffness": search.stiffness}
    draft = refine(problem, draft, **pulls, steps=_STEPS, weight_bounds=bounds)[0]
    weights = [
        own or round(fitted / scale, WEIGHT_DECIMALS)
        for own, fitted in zip(given, draft.weights.tolist(), strict=True)
    ]
    sharpness = written.sharpness or round_sharpness(scale * fit_sharpness([(problem, draft)]))
    data = pd.DataFrame(X, columns=[item.name for item in written.inputs], dtype=float)
    base = rules_of(problem, draft, weights, data, replace(blank, sharpness=sharpness))
    return scored(base, data, training.y)


def _scale(fitted: np.ndarray, given: list[float | None]) -> float:
    """Return the sharpness at which the written weights come nearest to freely fitted ones."""
    written = np.array([weight or 0 for weight in given])
    nearest = fitted @ written / (written @ written) if written.any() else fitted.max()
    return max(float(nearest), _LEAST_SCALE)
