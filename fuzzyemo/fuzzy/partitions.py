"""Where an input's terms lie: its rank scale, and the three ways to place the first peaks."""

import numpy as np
from scipy.special import xlogy

from fuzzyemo.fuzzy.written import VOCABULARIES, WrittenInput

#: The ranks at which a scale is tabulated.
RANKS = np.linspace(0, 1, 21)
#: The least distance in rank between two peaks, so that no term shrinks to nothing.
MIN_GAP = 0.02
#: The rank of the lowest of evenly ranked peaks. Wide terms vary less between samples.
OUTER_RANK = 0.04

_MAX_SPLITS = 64


def rank_scale(x: np.ndarray) -> np.ndarray:
    """Return strictly rising values of `x` at `RANKS`. It must hold two distinct values.

    Peaks are moved on this scale, which keeps them inside the data whatever its unit and tails.
    Ties are spread out, so that counts and yes-or-no inputs have a rising scale too.
    """
    distinct, counts = np.unique(x[~np.isnan(x)], return_counts=True)
    ranks = np.cumsum(counts) - counts / 2
    ranks = (ranks - ranks[0]) / (ranks[-1] - ranks[0])
    return np.interp(RANKS, (ranks + np.linspace(0, 1, len(ranks))) / 2, distinct)


def first_ranks(
    partition: str,
    n_terms: int,
    scale: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    sample_weight: np.ndarray,
) -> np.ndarray:
    """Return the ranks of the peaks of `n_terms` terms on `scale`."""
    even = np.linspace(OUTER_RANK, 1 - OUTER_RANK, n_terms)
    if partition == "quantile":
        return even
    known = ~np.isnan(x)
    if partition == "cmeans":
        peaks = _cluster_centres(x[known], np.interp(even, RANKS, scale))
    else:
        splits = entropy_splits(x[known], y[known], sample_weight[known], n_terms - 1)
        if len(splits) < n_terms - 1:  # too few distinct values to split
            return even
        peaks = _peaks_around(splits, x[known])
    return spread_out(np.interp(peaks, scale, RANKS))


def written_partition(
    item: WrittenInput, x: np.ndarray, sample_weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return a scale, and the ranks on it of the peaks that were written or that words imply."""
    known = ~np.isnan(x)
    if item.peaks:
        ranks = RANKS[2::4][: len(item.peaks)]
        return np.interp(RANKS, ranks, item.peaks), ranks
    ranks = np.array(VOCABULARIES[item.terms])
    if len(np.unique(x[known])) < 2:
        centre = x[known].sum() / max(known.sum(), 1)
        return centre + (RANKS - 0.5) * max(abs(centre), 1), ranks
    scale = rank_scale(x)
    middle = np.quantile(x[known], 0.5, weights=sample_weight[known], method="inverted_cdf")
    middle = np.clip(np.interp(middle, scale, RANKS), 0.2, 0.8)
    return scale, np.interp(ranks, [0, 0.5, 1], [0, middle, 1])


def spread_out(ranks: np.ndarray) -> np.ndarray:
    """Return `ranks` moved as little as keeps them clear of each other, and of 0 and 1."""
    room = 1.25 * MIN_GAP * np.arange(1, len(ranks) + 1)
    slack = np.maximum.accumulate(np.maximum(ranks - room, 0))
    return np.minimum(slack, 1 - room[-1] - room[0]) + room


def entropy_splits(
    x: np.ndarray, y: np.ndarray, sample_weight: np.ndarray, n_splits: int
) -> np.ndarray:
    """Return the split points that leave the least class entropy in the intervals between them.

    The search is exact, by dynamic programming, over at most 64 evenly ranked places. It returns
    fewer than `n_splits` only where `x` has too few distinct values.
    """
    distinct = np.unique(x)
    places = distinct[:-1] / 2 + distinct[1:] / 2
    if len(places) > _MAX_SPLITS:
        places = places[np.linspace(0, len(places) - 1, _MAX_SPLITS + 2).astype(int)[1:-1]]
    counts = np.zeros((len(places) + 2, y.max() + 1))
    np.add.at(counts, (np.searchsorted(places, x) + 1, y), sample_weight)
    running = counts.cumsum(axis=0)
    between = np.maximum(running[None] - running[:, None], 0)
    total = between.sum(axis=2)
    cost = xlogy(total, total) - xlogy(between, between).sum(axis=2)
    cost[np.tril_indices(len(cost))] = np.inf

    best, choices = cost[0], []
    for _ in range(min(n_splits, len(places))):
        extended = best[:, None] + cost
        choices.append(extended.argmin(axis=0))
        best = extended.min(axis=0)
    end, splits = len(cost) - 1, []
    for choice in reversed(choices):
        end = choice[end]
        splits.append(places[end - 1])
    return np.array(splits[::-1])


def _peaks_around(splits: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return peaks whose terms cross at the split points, or near them with over three terms."""
    if len(splits) == 1:
        reach = min(splits[0] - x.min(), x.max() - splits[0]) / 2
        return splits[0] + np.array([-reach, reach])
    inner = splits[:-1] / 2 + splits[1:] / 2
    return np.array([2 * splits[0] - inner[0], *inner, 2 * splits[-1] - inner[-1]])


def _cluster_centres(x: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Return the fuzzy c-means centres. Given a start, scikit-fuzzy draws no random numbers."""
    import skfuzzy

    centre, width = start.mean(), np.ptp(start)
    x, start = (x - centre) / width, (start - centre) / width
    closeness = 1 / (np.square(x - start[:, None]) + 1e-6)
    centres = skfuzzy.cmeans(
        x[None], len(start), m=2, error=1e-3, maxiter=50, init=closeness / closeness.sum(axis=0)
    )[0]
    return np.sort(centres[:, 0]) * width + centre
