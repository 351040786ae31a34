"""One estimator around every shallow learner: imputation, scaling, class weights and tuning."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import recall_score
from sklearn.model_selection import ParameterGrid
from sklearn.utils import Tags, gen_batches
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from fuzzyemo.baselines.learners import LEARNERS, FitSize
from fuzzyemo.baselines.stored import STORE, StoredLearner
from fuzzyemo.core.splits import Split, inner_splits
from fuzzyemo.errors import InputError

_INNER_FOLDS = 3
#: Thresholds are fitted where the largest class is this many times the smallest.
_UNEQUAL = 1.25
_LEAST_PROBABILITY = 1e-3
_INPUT: dict[str, Any] = {"dtype": [np.float64, np.float32], "ensure_all_finite": "allow-nan"}


class ShallowClassifier(ClassifierMixin, BaseEstimator):
    """A class-weighted shallow learner on all features.

    Parameters
    ----------
    learner : str
        A key of `LEARNERS`.
    tune : bool
        Choose the learner's settings by cross-validation over `groups` inside the training data.
    exact_limit : int
        Rows above which the slow learners approximate.
    """

    def __init__(
        self,
        *,
        learner: str = "svm",
        tune: bool = False,
        exact_limit: int = 5000,
        random_state: int = 0,
    ) -> None:
        self.learner = learner
        self.tune = tune
        self.exact_limit = exact_limit
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> "ShallowClassifier":
        X, y = validate_data(self, X, y, **_INPUT)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("y holds only one class; a classifier needs two")
        self.fit_size_ = FitSize(X.shape[0], X.shape[1], self.exact_limit, self.random_state)
        rng = np.random.default_rng(self.random_state)
        splits = inner_splits(codes, groups, _INNER_FOLDS, rng)
        self.settings_ = self._best_settings(X, codes, splits) if self.tune and splits else {}
        self.fitted_ = _Fitted.of(self.learner, self.fit_size_, self.settings_, X, codes)
        counts = np.bincount(codes)
        if LEARNERS[self.learner].memorises and counts.max() > _UNEQUAL * counts.min():
            self._calibrate(X, codes, inner_splits(codes, groups, 2, rng), shift=True)
        elif not hasattr(self.fitted_.model, "predict_proba"):
            self._calibrate(X, codes, splits[:1], shift=False)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        return self.fitted_.probabilities(validate_data(self, X, reset=False, **_INPUT))

    def predict(self, X: Any) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def describe(self) -> dict[str, Any]:
        """Return the size, the tuned settings and any approximation, for the report."""
        learner = LEARNERS[self.learner]
        facts: dict[str, Any] = {"settings": self.settings_}
        if learner.size:
            facts |= {"size": learner.size(self.fitted_.model), "size_unit": learner.size_unit}
        if self.fit_size_.large and learner.when_large:
            limit = f"With more than {self.exact_limit:,} training windows"
            facts["notes"] = [f"{limit}, {learner.when_large}."]
        return facts

    def to_data(self) -> dict[str, Any]:
        """Return all that `predict_proba` needs, as JSON data and arrays."""
        if self.learner not in STORE:
            raise InputError(f"no way to store the learner {self.learner} as plain data is known")
        own = self.fitted_
        return {
            "learner": self.learner,
            "classes": self.classes_.tolist(),
            "features": self.feature_names_in_.tolist(),
            "mean": own.mean,
            "spread": own.spread,
            "calibration": own.calibration,
            "model": STORE[self.learner](own.model),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "ShallowClassifier":
        """Return a classifier that predicts as the one that gave `to_data`."""
        model, stored = cls(learner=data["learner"]), StoredLearner(data["model"])
        model.classes_ = np.array(data["classes"], dtype=object)
        model.feature_names_in_ = np.array(data["features"], dtype=object)
        model.n_features_in_ = len(data["features"])
        scaling = data["mean"], data["spread"]
        model.fitted_ = _Fitted(data["learner"], *scaling, stored, data["calibration"])
        return model

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _best_settings(self, X: np.ndarray, y: np.ndarray, splits: list[Split]) -> dict[str, Any]:
        def score(settings: dict[str, Any]) -> float:
            truth, answers = [], []
            for train, test in splits:
                fitted = _Fitted.of(self.learner, self.fit_size_, settings, X[train], y[train])
                answers.append(fitted.probabilities(X[test]).argmax(axis=1))
                truth.append(y[test])
            seen = np.concatenate(truth)
            return recall_score(
                seen, np.concatenate(answers), labels=np.unique(seen), average="macro"
            )

        return max(ParameterGrid(LEARNERS[self.learner].grid), key=score)

    def _calibrate(self, X: np.ndarray, y: np.ndarray, splits: list[Split], *, shift: bool) -> None:
        """Fit the factor that turns margins into probabilities, and with `shift` the thresholds.

        Class weights lose their hold on a learner that fits its training windows closely: on new
        people it falls back on the common class. The shifts are fitted on people whom it has not
        seen, with classes counting equally. The factor alone changes no prediction.
        """
        if not splits:
            return
        settings = self.settings_ | LEARNERS[self.learner].rough
        margins = np.vstack(
            [
                _Fitted.of(self.learner, self.fit_size_, settings, X[train], y[train]).margins(
                    X[test]
                )
                for train, test in splits
            ]
        )
        truth = y[np.concatenate([test for _, test in splits])]
        weights = compute_sample_weight("balanced", truth) / len(truth)
        n_shifts = len(self.classes_) * shift

        def loss(values: np.ndarray) -> float:
            logits = values[0] * margins + (values[1:] if shift else 0)
            return -weights @ log_softmax(logits, axis=1)[np.arange(len(truth)), truth]

        bounds = [(0.05, 10), *[(None, None)] * n_shifts]
        best = minimize(loss, np.r_[1.0, np.zeros(n_shifts)], bounds=bounds).x
        self.fitted_.calibration = (best[0], best[1:] if shift else np.zeros(1))


@dataclass
class _Fitted:
    """One fit of a learner with its own imputation and scaling. Labels are 0, 1, ..."""

    learner: str
    mean: np.ndarray
    spread: np.ndarray
    model: Any
    calibration: tuple[float, np.ndarray] | None = None

    @classmethod
    def of(
        cls, name: str, fit_size: FitSize, settings: dict[str, Any], X: np.ndarray, y: np.ndarray
    ) -> "_Fitted":
        own = cls(name, *_moments(X), LEARNERS[name].make(fit_size).set_params(**settings))
        own.model.fit(own._prepared(X), y, sample_weight=compute_sample_weight("balanced", y))
        return own

    def margins(self, X: np.ndarray) -> np.ndarray:
        if hasattr(self.model, "predict_proba"):
            return np.log(self.model.predict_proba(self._prepared(X)) + _LEAST_PROBABILITY)
        margins = self.model.decision_function(self._prepared(X))
        return np.column_stack([-margins, margins]) if margins.ndim == 1 else margins

    def probabilities(self, X: np.ndarray) -> np.ndarray:
        if self.calibration is None and hasattr(self.model, "predict_proba"):
            return self.model.predict_proba(self._prepared(X))
        factor, shifts = self.calibration or (1.0, 0.0)
        return softmax(factor * self.margins(X) + shifts, axis=1)

    def _prepared(self, X: np.ndarray) -> np.ndarray:
        """Fill gaps with the training mean, and standardise, with at most one copy."""
        if LEARNERS[self.learner].scaled:
            scaled = X - self.mean.astype(X.dtype)
            scaled /= self.spread
            scaled[np.isnan(scaled)] = 0
            return scaled
        if LEARNERS[self.learner].takes_missing:
            return X
        filled = np.array(X, order="F")  # scikit-learn's trees read a column at a time
        np.copyto(filled, self.mean.astype(X.dtype), where=np.isnan(filled))
        return filled


def _moments(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's mean and standard deviation, a few columns at a time."""
    mean, spread = np.empty(X.shape[1]), np.empty(X.shape[1])
    for columns in gen_batches(X.shape[1], 64):
        part = X[:, columns].astype(float)
        count = np.maximum((~np.isnan(part)).sum(axis=0), 1)
        mean[columns] = np.nansum(part, axis=0) / count
        spread[columns] = np.sqrt(np.nansum((part - mean[columns]) ** 2, axis=0) / count)
    return mean, np.where(spread > 1e-12 * np.abs(mean), spread, 1.0)
