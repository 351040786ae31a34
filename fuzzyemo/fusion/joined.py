"""Fusions that join the modalities' features and give them to one model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin

from fuzzyemo.fusion.member import Member
from fuzzyemo.fusion.mixture import Mixture
from fuzzyemo.selection import MRMRSelector


class _Joined(ClassifierMixin, BaseEstimator, ABC):
    member: Member

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        self._learn(X, y)
        self.estimator_ = self.member.fitted(self.fuse(X), y, groups)
        self.classes_ = self.estimator_.classes_
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        return self.estimator_.predict_proba(self.fuse(X))

    def predict(self, X: Any) -> np.ndarray:
        return self.estimator_.predict(self.fuse(X))

    @abstractmethod
    def fuse(self, X: Any) -> pd.DataFrame:
        """Return the features that the model gets."""

    @abstractmethod
    def _learn(self, X: Any, y: Any) -> None: ...


class FeatureFusion(_Joined):
    """Each modality's best features by mRMR, so that hundreds from EEG do not drown a few others.

    X is a dict of DataFrames, one a modality.
    """

    def __init__(self, *, member: Member, features_per_modality: int) -> None:
        self.member = member
        self.features_per_modality = features_per_modality

    def fuse(self, X: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        return pd.concat([X[name].iloc[:, own] for name, own in self.chosen_.items()], axis=1)

    def _learn(self, X: Mapping[str, pd.DataFrame], y: Any) -> None:
        selector = MRMRSelector(self.features_per_modality)
        self.chosen_ = {name: selector.fit(part, y).ranking_ for name, part in X.items()}


class MixtureFusion(_Joined):
    """All features, with gaps filled by a Gaussian mixture, beside its responsibilities."""

    def __init__(self, *, member: Member, components: int, random_state: int = 0) -> None:
        self.member = member
        self.components = components
        self.random_state = random_state

    def fuse(self, X: pd.DataFrame) -> pd.DataFrame:
        filled, responsibilities = self.mixture_.complete(X.to_numpy())
        names = [f"responsibility.{k + 1}" for k in range(responsibilities.shape[1])]
        values = np.hstack([filled, responsibilities], dtype=np.float32)
        return pd.DataFrame(values, columns=[*X.columns, *names], copy=False)

    def _learn(self, X: pd.DataFrame, y: Any) -> None:
        self.mixture_ = Mixture.fit(X.to_numpy(), self.components, self.random_state)
