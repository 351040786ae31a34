"""Growing rules one at a time, each on the errors that the others leave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fuzzyemo.core.jit import kernel
from fuzzyemo.fuzzy import kernels
from fuzzyemo.fuzzy.problem import SLOTS, Draft, Gene, Problem, labels_of

#: How many rules are extended by a further condition, and how many are then tried in full.
BEAM, SHORTLIST = 3, 2
#: The prices of each condition after the first, of a term of a finer partition, and of an input
#: for which an earlier one can stand in. Conjunctions are many, so some always fit by chance.
AND_PRICE, FINER_PRICE, STAND_IN_PRICE = 8.0, 0.7, 1.0


@dataclass(frozen=True)
class Search:
    """The limits and penalties of a search.

    Attributes
    ----------
    ridge, stiffness : float
        The pulls on the weights toward 0, and on the peaks toward where they start.
    unit : float
        The nats of summed log loss that a price of 1 stands for.
    """

    max_rules: int
    max_conditions: int
    ridge: float
    stiffness: float
    unit: float

    def scaled(self, share: float) -> "Search":
        """Return the search that is as strict on this share of the windows."""
        return replace(self, ridge=self.ridge * share, unit=self.unit * share)


def term_prices(problem: Problem) -> np.ndarray:
    """Return the price of each term's number."""
    finer = problem.sizes > problem.sizes.min()
    return (FINER_PRICE * finer + STAND_IN_PRICE * problem.second_choice[problem.columns]).repeat(
        SLOTS
    )


def price(gene: Gene, prices: np.ndarray) -> float:
    """Return what a rule must gain to be worth reading, given `term_prices`."""
    return float(sum(prices[term] + AND_PRICE for term in gene.terms) - AND_PRICE)


def grow(problem: Problem, search: Search) -> tuple[list[Draft], list[Gene]]:
    """Return the draft after each new rule, and every rule that was in the running.

    Each draft starts with a default rule for every class.
    """
    biases = tuple(Gene(label, ()) for label in range(problem.n_classes))
    draft = Draft(biases, np.zeros(len(biases)), problem.first_ranks)
    degrees = problem.degrees(draft.ranks, problem.terms).astype(np.float32)
    prices = term_prices(problem)
    drafts, pool = [draft], []
    for left in range(search.max_rules - (search.max_rules > problem.n_classes), 0, -1):
        lacking = sorted(set(range(problem.n_classes)) - {g.label for g in draft.genes if g.terms})
        urgent = len(lacking) >= left and not problem.mirrors
        labels = lacking if urgent else range(problem.n_classes)
        draft, offered = _add_rule(problem, search, draft, labels, degrees, prices)
        if not offered:
            break
        drafts.append(draft)
        pool += offered
    return drafts[1:] or drafts, pool


def fit_weights(
    problem: Problem, search: Search, genes: Sequence[Gene], firing: np.ndarray, start: np.ndarray
) -> tuple[np.ndarray, float, np.ndarray]:
    """Return the best weights for these rules, their penalised log loss, and the probabilities."""
    data = (problem.target, problem.sample_weight, search.ridge)
    return kernels.fit_weights(firing, labels_of(genes), start, *data)


def _add_rule(
    problem: Problem,
    search: Search,
    draft: Draft,
    labels: Sequence[int],
    degrees: np.ndarray,
    prices: np.ndarray,
) -> tuple[Draft, list[Gene]]:
    """Return the draft with the best further rule for one of `labels`, and the shortlist."""
    firing = problem.firing(draft.genes, draft.ranks)
    weights, _, proba = fit_weights(problem, search, draft.genes, firing, draft.weights)
    offered = _candidates(problem, search, draft, proba, labels, degrees, prices)[:SHORTLIST]
    best, least = draft, np.inf
    for gene, own in zip(offered, problem.firing(offered, draft.ranks), strict=True):
        genes, start = (*draft.genes, gene), np.append(weights, 0)
        fitted, loss, _ = fit_weights(problem, search, genes, np.vstack([firing, own]), start)
        if (cost := loss + search.unit * price(gene, prices)) < least:
            best, least = Draft(genes, fitted, draft.ranks), cost
    return best, offered


def _candidates(
    problem: Problem,
    search: Search,
    draft: Draft,
    proba: np.ndarray,
    labels: Sequence[int],
    degrees: np.ndarray,
    prices: np.ndarray,
) -> list[Gene]:
    """Return the rules that can join the draft and promise most, by beam search."""
    terms = problem.terms
    columns = problem.columns[terms // SLOTS]
    in_use = sorted({term // SLOTS for gene in draft.genes for term in gene.terms})
    taken = (problem.columns[:, None] == problem.columns[in_use]).any(axis=1)
    taken[in_use] = False
    costs = np.where(taken[terms // SLOTS], np.inf, search.unit * prices[terms])
    residual = problem.sample_weight * (problem.target - proba)
    curvature = problem.sample_weight * proba * (1 - proba) + 1e-9
    totals = list(zip(residual.sum(axis=1), curvature.sum(axis=1), strict=True))

    beam = [(Gene(label, ()), np.ones(len(problem.y), np.float32)) for label in labels]
    found: dict[Gene, float] = {}
    for _ in range(search.max_conditions):
        gains = np.empty((len(beam), len(terms)))
        for row, (gene, firing) in enumerate(beam):
            errors = residual[gene.label], curvature[gene.label]
            sums = kernels.extension_sums(degrees, firing, *errors)
            own = _gains(*sums, *totals[gene.label], search.ridge)
            gains[row] = own - costs - search.unit * (price(gene, prices) + AND_PRICE)
            for term in gene.terms:
                gains[row, columns == problem.column_of[term]] = -np.inf
        parents, beam, tried = beam, [], set()
        for flat in np.argsort(-gains, axis=None, kind="stable").tolist():
            row, place = divmod(flat, len(terms))
            gain = gains.item(flat)
            hopeful = len([other for other in found.values() if other >= gain]) < SHORTLIST
            if gain == -np.inf or (len(beam) == BEAM and not hopeful):
                break
            parent, firing = parents[row]
            gene = Gene(parent.label, tuple(sorted((*parent.terms, int(terms[place])))))
            if gene in tried:
                continue
            tried.add(gene)
            firing, usual = firing * degrees[place], problem.usual_form(gene)
            if len(beam) < BEAM:
                beam.append((gene, firing))
            if (
                hopeful
                and problem.fits(usual, draft.genes)
                and problem.lift(firing, gene.label) > 0
            ):
                found.setdefault(usual, gain)
        if not beam:
            break
    return sorted(found, key=lambda gene: -found[gene])


@kernel
def _gains(
    slope: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    residual: float,
    curvature: float,
    ridge: float,
) -> np.ndarray:
    """Return the fall in loss that a Newton step promises for a rule extended by each term."""
    gains = np.empty(len(slope))
    for term in range(len(slope)):
        mean = first[term] / curvature
        net = slope[term] - mean * residual
        gains[term] = net * abs(net) / (2 * (max(second[term] - mean * first[term], 0) + ridge))
    return gains
