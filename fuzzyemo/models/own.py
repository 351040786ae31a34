"""A user's own scikit-learn estimator as one of the models."""

import uuid
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, clone, is_regressor
from sklearn.utils.validation import has_fit_parameter

from fuzzyemo.errors import InputError
from fuzzyemo.models.spec import ModelSpec
from fuzzyemo.options import Options


class OwnClassifier(ClassifierMixin, BaseEstimator):
    """Gives any classifier whole numbers as labels, and gets probabilities from it."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.estimator_ = _fitted(self.estimator, X, codes, groups)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Without probabilities of its own, its margins rank the windows, or else its answers."""
        if hasattr(self.estimator_, "predict_proba"):
            return self.estimator_.predict_proba(X)
        if hasattr(self.estimator_, "decision_function"):
            margins = self.estimator_.decision_function(X)
            return softmax(np.c_[-margins, margins] if margins.ndim == 1 else margins, axis=1)
        return np.eye(len(self.classes_))[self.estimator_.predict(X)]


class OwnRegressor(RegressorMixin, BaseEstimator):
    """Gets one number a window from any regressor."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        self.estimator_ = _fitted(self.estimator, X, y, groups)
        return self

    def predict(self, X: Any) -> np.ndarray:
        return np.asarray(self.estimator_.predict(X), dtype=float).reshape(len(X))


def own_model(name: str, estimator: Any) -> ModelSpec:
    """Return an entry for the estimator. Its code can change unseen, so no later run reuses it."""
    if isinstance(estimator, type) or not all(hasattr(estimator, m) for m in ("fit", "get_params")):
        raise InputError(
            "A model is a name or a scikit-learn classifier, such as 'svm' or SVC(); found "
            f"{estimator!r}."
        )
    build, regressor = partial(_build, estimator), partial(_regressor, estimator)
    return ModelSpec(name, name, "own", build, key=uuid.uuid4().hex, regressor=regressor)


def _build(estimator: Any, options: Options) -> OwnClassifier:
    if _is_regressor(estimator):
        raise InputError(
            f"{type(estimator).__name__} is a regressor, and classes need a classifier. To predict "
            "a rating, name its column as the target."
        )
    return OwnClassifier(estimator)


def _regressor(estimator: Any, spec: ModelSpec) -> ModelSpec:
    if not _is_regressor(estimator):
        raise InputError(f"{type(estimator).__name__} is not a scikit-learn regressor")
    return replace(spec, build=partial(_build_regressor, estimator))


def _build_regressor(estimator: Any, options: Options) -> OwnRegressor:
    return OwnRegressor(estimator)


def _is_regressor(estimator: Any) -> bool:
    return isinstance(estimator, BaseEstimator) and is_regressor(estimator)


def _fitted(estimator: Any, X: Any, y: Any, groups: Any) -> Any:
    grouped = {"groups": groups} if has_fit_parameter(estimator, "groups") else {}
    copy = clone(estimator)
    copy.fit(X, y, **grouped)
    return copy
