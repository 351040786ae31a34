"""Growing rules one at a time, each on the errors that the others leave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from fuzzyemo.fuzzy import kernels
from fuzzyemo.fuzzy.problem import SLOTS, Draft, Gene, Problem, labels_of
from fuzzyemo.fuzzy.refine import refine

#: The beam to fall back on when all that the usual one finds clashes with the rules so far.
_WIDE_BEAM = 64


@dataclass(frozen=True)
class Search:
    """The limits, and the settings of the search. Costs are in nats of summed log loss.

    Attributes
    ----------
    ridge, stiffness : float
        The pulls on the weights toward 0, and on the peaks toward where they start.
    beam, shortlist : int
        How many rules are extended by a further condition, and how many are tried in full.
    steps : int
        Optimiser steps on the weights and peaks after each new rule.
    """

    max_rules: int
    max_conditions: int
    ridge: float = 0.12
    stiffness: float = 30.0
    condition_cost: float = 0.7
    beam: int = 4
    shortlist: int = 5
    steps: int = 8


def grow(problem: Problem, search: Search) -> tuple[list[Draft], list[Gene]]:
    """Return the draft after each step, and every rule that was in the running."""
    biases = tuple(Gene(label, ()) for label in range(problem.n_classes))
    draft = Draft(biases, np.zeros(len(biases)), problem.first_ranks)
    n_rules = search.max_rules - (search.max_rules > problem.n_classes)
    drafts: list[Draft] = []
    pool: list[Gene] = []
    for left in range(n_rules, 0, -1):
        lacking = sorted(set(range(problem.n_classes)) - {g.label for g in draft.genes if g.terms})
        labels = lacking if len(lacking) >= left else range(problem.n_classes)
        draft, offered = _add_rule(problem, search, draft, labels)
        if drafts and not offered:
            break
        draft, _ = refine(
            problem, draft, ridge=search.ridge, stiffness=search.stiffness, steps=search.steps
        )
        drafts.append(draft)
        pool += offered
    return drafts, pool


def weigh(
    problem: Problem, search: Search, genes: Sequence[Gene], firing: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return the best weights for these rules, and their cost.

    The cost is the log loss, plus a price for each condition and for what people disagree about.
    """
    labels, data = labels_of(genes), (problem.target, problem.mass)
    weights, cost, proba = kernels.fit_weights(firing, labels, start, *data, search.ridge)
    cost += search.condition_cost * sum(len(gene.terms) for gene in genes)
    if problem.groups is not None:
        ratios = kernels.disagreement(firing, labels, proba, *data, problem.groups, search.ridge)
        cost += ratios[weights > 0].sum()
    return weights, cost


def _add_rule(
    problem: Problem, search: Search, draft: Draft, labels: Sequence[int]
) -> tuple[Draft, list[Gene]]:
    """Return the draft with the best further rule for one of `labels`, and the shortlist."""
    firing = problem.firing(draft.genes, draft.ranks)
    data = (problem.target, problem.mass, search.ridge)
    weights, _, proba = kernels.fit_weights(firing, labels_of(draft.genes), draft.weights, *data)
    offered: list[Gene] = []
    for beam in (search.beam, _WIDE_BEAM):
        found = _candidates(problem, replace(search, beam=beam), draft, proba, labels)
        offered = list(islice((g for g in found if problem.fits(g, draft.genes)), search.shortlist))
        if offered:
            break
    best, least = draft, np.inf
    for gene, own in zip(offered, problem.firing(offered, draft.ranks), strict=True):
        genes = (*draft.genes, gene)
        fitted, loss = weigh(
            problem, search, genes, np.vstack([firing, own]), np.append(weights, 0)
        )
        if loss < least:
            best, least = Draft(genes, fitted, draft.ranks), loss
    return best, offered


def _candidates(
    problem: Problem, search: Search, draft: Draft, proba: np.ndarray, labels: Sequence[int]
) -> list[Gene]:
    """Return the rules that promise most beside those of the draft, by beam search."""
    in_use = {term // SLOTS for gene in draft.genes for term in gene.terms}
    taken = np.isin(problem.columns, problem.columns[sorted(in_use)])
    taken[sorted(in_use)] = False
    terms = problem.terms[~taken[problem.terms // SLOTS]]
    columns = problem.columns[terms // SLOTS]
    degrees = problem.degrees(draft.ranks, terms).astype(np.float32)
    residual = problem.mass * (problem.target - proba)
    curvature = problem.mass * proba * (1 - proba) + 1e-9

    everywhere = np.ones(len(problem.y), np.float32)
    beam = [(Gene(label, ()), everywhere) for label in labels]
    found: dict[Gene, float] = {}
    for length in range(1, search.max_conditions + 1):
        gains = np.empty((len(beam), len(terms)))
        for row, (gene, firing) in enumerate(beam):
            gains[row] = _gains(
                degrees, firing, residual[gene.label], curvature[gene.label], search
            )
            for term in gene.terms:
                gains[row, columns == problem.column_of[term]] = -np.inf
        parents, beam = beam, []
        for flat in np.argsort(-gains, axis=None, kind="stable"):
            row, place = divmod(int(flat), len(terms))
            if len(beam) == search.beam or gains[row, place] == -np.inf:
                break
            parent, firing = parents[row]
            gene = Gene(parent.label, tuple(sorted((*parent.terms, int(terms[place])))))
            if gene not in found:
                found[gene] = gains[row, place] - search.condition_cost * length
                beam.append((gene, firing * degrees[place]))
    return sorted(found, key=lambda gene: -found[gene])


def _gains(
    degrees: np.ndarray,
    firing: np.ndarray,
    residual: np.ndarray,
    curvature: np.ndarray,
    search: Search,
) -> np.ndarray:
    """Return the fall in loss that a Newton step promises for a rule extended by each term."""
    slope, first, second = kernels.extension_sums(degrees, firing, residual, curvature)
    mean = first / curvature.sum()
    slope = slope - mean * residual.sum()
    return slope * np.abs(slope) / (2 * (np.maximum(second - mean * first, 0) + search.ridge))
