"""The limits, penalties and prices by which rules are chosen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fuzzyemo.fuzzy.problem import SLOTS, Draft, Gene, Genes, Problem, labels_of

RIDGE, CROWDED_RIDGE = 0.03, 0.005
STIFFNESS, MAX_STIFFNESS = 60.0, 1000.0
#: The prices of each condition after the first, of a term of a finer partition, and of an input
#: for which an earlier one can stand in. Conjunctions are many, so some always fit by chance.
AND_PRICE, FINER_PRICE, STAND_IN_PRICE = 8.0, 0.7, 1.0
#: The price of each step down in an input's priority.
PRIORITY_PRICE = 5.0


@dataclass(frozen=True)
class Search:
    """What one block of rules is chosen under.

    Attributes
    ----------
    max_rules : int
        Most rules to add, a default rule included.
    ridge, stiffness : float
        The pulls on the weights toward 0, and on the peaks toward where they start.
    unit : float
        The nats of summed loss that a price of 1 stands for.
    block : int
        The block whose inputs are on offer.
    kept : tuple of Gene
        The rules of earlier blocks. They stay, and their weights are fitted with the others.
    needy : frozenset of int
        The classes that must get a rule.
    """

    max_rules: int
    max_conditions: int
    ridge: float
    stiffness: float
    unit: float
    block: int = 0
    kept: Genes = ()
    needy: frozenset[int] = frozenset()

    @classmethod
    def of(cls, problem: Problem, n_features: int, max_rules: int, max_conditions: int) -> "Search":
        """Tighten the penalties as people differ, and as features outnumber independent windows."""
        effect, n_windows = problem.design_effect(), len(problem.y)
        crowding = n_features / (n_features + n_windows / effect)
        return cls(
            max_rules,
            max_conditions,
            ridge=RIDGE * effect + CROWDED_RIDGE * n_windows * crowding,
            stiffness=min(STIFFNESS * effect, MAX_STIFFNESS),
            unit=np.sqrt(effect),
        )

    def scaled(self, share: float) -> "Search":
        """Return the search that is as strict on this share of the windows."""
        return replace(self, ridge=self.ridge * share, unit=self.unit * share)

    def term_prices(self, problem: Problem) -> np.ndarray:
        """Return what each term's number costs, in nats."""
        by_input = STAND_IN_PRICE * problem.second_choice + PRIORITY_PRICE * problem.priority
        finer = problem.sizes > problem.sizes[problem.partitions(self.block)].min(initial=SLOTS)
        return self.unit * (FINER_PRICE * finer + by_input[problem.columns]).repeat(SLOTS)

    def price(self, gene: Gene, term_prices: np.ndarray) -> float:
        """Return the nats that a rule must gain to be worth reading."""
        further = max(len(gene.terms) - 1, 0)
        return float(
            sum(term_prices[term] for term in gene.terms) + self.unit * AND_PRICE * further
        )

    def fit_weights(
        self, problem: Problem, genes: Sequence[Gene], firing: np.ndarray, start: np.ndarray
    ) -> tuple[np.ndarray, float, np.ndarray]:
        """Return these rules' best weights, their penalised loss, and the fitted target."""
        data = (problem.target, problem.sample_weight, self.ridge)
        return problem.loss.fit_weights(firing, labels_of(genes), start, *data)

    def weighted(self, problem: Problem, genes: Genes) -> Draft:
        """Return the rules with their best weights, at the peaks that the problem starts with."""
        firing = problem.firing(genes, problem.first_ranks)
        weights = self.fit_weights(problem, genes, firing, np.zeros(len(genes)))[0]
        return Draft(genes, weights, problem.first_ranks)
