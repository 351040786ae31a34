"""Forward selection: taking candidates one at a time, each for the errors that remain."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from fuzzyemo.fuzzy import kernels
from fuzzyemo.fuzzy.problem import Draft, Gene, Problem, labels_of
from fuzzyemo.fuzzy.search import Search

#: How many of the most promising rules are tried in full at each step.
SHORTLIST = 2


def select_forward(
    problem: Problem, search: Search, pool: Sequence[Gene]
) -> tuple[list[Draft], list[Gene]]:
    """Return the draft at the start and after each new rule, and all rules that were tried.

    Each draft has a default rule for every class, and the rules that the search keeps.
    """
    genes = (*(Gene(label, ()) for label in range(problem.n_classes)), *search.kept)
    firing = problem.firing(genes, problem.first_ranks)
    weights, _, fitted = search.fit_weights(problem, genes, firing, np.zeros(len(genes)))
    drafts, tried = [Draft(genes, weights, problem.first_ranks)], []
    offered, labels = problem.firing(pool, problem.first_ranks), labels_of(pool)
    term_prices = search.term_prices(problem)
    prices = np.array([search.price(gene, term_prices) for gene in pool])
    closed = ~(problem.lifts(offered, labels) > 0)
    for left in range(search.max_rules - (search.max_rules > len(search.needy) + 1), 0, -1):
        needy = sorted(search.needy - {gene.label for gene in genes if gene.terms})
        data = (*problem.loss.working(fitted, problem.target), problem.sample_weight, search.ridge)
        gains = kernels.rule_gains(offered, labels, *data) - prices
        barred = closed | (~np.isin(labels, needy) if len(needy) >= left else False)
        ranked = (k for k in np.argsort(-gains, kind="stable").tolist() if not barred[k])
        trials = []
        for place in islice((k for k in ranked if problem.fits(pool[k], genes)), SHORTLIST):
            fired = np.vstack([firing, offered[place]])
            fit = search.fit_weights(problem, (*genes, pool[place]), fired, np.append(weights, 0))
            trials.append((fit[1] + prices[place], place, fired, fit))
            tried.append(pool[place])
        if not trials:
            break
        _, place, firing, (weights, _, fitted) = min(trials, key=lambda trial: trial[0])
        genes = (*genes, pool[place])
        drafts.append(Draft(genes, weights, problem.first_ranks))
    return drafts, tried
