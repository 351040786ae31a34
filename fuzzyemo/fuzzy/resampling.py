"""How often each rule comes back when the rules are selected on half of the people."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.linalg import hadamard

from fuzzyemo.fuzzy.forward import select_forward
from fuzzyemo.fuzzy.problem import Gene, Problem
from fuzzyemo.fuzzy.search import Search

#: Which of 15 blocks each of 15 halves holds. Every two blocks meet equally often, which random
#: draws would achieve only in the long run (balanced repeated replication).
_DESIGN = hadamard(16)[1:, 1:] < 0
_FEWEST_PEOPLE = 4
_MOST_WINDOWS = 2000


def halves(y: np.ndarray, groups: np.ndarray | None) -> list[np.ndarray]:
    """Return the rows of each half that holds every class. Too few people are split by window."""
    if groups is not None and len(np.unique(groups)) >= _FEWEST_PEOPLE:
        person = np.unique(groups, return_inverse=True)[1]
        mean_class = np.bincount(person, y) / np.bincount(person)
        turn = np.argsort(mean_class, kind="stable").argsort()[person]
    else:
        turn = np.argsort(y, kind="stable").argsort()
    parts = (np.flatnonzero(held[turn % len(held)]) for held in _DESIGN)
    return [rows for rows in parts if len(np.unique(y[rows])) == len(np.unique(y))]


def recurrence(problem: Problem, search: Search, pool: Sequence[Gene]) -> dict[Gene, float]:
    """Return the share of halves whose forward selection takes each rule, commonest first."""
    parts = halves(problem.y, problem.groups)
    counts: Counter[Gene] = Counter()
    taken: dict[bytes, list[Gene]] = {}  # with few people, the same half comes up again
    for rows in parts:
        if (key := rows.tobytes()) not in taken:
            part = problem.take(rows).thinned(_MOST_WINDOWS)
            drafts = select_forward(part, search.scaled(len(part.y) / len(problem.y)), pool)[0]
            pairs = list(zip(drafts[-1].genes, drafts[-1].weights, strict=True))
            taken[key] = [gene for gene, weight in pairs[len(drafts[0].genes) :] if weight]
        counts.update(taken[key])
    return {gene: count / len(parts) for gene, count in counts.most_common()}
