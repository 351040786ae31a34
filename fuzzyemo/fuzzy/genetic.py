"""The genetic search over sets of rules. DEAP ranks and selects; randomness is the caller's."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from deap import base, tools

from fuzzyemo.fuzzy.problem import Gene, Genes, Problem

#: Generations without a gain in the best fitness after which the search stops.
PATIENCE = 10


class _Objectives(base.Fitness):
    weights = (1.0, -1.0)  # high fitness, few rules


class _Individual:
    def __init__(self, genes: Genes, fitness: float) -> None:
        self.genes = genes
        self.fitness = _Objectives((fitness, len(genes)))


@dataclass(frozen=True)
class Breeder:
    """Makes valid rule sets: within the limit, free of conflicts, serving each `needy` class.

    `pool` holds the rules that a mutation may bring in, the better ones first.
    """

    problem: Problem
    pool: Sequence[Gene]
    max_rules: int
    needy: frozenset[int]
    rng: np.random.Generator

    def repair(self, wanted: Iterable[Gene], size: int) -> Genes:
        """Return up to `size` of the wanted rules, earlier ones first, and what a class lacks."""
        wanted = list(wanted)
        kept: list[Gene] = []
        lacking = set(self.needy)
        for gene in (*wanted, *self.pool):
            if not lacking or len(kept) == self.max_rules:
                break
            if gene.terms and gene.label in lacking and self.problem.fits(gene, kept):
                kept.append(gene)
                lacking.remove(gene.label)
        for gene in wanted:
            if len(kept) >= min(size, self.max_rules):
                break
            if gene not in kept and self.problem.fits(gene, kept):
                kept.append(gene)
        return tuple(sorted(kept or self.pool[:1]))

    def child(self, mother: Genes, father: Genes) -> Genes:
        """Return a mutated copy of the mother, or of a mix of both parents."""
        genes = [*mother, *father] if self.rng.random() < 0.3 else list(mother)
        genes = [genes[place] for place in self.rng.permutation(len(genes))]
        size, draw = len(mother), self.rng.random()
        if draw < 0.2 and size > 1:
            size -= 1
        elif draw < 0.4 and len(genes[0].terms) > 1:
            terms = list(genes[0].terms)
            del terms[self.rng.integers(len(terms))]
            genes[0] = self.problem.usual_form(Gene(genes[0].label, tuple(terms)))
        else:
            genes.insert(0, self.pool[int(self.rng.integers(len(self.pool)))])
            size += draw > 0.8
        return self.repair(genes, size)


def evolve(
    breeder: Breeder,
    seeds: Sequence[Genes],
    fitness: Callable[[Genes], float],
    *,
    population: int,
    generations: int,
    improve: Callable[[Genes], Genes] = lambda genes: genes,
) -> tuple[list[Genes], int, list[float]]:
    """Search with NSGA-II for high fitness and few rules.

    In each generation, the fittest newcomer is also given to `improve`, whose result joins them.

    Returns
    -------
    front : list
        The fittest rule set found of each size, smallest first.
    chosen : int
        The place of the fittest of all; the smaller wins a tie.
    curve : list of float
        The best fitness among the seeds, then after each generation.
    """
    seen: dict[Genes, float] = {}

    def newcomers(offspring: Iterable[Genes]) -> list[_Individual]:
        fresh = [genes for genes in dict.fromkeys(offspring) if genes not in seen]
        seen.update((genes, fitness(genes)) for genes in fresh)
        return [_Individual(genes, seen[genes]) for genes in fresh]

    living = newcomers(seeds)
    curve = [max(seen.values())]
    while len(curve) <= generations and (
        len(curve) <= PATIENCE or curve[-1] > curve[-1 - PATIENCE]
    ):
        living.sort(key=lambda individual: individual.fitness, reverse=True)
        parents = breeder.rng.integers(len(living), size=(population, 2, 3)).min(axis=2)
        children = newcomers(breeder.child(living[a].genes, living[b].genes) for a, b in parents)
        rivals = children if len(curve) > 1 else [*living, *children]
        best = sorted(rivals, key=lambda individual: individual.fitness)[-1:]
        children += newcomers(improve(individual.genes) for individual in best)
        living = tools.selNSGA2(living + children, population, nd="log")
        curve.append(max(seen.values()))
    by_size = {len(genes): genes for genes in sorted(seen, key=seen.__getitem__)}
    front = [by_size[size] for size in sorted(by_size)]
    return front, int(np.argmax([seen[genes] for genes in front])), curve
