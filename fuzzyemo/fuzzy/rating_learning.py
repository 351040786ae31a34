"""From training windows to rules for a rating, by the stages that learn rules for classes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzyemo.fuzzy.assembly import in_words
from fuzzyemo.fuzzy.averaging import (
    LOG_WEIGHTS,
    Bounds,
    averaging,
    importance,
    printed,
    round_values,
    tune_average,
)
from fuzzyemo.fuzzy.calibration import fit_inner_folds
from fuzzyemo.fuzzy.forward import select_forward
from fuzzyemo.fuzzy.learning import libraries
from fuzzyemo.fuzzy.lookup import candidates
from fuzzyemo.fuzzy.losses import Scale, rating_target, standard_scores
from fuzzyemo.fuzzy.problem import Draft, Genes, Problem
from fuzzyemo.fuzzy.pruning import TWO_DEFAULTS, Pruned
from fuzzyemo.fuzzy.rating_rules import RatingRules
from fuzzyemo.fuzzy.rating_training import RatingSet
from fuzzyemo.fuzzy.rulebase import Rule
from fuzzyemo.fuzzy.search import Search
from fuzzyemo.fuzzy.stages import select_quickly, select_rules
from fuzzyemo.fuzzy.training import MAX_WINDOWS
from fuzzyemo.fuzzy.written import WrittenRule

#: Optimiser steps to compare two wordings of the rules, and to tune the chosen one.
STEPS = (15, 80)
#: The least noise to reckon with, in standard deviations of the rating.
LEAST_NOISE = 0.2
#: The least of their effect that the rules keep, so that a test can show what they are worth.
LEAST_TRUST = 0.05
#: The pull on values and log weights toward their start, as a multiple of the search's ridge.
PULL = 2.0
#: The pull on a value toward the mean rating where its rule fires, for each window. Without it,
#: most values go to the ends of the scale.
MEAN_PULL = 0.001


def learn_rating(
    training: RatingSet,
    X: np.ndarray,
    columns: np.ndarray,
    names: Sequence[str],
    target: str,
    rng: np.random.Generator,
) -> tuple[RatingRules, list[float]]:
    """Return the rules on these columns, and the curve of the genetic search.

    All choices rest on `training`. The inputs' ranges are those of `X`, as given.
    """
    scale, options, alone = training.scale, training.options, training.n_blocks == 0
    blank = RatingRules(target, (), (), Rule((), round_values([scale.mean], scale)[0], 1.0))
    rows = training.thinned(np.arange(len(X)), MAX_WINDOWS)
    columns = columns[:0] if alone or scale.low == scale.high else training.varying(rows, columns)
    if len(columns) == 0 and not training.written:
        return blank, []
    problem = training.problem(rows, columns)
    search = Search.of(problem, X.shape[1], options.max_rules, options.max_conditions)
    search = replace(search, kept=training.written_genes)
    with libraries().limit(limits=1):
        noise = _noise(problem, search)
        problem, scale = _times(problem, 1 / noise), scale._replace(sd=scale.sd * noise)
        steps = select_rules(problem, search, training.n_blocks, rng)
        genes = (*steps[-1][0].kept, *steps[-1][1].chosen) if steps else search.kept
        weights = search.weighted(problem, (*genes, *TWO_DEFAULTS)).weights
        genes = tuple(g for g, w in zip(genes, weights, strict=False) if w or g in search.kept)
        if not genes:
            return blank, []
        if steps:
            problem = _times(problem, _trust(training, problem, steps, noise, rng))
        genes = genes if alone else _best_wording(training, problem, search, genes, scale)
        draft = _tuned(training, problem, search, genes, scale, STEPS[1])[0]
    data = pd.DataFrame(X[:, problem.features], columns=[names[c] for c in problem.features])
    base = _assemble(training, problem, draft, data.astype(float), scale, target)
    return base, steps[-1][1].curve if steps else []


def _times(problem: Problem, factor: float) -> Problem:
    return replace(problem, target=rating_target(factor * standard_scores(problem.target)))


def _noise(problem: Problem, search: Search) -> float:
    """Return the error that simple rules leave. In that unit, squared error is in nats."""
    draft = search.weighted(problem, (*TWO_DEFAULTS, *search.kept))
    for block in np.unique(problem.block[len(problem.written) :]).tolist():
        kept = tuple(gene for gene in draft.genes if gene.terms)
        simple = replace(search, max_conditions=1, block=block, kept=kept)
        draft = select_forward(problem, simple, candidates(problem, simple))[0][-1]
    losses = problem.loss.by_window(problem.loss.fitted(problem.votes(draft)), problem.target)
    free = max(len(losses) - 2 * len(draft.genes), 1)
    return float(np.clip(np.sqrt(2 * losses @ problem.sample_weight / free), LEAST_NOISE, 1))


def _trust(
    training: RatingSet,
    problem: Problem,
    steps: Sequence[tuple[Search, Pruned]],
    noise: float,
    rng: np.random.Generator,
) -> float:
    """Return how much of what such rules fit holds for other people: a ratio of two slopes."""

    def learn(part: Problem) -> list[Draft]:
        return select_quickly(_times(part, 1 / noise), steps, len(part.y) / len(problem.y))

    size = len(steps[-1][0].kept) + len(steps[-1][1].chosen)
    moments = np.zeros((2, 2))
    for fold in fit_inner_folds(training, learn, rng):
        for row, part in zip(moments, (fold.seen, fold.unseen), strict=True):
            said = standard_scores(part.loss.fitted(part.votes(fold.nearest(size))))
            weighted = part.sample_weight * (said - np.average(said, weights=part.sample_weight))
            row += weighted @ standard_scores(part.target), weighted @ said
    if not (moments[0] > 1e-9).all() or moments[1, 1] <= 1e-9:
        return 1.0 if not moments.any() else LEAST_TRUST
    seen, unseen = moments[:, 0] / moments[:, 1]
    return float(np.clip(unseen / seen, LEAST_TRUST, 1))


def _best_wording(
    training: RatingSet, problem: Problem, search: Search, genes: Genes, scale: Scale
) -> Genes:
    """Turn a rule into its mirror, or add that, wherever the average then fits clearly better.

    Added up, "high, so higher" and "low, so lower" say the same. Averaged, they do not.
    """

    def loss(own: Genes) -> float:
        return _tuned(training, problem, search, own, scale, STEPS[0])[1] + search.unit * len(own)

    least = loss(genes)
    for gene in genes:
        if (mirror := problem.mirror(gene)) == gene or not problem.fits(mirror, genes):
            continue
        tries = [tuple(mirror if own == gene else own for own in genes)]
        tries += [(*genes, mirror)] * (len(genes) + 2 <= search.max_rules)
        lowest, best = min((loss(own), own) for own in tries)
        if lowest < least - search.unit:
            least, genes = lowest, best
    return genes


def _tuned(
    training: RatingSet, problem: Problem, search: Search, genes: Genes, scale: Scale, steps: int
) -> tuple[Draft, float]:
    """Return the tuned average. Each learned value stays on its rule's side of the mean."""
    low, high = (float(scale.standard(end)) for end in (scale.low, scale.high))
    sides = [*(((low, 0.0), (0.0, high))[gene.label] for gene in genes), (low, high)]
    values: Bounds = []
    logs: Bounds = []
    for side, (value, weight) in zip(sides, _given(training, len(genes)), strict=True):
        values.append(side if value is None else (scale.standard(value), scale.standard(value)))
        logs.append(LOG_WEIGHTS if weight is None else (np.log(weight), np.log(weight)))
    additive = search.weighted(problem, (*genes, *TWO_DEFAULTS)).keep(range(len(genes)))
    start = averaging(problem, additive, values)
    return tune_average(
        problem, start, values + logs, PULL * search.ridge, search.stiffness, steps, MEAN_PULL
    )


def _given(training: RatingSet, n_rules: int) -> list[tuple[float | None, float | None]]:
    """Return the value and the weight that are fixed for each rule, and then for the default."""
    written, alone = training.written, training.n_blocks == 0
    rules: list[WrittenRule | None] = [*written.rules] if written else []
    rules += [None] * (n_rules - len(rules)) + [written.default if written and alone else None]
    return [
        (rule.value, rule.weight if alone else None) if rule else (None, None) for rule in rules
    ]


def _assemble(
    training: RatingSet,
    problem: Problem,
    draft: Draft,
    data: pd.DataFrame,
    scale: Scale,
    target: str,
) -> RatingRules:
    """Return the rules as printed: written ones in their order, then by block and importance."""
    inputs, premises = in_words(problem, draft, data)
    given = _given(training, draft.n_rules)
    *rules, default = (
        Rule(premise, fitted if value is None else value, weight or share)
        for premise, fitted, share, (value, weight) in zip(
            premises, *printed(draft, scale), given, strict=True
        )
    )
    errors = importance(problem, draft)
    errors[: len(training.written_genes)] = 0
    order = sorted(range(len(rules)), key=lambda k: (problem.block_of(draft.genes[k]), -errors[k]))
    return RatingRules(target, inputs, tuple(rules[place] for place in order), default)
