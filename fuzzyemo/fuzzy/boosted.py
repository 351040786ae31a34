"""The default learner: grow rules, let the genetic search choose among them, tune the terms."""

import numpy as np

from fuzzyemo.fuzzy import kernels
from fuzzyemo.fuzzy.boosting import Search, grow
from fuzzyemo.fuzzy.genetic import Breeder, Genes, evolve
from fuzzyemo.fuzzy.problem import Draft, Gene, Learned, Problem, labels_of
from fuzzyemo.fuzzy.refine import refine


def learn_boosted(problem: Problem, search: Search, rng: np.random.Generator) -> Learned:
    """Return the best rule base, and the best of each size."""
    drafts, offered = grow(problem, search)
    last = drafts[-1]
    pool = list(dict.fromkeys([*last.genes, *offered]))
    breeder = Breeder(problem, pool, search.max_rules, rng)
    judge = _Judge(problem, search, last)
    rules = [gene for gene in last.genes if gene.terms]
    seeds = [
        breeder.repair([*default, *rules], size)
        for size in range(search.max_rules, 1, -1)
        for default in ([], [last.genes[int(last.weights[: problem.n_classes].argmax())]])
    ]
    front, curve = evolve(
        breeder, seeds, judge.fitness, population=search.population, generations=search.generations
    )
    tuned = [
        refine(
            problem,
            Draft(genes, judge.weights[genes], last.ranks),
            ridge=search.ridge,
            stiffness=search.stiffness,
            steps=search.final_steps,
        )[0]
        for genes in front
    ]
    return Learned(tuned, int(np.argmax(list(front.values()))), curve)


class _Judge:
    """Scores rule sets on fixed terms, with the best weights for each."""

    def __init__(self, problem: Problem, search: Search, draft: Draft) -> None:
        self.problem, self.search, self.ranks = problem, search, draft.ranks
        self.start = dict(zip(draft.genes, draft.weights, strict=True))
        self.firing: dict[Gene, np.ndarray] = {}
        self.weights: dict[Genes, np.ndarray] = {}

    def fitness(self, genes: Genes) -> float:
        problem = self.problem
        for gene in genes:
            if gene not in self.firing:
                self.firing[gene] = problem.firing([gene], self.ranks)[0]
        firing = np.array([self.firing[gene] for gene in genes])
        start = np.array([self.start.get(gene, 0.0) for gene in genes])
        self.weights[genes], loss, _ = kernels.fit_weights(
            firing, labels_of(genes), start, problem.target, problem.mass, self.search.ridge
        )
        loss += self.search.condition_cost * sum(len(gene.terms) for gene in genes)
        return float(np.exp(-loss / problem.mass.sum()))
