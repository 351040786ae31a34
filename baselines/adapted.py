"""Learners that scikit-learn has only without sample weights, or only for small data."""

import numpy as np
from scipy.linalg import solve
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.kernel_approximation import Nystroem
from sklearn.neighbors import NearestNeighbors
from sklearn.utils import gen_batches


class WeightedNeighbors(ClassifierMixin, BaseEstimator):
    """k nearest neighbours, each of which votes with its sample weight. Labels are 0, 1, ..."""

    def __init__(self, n_neighbors: int = 15) -> None:
        self.n_neighbors = n_neighbors

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray) -> "WeightedNeighbors":
        self.index_ = NearestNeighbors(n_neighbors=min(self.n_neighbors, len(y))).fit(X)
        self.votes_ = np.eye(y.max() + 1)[y] * sample_weight[:, None]
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        votes = self.votes_[self.index_.kneighbors(X, return_distance=False)].sum(axis=1)
        return votes / votes.sum(axis=1, keepdims=True)


class ApproximateSVC(ClassifierMixin, BaseEstimator):
    """A least-squares SVM on a Nyström map of the RBF kernel. Labels are 0, 1, ...

    Time is linear in the rows, and memory does not grow with them.
    """

    def __init__(
        self, C: float = 1.0, gamma: float = 1.0, n_landmarks: int = 2000, seed: int = 0
    ) -> None:
        self.C = C
        self.gamma = gamma
        self.n_landmarks = n_landmarks
        self.seed = seed

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray) -> "ApproximateSVC":
        size = min(self.n_landmarks, len(y))
        self.map_ = Nystroem(gamma=self.gamma, n_components=size, random_state=self.seed).fit(X)
        self.support_vectors_ = self.map_.components_
        targets = 2 * np.eye(y.max() + 1)[y] - 1
        gram = np.eye(size + 1) / (2 * self.C)
        moments = np.zeros((size + 1, targets.shape[1]))
        for rows in gen_batches(len(y), 4096):
            root = np.sqrt(sample_weight[rows, None])
            mapped = self._mapped(X[rows]) * root
            gram += mapped.T @ mapped
            moments += mapped.T @ (targets[rows] * root)
        self.coef_ = solve(gram, moments, assume_a="pos")
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return np.vstack([self._mapped(X[rows]) @ self.coef_ for rows in gen_batches(len(X), 4096)])

    def _mapped(self, X: np.ndarray) -> np.ndarray:
        return np.column_stack([self.map_.transform(X), np.ones(len(X))])
