"""A model of the signals, joined with covariates such as age."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fuzzyemo.core.inputs import take
from fuzzyemo.core.splits import inner_splits
from fuzzyemo.fusion.member import Member

_INNER_FOLDS = 3
_LEAST_PROBABILITY = 1e-3


class WithCovariates(ClassifierMixin, BaseEstimator):
    """A logistic regression on covariates and, if there is a `member`, on its answers.

    X is a dict of ``covariates`` and ``signals``. The regression learns from answers about groups
    that the member had not seen, and so trusts it no more than new people warrant. Beside hundreds
    of features in one model, a covariate would be drowned.
    """

    def __init__(self, *, member: Member | None = None, random_state: int = 0) -> None:
        self.member = member
        self.random_state = random_state

    def fit(self, X: Mapping[str, Any], y: Any, groups: Any = None) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        answers = np.zeros((len(y), len(self.classes_) * bool(self.member)))
        if self.member:
            rng, signals = np.random.default_rng(self.random_state), X["signals"]
            for train, test in inner_splits(codes, groups, _INNER_FOLDS, rng):
                own = None if groups is None else groups[train]
                fitted = self.member.fitted(take(signals, train), y[train], own)
                answers[test] = _log_odds(fitted, take(signals, test))
            self.signals_ = self.member.fitted(signals, y, groups)
        self.joint_ = make_pipeline(
            SimpleImputer(keep_empty_features=True),
            StandardScaler(),
            LogisticRegression(class_weight="balanced", max_iter=1000),
        ).fit(np.hstack([X["covariates"], answers]), codes)
        return self

    def predict_proba(self, X: Mapping[str, Any]) -> np.ndarray:
        answers = [_log_odds(self.signals_, X["signals"])] if self.member else []
        return self.joint_.predict_proba(np.hstack([X["covariates"], *answers]))


def _log_odds(model: Any, X: Any) -> np.ndarray:
    logs = np.log(np.maximum(model.predict_proba(X), _LEAST_PROBABILITY))
    return np.asarray(logs - logs.mean(axis=1, keepdims=True))
