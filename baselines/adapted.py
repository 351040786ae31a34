"""Learners that scikit-learn has only without sample weights, or too slow for large tables."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from sklearn.base import BaseEstimator
from sklearn.neighbors import NearestNeighbors
from sklearn.svm import SVC, SVR
from sklearn.utils import gen_batches

_BATCH = 4096


class _Neighbors(BaseEstimator):
    def __init__(self, n_neighbors: int = 15) -> None:
        self.n_neighbors = n_neighbors

    def _index(self, X: np.ndarray, votes: np.ndarray) -> Self:
        self.rows_, self.votes_ = X, votes
        self.index_ = NearestNeighbors(n_neighbors=min(self.n_neighbors, len(X))).fit(X)
        return self

    def _votes(self, X: np.ndarray) -> np.ndarray:
        return self.votes_[self.index_.kneighbors(X, return_distance=False)].sum(axis=1)


class WeightedNeighbors(_Neighbors):
    """k nearest neighbours, each of which votes with its sample weight. Labels are 0, 1, ..."""

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        return self._index(X, np.eye(y.max() + 1)[y] * sample_weight[:, None])

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        votes = self._votes(X)
        return votes / votes.sum(axis=1, keepdims=True)


class NeighborsMean(_Neighbors):
    """The weighted mean rating of the k nearest neighbours."""

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        return self._index(X, np.column_stack([y * sample_weight, sample_weight]))

    def predict(self, X: np.ndarray) -> np.ndarray:
        total, weight = self._votes(X).T
        return total / weight


class _ExactSVM(BaseEstimator):
    """scikit-learn's RBF SVM, on a kernel from one matrix product: far faster on wide data."""

    _machine: type

    def __init__(self, C: float = 1.0, gamma: float = 1.0) -> None:
        self.C = C
        self.gamma = gamma

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        self.rows_ = X
        self.svm_ = self._machine(C=self.C, kernel="precomputed")
        self.svm_.fit(rbf_kernel(X, X, self.gamma), y, sample_weight=sample_weight)
        self.n_support_ = len(self.svm_.support_)
        return self

    def _kernels(self, X: np.ndarray) -> Iterator[np.ndarray]:
        return (rbf_kernel(X[rows], self.rows_, self.gamma) for rows in gen_batches(len(X), _BATCH))


class ExactSVC(_ExactSVM):
    """Support vector classification."""

    _machine = SVC

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return np.concatenate([self.svm_.decision_function(kernel) for kernel in self._kernels(X)])


class ExactSVR(_ExactSVM):
    """Support vector regression."""

    _machine = SVR

    def predict(self, X: np.ndarray) -> np.ndarray:
        return np.concatenate([self.svm_.predict(kernel) for kernel in self._kernels(X)])


class ApproximateSVM(BaseEstimator):
    """A least-squares RBF SVM whose support is a random subset of rows (Nyström's method).

    Time is linear in the rows, and memory does not grow with them.
    """

    def __init__(
        self, C: float = 1.0, gamma: float = 1.0, n_landmarks: int = 2000, seed: int = 0
    ) -> None:
        self.C = C
        self.gamma = gamma
        self.n_landmarks = n_landmarks
        self.seed = seed

    def _solve(self, X: np.ndarray, targets: np.ndarray, sample_weight: np.ndarray) -> Self:
        self.rows_ = X[np.random.default_rng(self.seed).permutation(len(X))[: self.n_landmarks]]
        self.n_support_ = size = len(self.rows_)
        # The small ridge keeps the system definite where landmarks coincide.
        gram, moments = 1e-3 * np.eye(size + 1), np.zeros((size + 1, targets.shape[1]))
        landmarks = self.rows_.astype(float)
        gram[:size, :size] += rbf_kernel(landmarks, landmarks, self.gamma) / (2 * self.C)
        for rows in gen_batches(len(X), _BATCH):
            root = np.sqrt(sample_weight[rows, None])
            mapped = self._mapped(X[rows]) * root
            gram += mapped.T @ mapped
            moments += mapped.T @ (targets[rows] * root)
        self.coef_ = cho_solve(cho_factor(gram), moments)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        batches = gen_batches(len(X), _BATCH)
        return np.vstack([self._mapped(X[rows]) @ self.coef_ for rows in batches])

    def _mapped(self, X: np.ndarray) -> np.ndarray:
        return np.column_stack([rbf_kernel(X, self.rows_, self.gamma), np.ones(len(X))])


class ApproximateSVC(ApproximateSVM):
    """One column of targets, 1 or -1, for each class. Labels are 0, 1, ..."""

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        return self._solve(X, 2 * np.eye(y.max() + 1)[y] - 1, sample_weight)


class ApproximateSVR(ApproximateSVM):
    """Kernel ridge regression."""

    def fit(self, X: np.ndarray, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        return self._solve(X, y[:, None], sample_weight)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.decision_function(X)[:, 0]


def rbf_kernel(first: np.ndarray, second: np.ndarray, gamma: float) -> np.ndarray:
    """Return the RBF kernel. Unlike scikit-learn's, it multiplies float32 rows as they are."""
    kernel = 2 * (first @ second.T)
    kernel -= np.einsum("ij,ij->i", first, first)[:, None]
    kernel -= np.einsum("ij,ij->i", second, second)
    return np.exp(gamma * np.minimum(kernel, 0, out=kernel), out=kernel)
