"""From chosen features to rule bases: the steps that both methods share."""

import numpy as np
import pandas as pd

from fuzzyemo.fuzzy.assembly import assemble, pareto_front, scored
from fuzzyemo.fuzzy.boosted import learn_boosted
from fuzzyemo.fuzzy.boosting import Search
from fuzzyemo.fuzzy.lookup import learn_lookup
from fuzzyemo.fuzzy.partitions import first_ranks, rank_scale
from fuzzyemo.fuzzy.problem import SLOTS, Problem, window_mass
from fuzzyemo.fuzzy.rulebase import Label, Rule, RuleBase
from fuzzyemo.options.rules import RuleOptions

MAX_WINDOWS = 8000


def learn(
    data: pd.DataFrame,
    y: np.ndarray,
    groups: np.ndarray | None,
    classes: tuple[Label, ...],
    options: RuleOptions,
    rng: np.random.Generator,
) -> tuple[RuleBase, list[RuleBase], list[float]]:
    """Return the rule base, the front of accuracy against size, and the fitness curve."""
    chance = 1 / len(classes)
    blank = RuleBase(
        classes=classes,
        inputs=(),
        rules=(),
        default=Rule((), classes[np.bincount(y).argmax()], 1.0),
        sharpness=1e-6,
        min_confidence=(
            round(chance + (1 - chance) / 5, 3)
            if options.min_confidence is None
            else options.min_confidence
        ),
        balance_classes=options.balance_classes,
        training_score=chance,
    )
    rows = np.sort(rng.permutation(len(y))[:MAX_WINDOWS])
    data = data.loc[:, data.iloc[rows].nunique() > 1]
    if data.shape[1] == 0:
        return blank, [blank], [chance]
    people = None if groups is None else groups[rows]
    problem = _problem(data.to_numpy()[rows], y[rows], people, len(classes), options)
    if options.method == "lookup":
        learned = learn_lookup(problem, options.max_rules, options.max_conditions, rng)
    else:
        learned = learn_boosted(problem, Search(options.max_rules, options.max_conditions), rng)
    found = [scored(assemble(problem, d, data, blank, 1.0), data, y) for d in learned.drafts]
    return found[learned.chosen], pareto_front(found), learned.curve


def _problem(
    X: np.ndarray, y: np.ndarray, groups: np.ndarray | None, n_classes: int, options: RuleOptions
) -> Problem:
    lookup = options.method == "lookup"
    partition = options.partition or ("entropy" if lookup else "quantile")
    choices = [options.n_terms] if options.n_terms else [3] if lookup else [2, 3]
    values = np.ascontiguousarray(X.T)
    mass = window_mass(y, options.balance_classes)
    scales = np.array([rank_scale(x) for x in values])
    columns, sizes = np.repeat(np.arange(len(values)), len(choices)), np.tile(choices, len(values))
    ranks = np.ones((len(sizes), SLOTS))
    for row, (column, size) in enumerate(zip(columns, sizes, strict=True)):
        ranks[row, :size] = first_ranks(partition, size, scales[column], values[column], y, mass)
    return Problem(values, y, groups, mass, n_classes, options.shape, scales, columns, sizes, ranks)
