"""The losses that the searches lower. Both are in nats, and both are functions of class votes."""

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


LOG_LOSS = Loss()
