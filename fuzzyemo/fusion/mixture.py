"""A Gaussian mixture over the features of all modalities, which may have gaps."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from fuzzyemo.core.numbers import mean_defined

_MOST_FITTED = 5000
_ROUNDS, _STEPS_A_ROUND = 5, 10
#: Added to each variance of the standardised features, so that no Gaussian shrinks to a point.
_FLOOR = 0.01


@dataclass
class Mixture:
    """Gaussians with diagonal covariance, over features that `mean` and `spread` standardise."""

    mean: np.ndarray
    spread: np.ndarray
    means: np.ndarray
    variances: np.ndarray
    weights: np.ndarray

    @classmethod
    def fit(cls, X: np.ndarray, components: int, seed: int) -> "Mixture":
        """Fit them without labels, in turns with filling the gaps, for a fixed number of steps."""
        X = X[:: -(-len(X) // _MOST_FITTED)].astype(float)
        mean = np.nan_to_num(mean_defined(X, axis=0))
        spread = np.sqrt(mean_defined((X - mean) ** 2, axis=0))
        spread = np.where(spread > 1e-12 * np.abs(mean), spread, 1.0)
        gaussians = GaussianMixture(
            min(components, len(X)),
            covariance_type="diag",
            reg_covar=_FLOOR,
            max_iter=_STEPS_A_ROUND,
            warm_start=True,
            random_state=seed,
        )
        filled = np.where(np.isnan(X), mean, X)
        for _ in range(_ROUNDS):
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                gaussians.fit((filled - mean) / spread)
            mixture = cls(
                mean, spread, gaussians.means_, gaussians.covariances_, gaussians.weights_
            )
            filled = mixture.complete(X)[0]
        return mixture

    def complete(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return X with each gap at its expected value, and the Gaussians' responsibilities.

        Both follow from the values that a row has.
        """
        seen = ~np.isnan(X)
        z = np.where(seen, (X - self.mean) / self.spread, 0.0)
        means, variances = self.means, self.variances
        distance = z**2 @ (1 / variances).T - 2 * z @ (means / variances).T
        distance += seen @ (means**2 / variances + np.log(variances)).T
        responsibilities = softmax(np.log(self.weights) - distance / 2, axis=1)
        expected = responsibilities @ means * self.spread + self.mean
        return np.where(seen, X, expected), responsibilities
