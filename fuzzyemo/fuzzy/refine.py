"""Tuning the weights and the peaks of fixed rules together."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize

from fuzzyemo.fuzzy import kernels
from fuzzyemo.fuzzy.partitions import MIN_GAP
from fuzzyemo.fuzzy.problem import SLOTS, Draft, Problem, labels_of, premise_table


class _Gaps:
    """Ranks as running sums of softmax gaps, so that any real numbers give ordered peaks."""

    def __init__(self, sizes: np.ndarray) -> None:
        self.used = np.arange(SLOTS + 1) <= sizes[:, None]
        self.room = 1 - MIN_GAP * (sizes[:, None] + 1)

    def encode(self, ranks: np.ndarray) -> np.ndarray:
        gaps = np.diff(ranks, prepend=0, append=1)
        return np.log(np.maximum(gaps[self.used] - MIN_GAP, 1e-9))

    def decode(self, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares = np.zeros(self.used.shape)
        shares[self.used] = np.exp(np.clip(free, -30, 30))
        shares /= shares.sum(axis=1, keepdims=True)
        return (self.room * shares + MIN_GAP * self.used).cumsum(axis=1)[:, :SLOTS], shares

    def slopes(self, by_rank: np.ndarray, shares: np.ndarray) -> np.ndarray:
        by_gap = np.zeros(self.used.shape)
        by_gap[:, :SLOTS] = by_rank[:, ::-1].cumsum(axis=1)[:, ::-1]
        by_gap -= (by_gap * shares).sum(axis=1, keepdims=True)
        return (self.room * shares * by_gap)[self.used]


def refine(
    problem: Problem,
    draft: Draft,
    *,
    ridge: float,
    stiffness: float,
    steps: int,
    home_weights: np.ndarray | float = 0.0,
    weight_bounds: Sequence[tuple[float, float | None]] | None = None,
    loss_and_slopes: Callable[..., tuple[float, np.ndarray, np.ndarray]] = kernels.loss_and_slopes,
) -> tuple[Draft, float]:
    """Return the draft with tuned weights and peaks, and its penalised loss.

    `ridge` pulls the weights toward `home_weights`, and `stiffness` pulls the peaks' ranks toward
    those that the problem starts with. The weights are whatever numbers `loss_and_slopes` takes.
    """
    terms, premises = premise_table(draft.genes)
    table, labels = problem.term_table[terms], labels_of(draft.genes)
    moving = np.setdiff1d(terms // SLOTS, problem.pinned)
    gaps, ranks, n_weights = _Gaps(problem.sizes[moving]), draft.ranks.copy(), len(draft.weights)
    shape = kernels.SHAPE_CODES[problem.shape]

    def objective(point: np.ndarray) -> tuple[float, np.ndarray]:
        weights = point[:n_weights]
        ranks[moving], shares = gaps.decode(point[n_weights:])
        peaks, steepness = problem.peaks(ranks)
        loss, by_weight, by_peak = loss_and_slopes(
            problem.values, table, peaks.ravel(), shape, premises, labels, weights,
            problem.target, problem.sample_weight,
        )  # fmt: skip
        grown, moved = weights - home_weights, (ranks - problem.first_ranks)[moving]
        loss += (ridge * np.square(grown).sum() + stiffness * np.square(moved).sum()) / 2
        by_rank = (by_peak.reshape(ranks.shape) * steepness)[moving] + stiffness * moved
        return loss, np.concatenate([by_weight + ridge * grown, gaps.slopes(by_rank, shares)])

    start = np.concatenate([draft.weights, gaps.encode(ranks[moving])])
    bounds = [*(weight_bounds or [(0, None)] * n_weights)] + [(None, None)] * (
        len(start) - n_weights
    )
    options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-5}
    best = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    ranks[moving] = gaps.decode(best.x[n_weights:])[0]
    weights = np.maximum(best.x[:n_weights], np.array([low for low, _ in bounds[:n_weights]]))
    return Draft(draft.genes, weights, ranks), float(best.fun)
