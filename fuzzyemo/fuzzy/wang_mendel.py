"""The lookup-table learner of Sedehi et al.: Wang-Mendel rules, pruned by a genetic algorithm."""

from functools import cache

import numpy as np

from fuzzyemo.fuzzy import kernels
from fuzzyemo.fuzzy.calibration import fit_inner_folds, fit_sharpness
from fuzzyemo.fuzzy.genetic import Breeder, evolve
from fuzzyemo.fuzzy.problem import SLOTS, Draft, Gene, Genes, Learned, Problem, labels_of
from fuzzyemo.fuzzy.training import TrainingSet

POPULATION = 27
MAX_GENERATIONS = 500
#: The part of the fitness that is coverage; the rest is accuracy.
COVERAGE_SHARE = 0.1


def table_rules(problem: Problem, partitions: np.ndarray, max_conditions: int) -> list[Gene]:
    """Return a rule for each cell of the lookup table that holds a window, heaviest first.

    A window proposes the rule made of its truest terms, with the product of their memberships as
    its degree. Of the classes proposed for a cell, the one with the largest summed degree stays.
    A rule keeps the first `max_conditions` of the `partitions` whose input is not missing.
    """
    cells, degree = np.full((len(partitions), len(problem.y)), -1), problem.sample_weight.copy()
    for row, partition in enumerate(partitions):
        terms = partition * SLOTS + np.arange(problem.sizes[partition])
        degrees = problem.degrees(problem.first_ranks, terms)
        usable = (degrees.max(axis=0) > 0) & ((cells >= 0).sum(axis=0) < max_conditions)
        cells[row, usable] = terms[degrees.argmax(axis=0)][usable]
        degree[usable] *= degrees.max(axis=0)[usable]
    distinct, cell = np.unique(cells, axis=1, return_inverse=True)
    rule_degree = np.zeros((distinct.shape[1], problem.n_classes))
    np.add.at(rule_degree, (cell.ravel(), problem.y), degree)
    genes = [
        Gene(
            int(rule_degree[place].argmax()),
            tuple(sorted(t for t in distinct[:, place].tolist() if t >= 0)),
        )
        for place in np.argsort(-rule_degree.max(axis=1), kind="stable")
    ]
    return [gene for gene in genes if gene.terms]


def learn_wang_mendel(training: TrainingSet, problem: Problem, rng: np.random.Generator) -> Learned:
    """Return the best rule base, and the best of each size."""
    limits = (training.options.max_rules, training.options.max_conditions)
    drafts, chosen, curve = _prune(problem, *limits, rng)
    inner_folds = fit_inner_folds(training, lambda part: _prune(part, *limits, rng)[0], rng)
    factors = [
        fit_sharpness([(r.unseen, r.nearest(d.n_rules)) for r in inner_folds]) for d in drafts
    ]
    return Learned(problem, drafts, factors, chosen, curve)


def _prune(
    problem: Problem, max_rules: int, max_conditions: int, rng: np.random.Generator
) -> tuple[list[Draft], int, list[float]]:
    """Return the fittest draft of each size, the place of the fittest of all, and the curve."""
    partitions = np.arange(len(problem.sizes))
    table = table_rules(problem, partitions, max_conditions)
    for first in range(1, len(partitions) if len(partitions) > max_conditions else 0):
        table += table_rules(problem, np.roll(partitions, -first), max_conditions)
    winners = {gene.label for gene in table}
    # A class that wins no cell may take over any cell, so that it has a rule all the same.
    losers = [
        Gene(c, gene.terms) for c in range(problem.n_classes) if c not in winners for gene in table
    ]

    @cache
    def evidence(gene: Gene) -> tuple[np.ndarray, float]:
        firing = problem.firing([gene], problem.first_ranks)[0]
        fired = problem.sample_weight * firing
        return firing, float(fired[problem.y == gene.label].sum() / max(fired.sum(), 1e-12))

    def weights(genes: Genes) -> np.ndarray:
        return np.array([evidence(gene)[1] for gene in genes])

    def fitness(genes: Genes) -> float:
        firing = np.array([evidence(gene)[0] for gene in genes])
        votes = kernels.class_votes(firing, labels_of(genes), weights(genes), problem.n_classes)
        covered = votes.max(axis=0) > 0
        right = covered & (votes.argmax(axis=0) == problem.y)
        merit = (1 - COVERAGE_SHARE) * right + COVERAGE_SHARE * covered
        return float(np.average(merit, weights=problem.sample_weight))

    losers.sort(key=lambda gene: -evidence(gene)[1])
    pool, classes = list(dict.fromkeys(table + losers)), frozenset(range(problem.n_classes))
    breeder = Breeder(problem, pool, max_rules, classes, rng)
    seeds = [breeder.repair(table, size) for size in range(2, max_rules + 1)]
    seeds += [
        breeder.repair([table[place] for place in rng.permutation(len(table))], max_rules)
        for _ in range(POPULATION - len(seeds))
    ]
    front, chosen, curve = evolve(
        breeder, seeds, fitness, population=POPULATION, generations=MAX_GENERATIONS
    )
    drafts = [Draft(genes, weights(genes), problem.first_ranks) for genes in front]
    return drafts, chosen, curve
