"""The losses that the searches lower. Both are in nats, and both are functions of class votes."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from fuzzyemo.fuzzy import kernels


class Loss:
    """The log loss, for classes. The target is 1 for the window's class, else 0."""

    #: A window with more loss than this counts as a mistake.
    mistake: float = np.log(2)
    fit_weights = staticmethod(kernels.fit_weights)

    def strata(self, target: np.ndarray) -> np.ndarray:
        """Return the number of each window's stratum. Samples take from all strata alike."""
        return target.argmax(axis=0)

    def fitted(self, votes: np.ndarray) -> np.ndarray:
        """Return what the votes say of the target."""
        return softmax(votes, axis=0)

    def working(self, fitted: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return probabilities and a target at which the log loss has this loss's derivatives."""
        return fitted, target

    def by_window(self, fitted: np.ndarray, target: np.ndarray) -> np.ndarray:
        """Return each window's loss."""
        return -np.log(fitted[self.strata(target), np.arange(target.shape[1])])


class SquaredLoss(Loss):
    """Half the squared error in a standard score z, for which the classes are "down" and "up".

    The target is (1 - z) / 2 and (1 + z) / 2, and the votes say z = (up - down) / 2. This is the
    log loss's quadratic approximation at even odds, so the same kernels and prices serve both.
    """

    mistake = 0.0
    fit_weights = staticmethod(kernels.fit_linear_weights)

    def strata(self, target: np.ndarray) -> np.ndarray:
        return target[1].argsort(kind="stable").argsort() * 2 // target.shape[1]

    def fitted(self, votes: np.ndarray) -> np.ndarray:
        return rating_target((votes[1] - votes[0]) / 2)

    def working(self, fitted: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.full_like(fitted, 0.5), 0.5 + target - fitted

    def by_window(self, fitted: np.ndarray, target: np.ndarray) -> np.ndarray:
        return 2 * np.square(fitted[1] - target[1])


LOG_LOSS, SQUARED_LOSS = Loss(), SquaredLoss()


class Scale(NamedTuple):
    """How ratings become standard scores, and the range that learned values keep to."""

    mean: float
    sd: float
    low: float
    high: float

    @classmethod
    def of(cls, ratings: np.ndarray, sample_weight: np.ndarray) -> "Scale":
        """Return the scale of these ratings. Equal ones get a standard deviation of 1."""
        low, high = float(ratings.min()), float(ratings.max())
        mean = float(np.clip(np.average(ratings, weights=sample_weight), low, high))
        sd = float(np.sqrt(np.average(np.square(ratings - mean), weights=sample_weight)))
        return cls(mean, sd or 1.0, low, high)

    def standard(self, ratings: Any) -> Any:
        """Return the standard score of a rating, or of an array of them."""
        return (ratings - self.mean) / self.sd


def rating_target(scores: np.ndarray) -> np.ndarray:
    """Return the target of `SquaredLoss` for these standard scores: shape (2, n_windows)."""
    return np.array([1 - scores, 1 + scores]) / 2


def standard_scores(target: np.ndarray) -> np.ndarray:
    """Undo `rating_target`."""
    return target[1] - target[0]
