"""Candidate rules: the cells of lookup tables over each input, and promising pairs and triples."""

from collections.abc import Sequence

import numpy as np

from fuzzyemo.fuzzy.forward import select_forward
from fuzzyemo.fuzzy.problem import SLOTS, Gene, Problem
from fuzzyemo.fuzzy.search import Search

#: How many tables are filled in of each size above one input.
TABLES = 8
#: The windows on which a table's promise is judged.
_MOST_WINDOWS = 2000


def candidates(problem: Problem, search: Search) -> list[Gene]:
    """Return the rules of the tables over the block's inputs.

    A table is promising if one of its cells would correct much of the error that the smaller
    tables leave. Each larger table extends a promising one by an input.
    """
    partitions = problem.partitions(search.block)
    cells: list[tuple[int, ...]] = [
        (int(term),) for term in problem.terms if term // SLOTS in partitions
    ]
    pool = _rules(problem, cells)
    part = problem.thinned(_MOST_WINDOWS)
    search = search.scaled(len(part.y) / len(problem.y))
    terms = np.array(cells, dtype=int).ravel()
    for _ in range(1, search.max_conditions):
        if not (pool and cells):
            break
        fitted = part.loss.fitted(part.votes(select_forward(part, search, pool)[0][-1]))
        tables = _promising(part, search, cells, terms, fitted)
        cells = [cell for table in tables for cell in _cells(problem, table)]
        pool += _rules(problem, cells)
    return pool


def _cells(problem: Problem, table: tuple[int, ...]) -> list[tuple[int, ...]]:
    return [
        tuple(partition * SLOTS + place for partition, place in zip(table, places, strict=True))
        for places in np.ndindex(*problem.sizes[list(table)])
    ]


def _rules(problem: Problem, cells: Sequence[tuple[int, ...]]) -> list[Gene]:
    """Return "this cell means this class" wherever it holds more of a class than its share."""
    firing = problem.firing([Gene(0, cell) for cell in cells], problem.first_ranks)
    labels = range(problem.n_classes)
    lifts = np.array([problem.lifts(firing, np.full(len(cells), label)) for label in labels])
    rules = (Gene(label, cells[place]) for place, label in np.argwhere(lifts.T > 0).tolist())
    return list(dict.fromkeys(map(problem.usual_form, rules)))


def _promising(
    problem: Problem,
    search: Search,
    cells: Sequence[tuple[int, ...]],
    terms: np.ndarray,
    fitted: np.ndarray,
) -> list[tuple[int, ...]]:
    """Return the partitions of the tables whose best cell, one of `cells` and a term, gains most.

    The gain is the fall in loss that a Newton step promises, less the price of its terms.
    """
    parents = problem.firing([Gene(0, cell) for cell in cells], problem.first_ranks)
    parents, degrees = (
        own.astype(np.float32) for own in (parents, problem.degrees(problem.first_ranks, terms))
    )
    proba, target = problem.loss.working(fitted, problem.target)
    residuals = (problem.sample_weight * (target - proba)).astype(np.float32)
    curvatures = (problem.sample_weight * proba * (1 - proba) + 1e-9).astype(np.float32)
    gains = np.zeros((len(cells), len(terms)))
    two = problem.n_classes == 2  # then one class's errors are the other's, turned round
    for residual, curvature in zip(residuals[two:], curvatures[two:], strict=True):
        first = (parents * curvature) @ degrees.T
        mean = first / curvature.sum()
        slope = (parents * residual) @ degrees.T - mean * residual.sum()
        second = (np.square(parents) * curvature) @ np.square(degrees).T
        slope = slope if two else np.maximum(slope, 0)
        own = np.square(slope) / (2 * (np.maximum(second - mean * first, 0) + search.ridge))
        gains = np.maximum(gains, own)
    prices, inputs, parts = search.term_prices(problem), problem.term_table[:, 0], np.array(cells)
    gains -= prices[parts].sum(axis=1)[:, None] + prices[terms]
    gains[(inputs[parts][:, :, None] == inputs[terms]).any(axis=1)] = -np.inf
    tables: dict[tuple[int, ...], None] = {}
    for flat in np.argsort(-gains, axis=None, kind="stable"):
        row, place = divmod(int(flat), len(terms))
        if len(tables) == TABLES or gains[row, place] == -np.inf:
            break
        tables[tuple(sorted(int(term) // SLOTS for term in (*cells[row], terms[place])))] = None
    return list(tables)
