"""Every network as one scikit-learn regressor."""

from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.utils import assert_all_finite, check_consistent_length, column_or_1d

from fuzzyemo.deep.estimator import NetworkEstimator
from fuzzyemo.deep.losses import SquaredError


class NetworkRegressor(RegressorMixin, NetworkEstimator):
    """A network with one output, which learns the standardised rating.

    Its parameters and input are those of `NetworkClassifier`.
    """

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Train. Validation takes whole `groups`, such as people; without them, single windows."""
        parts, layouts = self._read(X, reset=True)
        y = column_or_1d(y, dtype=float, warn=True)
        assert_all_finite(y, input_name="y")
        check_consistent_length(*parts, y)
        self.rating_mean_, self.rating_spread_ = float(y.mean()), float(y.std())
        scaled = (y - self.rating_mean_) / (self.rating_spread_ or 1)
        self._train(parts, layouts, scaled, groups, SquaredError(), n_outputs=1)
        return self

    def predict(self, X: Any) -> np.ndarray:
        scaled = self._outputs(X)[:, 0].numpy()
        return self.rating_mean_ + self.rating_spread_ * scaled
