"""Choosing a rule base from a pool of rules: the fitness, the genetic search, and the size."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from fuzzyemo.fuzzy import kernels
from fuzzyemo.fuzzy.forward import select_forward
from fuzzyemo.fuzzy.genetic import Breeder, evolve
from fuzzyemo.fuzzy.problem import Draft, Gene, Genes, Problem, labels_of
from fuzzyemo.fuzzy.resampling import recurrence
from fuzzyemo.fuzzy.rulebase import FAINT_FIRING
from fuzzyemo.fuzzy.search import Search

POPULATION = 20
MAX_GENERATIONS = 20
#: The part of the fitness that is coverage; the rest is accuracy.
COVERAGE_SHARE = 0.02
#: The price of a rule that no half of the people gives. One that all give is free.
RARITY_PRICE = 1.0
#: A rule is doubtful if it beats its class's share by fewer standard errors between people.
SURE_ERRORS, DOUBT_PRICE = 2.0, 20.0
_MOST_RECURRING = 40
_TRIED_SWAPS = 5
_FEW_MISTAKES = 0.005
TWO_DEFAULTS = (Gene(0, ()), Gene(1, ()))


class Pruned(NamedTuple):
    """What the genetic search made of one block. The sets leave out the rules that it keeps.

    Attributes
    ----------
    front : list
        The fittest set of each size.
    chosen : tuple of Gene
        The smallest set whose loss is within a standard error of the fittest one's, or that makes
        next to no mistake.
    pays : bool
        Whether that set gains more than its price.
    """

    front: list[Genes]
    chosen: Genes
    pays: bool
    curve: list[float]


class Fitness:
    """Fits and scores sets of rules, each together with the rules that the search keeps."""

    def __init__(
        self,
        problem: Problem,
        search: Search,
        start: Mapping[Gene, float],
        recurrence: Mapping[Gene, float],
    ) -> None:
        self._problem, self._search, self._recurrence = problem, search, recurrence
        self._term_prices = search.term_prices(problem)
        self._start = start
        self._firing = cache(lambda gene: problem.firing([gene], problem.first_ranks)[0])
        self.is_sure, self._price = cache(self._is_sure), cache(self._price_of)
        self.fitness = cache(self._fitness)

    def fit(self, genes: Genes) -> tuple[Draft, float, np.ndarray]:
        """Return the weighted rules, their penalised loss, and the fitted target."""
        genes = (*genes, *self._search.kept, *TWO_DEFAULTS * self._problem.mirrors)
        fired = np.array([self._firing(gene) for gene in genes])
        start = np.array([self._start.get(gene, 0.0) for gene in genes])
        weights, loss, fitted = self._search.fit_weights(self._problem, genes, fired, start)
        return Draft(genes, weights, self._problem.first_ranks), loss, fitted

    def _fitness(self, genes: Genes) -> float:
        draft, loss, _ = self.fit(genes)
        covered = np.zeros(len(self._problem.y), bool)
        for gene, weight in zip(draft.genes, draft.weights, strict=True):
            if gene.terms and weight:
                covered |= self._firing(gene) >= FAINT_FIRING
        accuracy = np.exp(-(loss + sum(map(self._price, genes))) / len(covered))
        coverage = (self._problem.sample_weight * covered).mean()
        return float((1 - COVERAGE_SHARE) * accuracy + COVERAGE_SHARE * coverage)

    def promising(self, genes: Genes, pool: Sequence[Gene]) -> Iterator[list[Gene]]:
        """Yield the sets with a rule added or swapped, best first by a quadratic estimate."""
        problem = self._problem
        draft, _, fitted = self.fit(genes)
        rules = list(dict.fromkeys([*draft.genes, *pool]))
        fired, n = np.array([self._firing(gene) for gene in rules]), len(draft.genes)
        slope, curve = kernels.derivatives(
            fired,
            labels_of(rules),
            *problem.loss.working(fitted, problem.target),
            problem.sample_weight,
        )
        pull = curve[:, :n] @ draft.weights - slope
        curve += self._search.ridge * np.eye(len(rules))
        prices = np.array([self._price(gene) for gene in rules])
        gains = np.empty((len(genes) + 1, len(rules) - n))
        for out in range(len(genes) + 1):
            stay = np.array([k for k in range(n) if k != out or out == len(genes)], dtype=int)
            among, across = curve[stay[:, None], stay], curve[stay, n:]
            solved = np.linalg.solve(among, np.concatenate([pull[stay, None], across], axis=1))
            left = np.maximum(pull[n:] - solved[:, 0] @ across, 0)
            own = curve.diagonal()[n:] - (solved[:, 1:] * across).sum(axis=0)
            gains[out] = (pull[stay] @ solved[:, 0] + left**2 / own) / 2
            gains[out] -= prices[stay].sum() + prices[n:]
        for flat in np.argsort(-gains, axis=None, kind="stable").tolist():
            out, new = divmod(flat, gains.shape[1])
            yield [*genes[:out], *genes[out + 1 :], rules[n + new]]

    def window_losses(self, genes: Genes) -> np.ndarray:
        problem, fitted = self._problem, self.fit(genes)[2]
        return problem.sample_weight * problem.loss.by_window(fitted, problem.target)

    def pays(self, genes: Genes) -> bool:
        """Tell whether the rules gain more than their price, beside default rules.

        The ridge favours saying one thing twice, so a later block must gain without it too.
        """
        problem, search = self._problem, self._search
        defaults = tuple(Gene(label, ()) for label in range(problem.n_classes))

        def loss(own: Genes, ridge: float) -> float:
            rules = (*dict.fromkeys((*own, *search.kept, *defaults)),)
            fired = np.array([self._firing(gene) for gene in rules])
            return replace(search, ridge=ridge).fit_weights(
                problem, rules, fired, np.zeros(len(rules))
            )[1]

        ridges = [search.ridge, *[search.ridge / 50] * bool(search.kept)]
        return all(loss((), r) - loss(genes, r) > sum(map(self._price, genes)) for r in ridges)

    def _is_sure(self, gene: Gene) -> bool:
        own = self._firing(gene), gene.label
        return self._problem.lift(*own) > SURE_ERRORS * self._problem.lift_error(*own)

    def _price_of(self, gene: Gene) -> float:
        if not gene.terms:
            return 0.0
        rarity = RARITY_PRICE * (1 - self._recurrence.get(gene, 0))
        doubt = 0 if self.is_sure(gene) else DOUBT_PRICE
        return self._search.price(gene, self._term_prices) + self._search.unit * (rarity + doubt)


def prune(
    problem: Problem, search: Search, candidates: Sequence[Gene], rng: np.random.Generator
) -> Pruned | None:
    """Choose among the candidates by coverage and fit; None if there is none to choose.

    The genetic search draws on those that forward selection tried, on everyone or on halves.
    """
    drafts, tried = select_forward(problem, search, candidates)
    recurring, start = recurrence(problem, search, candidates), drafts[-1]
    scorer = Fitness(problem, search, dict(zip(start.genes, start.weights, strict=True)), recurring)
    taken, common = start.genes[len(drafts[0].genes) :], [*recurring][:_MOST_RECURRING]
    offered = list(dict.fromkeys([*common, *taken, *tried]))
    pool = list(filter(scorer.is_sure, offered))
    lacking = search.needy - {gene.label for gene in pool}
    pool += [gene for gene in offered if gene.label in lacking or not pool]
    if not pool:
        return None
    starts = [[gene for gene in own if gene in pool] for own in (taken, common)]
    if problem.mirrors:
        breeder = Breeder(problem, pool, search.max_rules - 1, search.needy, rng)
    else:
        defaults = [Gene(label, ()) for label in range(problem.n_classes)]
        breeder = Breeder(problem, pool + defaults, search.max_rules, search.needy, rng)
        starts += [[defaults[start.weights[: len(defaults)].argmax()], *own] for own in starts]
    seeds = [
        breeder.repair(own, size) for size in range(breeder.max_rules, 0, -1) for own in starts
    ]
    front, fittest, curve = evolve(
        breeder,
        seeds,
        scorer.fitness,
        population=POPULATION,
        generations=MAX_GENERATIONS,
        improve=lambda genes: _climb(scorer, breeder, genes),
    )
    smallest, least = front[fittest], scorer.window_losses(front[fittest])
    while smaller := list(_one_less(breeder, smallest)):
        losses = scorer.window_losses(best := max(smaller, key=scorer.fitness))
        flawless = np.mean(losses > problem.sample_weight * problem.loss.mistake) < _FEW_MISTAKES
        if not flawless and (losses - least).sum() > problem.error_of_sum(losses - least):
            break
        smallest = best
    front = sorted([smallest, *(own for own in front if len(own) != len(smallest))], key=len)
    return Pruned(front, smallest, scorer.pays(smallest), curve)


def _one_less(breeder: Breeder, genes: Genes) -> Iterator[Genes]:
    for place in range(len(genes)):
        rest = [*genes[:place], *genes[place + 1 :]]
        if breeder.repair(rest, len(rest)) == tuple(rest):
            yield tuple(rest)


def _climb(scorer: Fitness, breeder: Breeder, genes: Genes) -> Genes:
    """Add, swap or drop the one rule that gains most, until none does."""
    while True:
        valid = (
            own
            for wanted in scorer.promising(genes, breeder.pool)
            if len(wanted) <= breeder.max_rules
            and breeder.problem.fits(wanted[-1], wanted[:-1])
            and (own := breeder.repair(wanted, len(wanted))) != genes
        )
        best = max(
            [genes, *islice(valid, _TRIED_SWAPS), *_one_less(breeder, genes)], key=scorer.fitness
        )
        if best == genes:
            return genes
        genes = best
