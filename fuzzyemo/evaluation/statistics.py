"""Intervals and tests in which the person is the unit."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy import special, stats

from fuzzyemo.core.estimates import Estimate
from fuzzyemo.core.numbers import mean_defined

ALPHA = 0.05
RESAMPLES = 2000
#: With fewer people, no verdict is given.
FEWEST_PEOPLE = 5
#: People who happen to score alike are taken to differ by this standard deviation.
LEAST_SPREAD = 0.02


def estimate(
    per_person: np.ndarray, statistic: Callable[[np.ndarray], np.ndarray], seed: int
) -> Estimate:
    """Return a statistic with its 95% interval, from resampling people.

    Parameters
    ----------
    per_person : ndarray, shape (n_people, ...)
    statistic : callable
        Maps samples of shape (n_samples, n_people, ...) to shape (n_samples,).

    Notes
    -----
    One person gives no interval.
    """
    return estimates(per_person, lambda samples: {"": statistic(samples)}, seed)[""]


def estimates(
    per_person: np.ndarray, statistics: Callable[[np.ndarray], dict[str, np.ndarray]], seed: int
) -> dict[str, Estimate]:
    """Return several named statistics as `estimate` does, from one resampling."""
    n, found = len(per_person), dict[str, Estimate]()
    resampled = statistics(per_person[_draws(n, seed)]) if n > 1 else {}
    for name, (value,) in statistics(per_person[None]).items():
        interval = None if n < 2 or np.isnan(value) else expanded_interval(resampled[name], n)
        found[name] = {"value": float(value), "interval": interval}
    return found


@lru_cache(maxsize=2)
def _draws(n: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(n, size=(RESAMPLES, n))


def expanded_interval(resampled: np.ndarray, n: int) -> list[float]:
    """Return the 95% percentile interval, widened by Student's t since `n` units are few."""
    tail = special.ndtr(np.sqrt(n / (n - 1)) * special.stdtrit(n - 1, ALPHA / 2))
    low, high = np.nanquantile(resampled, [tail, 1 - tail])
    return [float(low), float(high)]


def mean_recall(recalls: np.ndarray) -> np.ndarray:
    """Average recalls of shape (..., people, classes) over people, then over classes.

    Where everyone has every class, this is the mean of their balanced accuracies. Where not,
    chance is still one over the number of classes.
    """
    return mean_defined(mean_defined(recalls, axis=-2))


def p_value(differences: np.ndarray, *, one_sided: bool) -> float | None:
    """Test whether `mean_recall` of these (people, classes) differences is zero.

    Each person's model learned from the others, so their scores are correlated, and a plain t-test
    finds an effect in noise about twice as often as it should. This is Nadeau and Bengio's
    corrected t-test, with the variance of leaving one person out.
    """
    holders = np.sum(~np.isnan(differences), axis=0)
    shares = np.nansum(differences / np.maximum(holders, 1), axis=1)
    if len(shares) < 2:
        return None
    n = len(shares)
    least = LEAST_SPREAD * np.count_nonzero(holders) / n
    error = max(shares.std(ddof=1), least) * np.sqrt(1 / n + 1 / (n - 1))
    t = shares.mean() / error
    return float(stats.t.sf(t, n - 1) if one_sided else 2 * stats.t.sf(abs(t), n - 1))


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Return Holm's step-down adjusted p-values, passing over None."""
    ranked = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, index) in enumerate(ranked):
        highest = adjusted[index] = max(highest, min(1.0, p * (len(ranked) - rank)))
    return adjusted
