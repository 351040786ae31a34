"""A model of the signals, joined with covariates such as age."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fuzzyemo.core.inputs import take
from fuzzyemo.core.splits import inner_splits
from fuzzyemo.fusion.member import Member

_INNER_FOLDS = 3
_LEAST_PROBABILITY = 1e-3


class WithCovariates(BaseEstimator):
    """A logistic regression on covariates and, if there is a `member`, on its answers.

    X is a dict of ``covariates`` and ``signals``. The regression learns from answers about groups
    that the member had not seen, and so trusts it no more than new people warrant. Beside hundreds
    of features in one model, a covariate would be drowned.

    With `ratings` it is a ridge regression, which answers by `predict`, as its member must.
    """

    def __init__(
        self, *, member: Member | None = None, random_state: int = 0, ratings: bool = False
    ) -> None:
        self.member = member
        self.random_state = random_state
        self.ratings = ratings

    def fit(self, X: Mapping[str, Any], y: Any, groups: Any = None) -> Self:
        if self.ratings:
            y = target = np.asarray(y, dtype=float)
            joint, width = Ridge(), 1
        else:
            self.classes_, target = np.unique(y, return_inverse=True)
            joint = LogisticRegression(class_weight="balanced", max_iter=1000)
            width = len(self.classes_)
        answers = np.zeros((len(y), width * bool(self.member)))
        if self.member:
            rng, signals = np.random.default_rng(self.random_state), X["signals"]
            for train, test in inner_splits(target, groups, _INNER_FOLDS, rng):
                own = None if groups is None else groups[train]
                fitted = self.member.fitted(take(signals, train), y[train], own)
                answers[test] = self._answers(fitted, take(signals, test), target[train].mean())
            self.signals_ = self.member.fitted(signals, y, groups)
            self.mean_ = target.mean()
        steps = SimpleImputer(keep_empty_features=True), StandardScaler(), joint
        self.joint_ = make_pipeline(*steps)
        self.joint_.fit(np.hstack([X["covariates"], answers]), target)
        return self

    def predict_proba(self, X: Mapping[str, Any]) -> np.ndarray:
        return self.joint_.predict_proba(self._joined(X))

    def predict(self, X: Mapping[str, Any]) -> np.ndarray:
        answers = self.joint_.predict(self._joined(X))
        return answers if self.ratings else self.classes_[answers]

    def _joined(self, X: Mapping[str, Any]) -> np.ndarray:
        answers = [self._answers(self.signals_, X["signals"], self.mean_)] if self.member else []
        return np.hstack([X["covariates"], *answers])

    def _answers(self, model: Any, X: Any, mean: float) -> np.ndarray:
        """Return log odds, or the rating less the `mean` of those that the model learned from.

        That mean is low just where the held-out groups rate high. Left in, it would give a member
        that knows nothing a negative weight.
        """
        if self.ratings:
            return np.asarray(model.predict(X))[:, None] - mean
        logs = np.log(np.maximum(model.predict_proba(X), _LEAST_PROBABILITY))
        return np.asarray(logs - logs.mean(axis=1, keepdims=True))
