"""The default learner: grow rules on halves of the people, prune them, and tune the terms."""

from itertools import combinations

import numpy as np

from fuzzyemo.fuzzy.calibration import fit_inner_folds, fit_sharpness
from fuzzyemo.fuzzy.growing import Search, grow
from fuzzyemo.fuzzy.problem import SLOTS, Draft, Gene, Learned, Problem, labels_of
from fuzzyemo.fuzzy.pruning import prune
from fuzzyemo.fuzzy.refine import refine
from fuzzyemo.fuzzy.resampling import recurrence
from fuzzyemo.fuzzy.training import TrainingSet
from fuzzyemo.fuzzy.wang_mendel import table_rules

RIDGE, CROWDED_RIDGE = 0.03, 0.005
STIFFNESS, MAX_STIFFNESS = 60.0, 1000.0
#: Optimiser steps for the chosen rule base, and for the others on the front.
FINAL_STEPS, FRONT_STEPS = 40, 10
#: The lookup tables span this many of the leading inputs, and give their heaviest cells.
TABLE_INPUTS, TABLE_CELLS = 3, 2


def learn_boosted(training: TrainingSet, problem: Problem, rng: np.random.Generator) -> Learned:
    """Return the best rule base, and the best of each size."""
    search = _search(training, problem)
    drafts, offered = grow(problem, search)
    grown = drafts[-1]
    others = [*offered, *_lookup_rules(problem, grown, search.max_conditions)]
    front, chosen, curve = prune(problem, search, grown, recurrence(problem, search), others, rng)
    drafts = [
        _tuned(problem, search, draft, FINAL_STEPS if place == chosen else FRONT_STEPS)
        for place, draft in enumerate(front)
    ]
    inner_folds = fit_inner_folds(
        training, lambda part: grow(part, search.scaled(len(part.y) / len(problem.y)))[0], rng
    )
    factors = [
        fit_sharpness([(fold.unseen, fold.nearest(draft.n_rules)) for fold in inner_folds])
        for draft in drafts
    ]
    return Learned(problem, drafts, factors, chosen, curve)


def _search(training: TrainingSet, problem: Problem) -> Search:
    """Tighten the penalties as people differ, and as features outnumber independent windows."""
    effect, n_windows, n_features = problem.design_effect(), len(problem.y), training.X.shape[1]
    crowding = n_features / (n_features + n_windows / effect)
    return Search(
        training.options.max_rules,
        training.options.max_conditions,
        ridge=RIDGE * effect + CROWDED_RIDGE * n_windows * crowding,
        stiffness=min(STIFFNESS * effect, MAX_STIFFNESS),
        unit=np.sqrt(effect),
    )


def _tuned(problem: Problem, search: Search, draft: Draft, steps: int) -> Draft:
    """Tune the peaks as freely as leaves each rule, taken alone, above its class's share."""
    for stiffness in search.stiffness * np.array([1, 5, 25]):
        tuned = refine(problem, draft, ridge=search.ridge, stiffness=stiffness, steps=steps)[0]
        rules = [gene for gene in tuned.genes if gene.terms]
        pairs = zip(problem.firing(rules, tuned.ranks), labels_of(rules), strict=True)
        if all(problem.lift(*own) > problem.lift_error(*own) for own in pairs):
            return tuned
    return draft


def _lookup_rules(problem: Problem, grown: Draft, max_conditions: int) -> list[Gene]:
    """Return the heaviest cells of the lookup tables over the inputs that were grown first."""
    leading = list(dict.fromkeys(t // SLOTS for gene in grown.genes for t in gene.terms))
    return [
        gene
        for size in range(2, max_conditions + 1)
        for partitions in combinations(leading[:TABLE_INPUTS], size)
        for gene in table_rules(problem, np.array(partitions), size)[:TABLE_CELLS]
    ]
