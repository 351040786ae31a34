"""Fitted shallow learners as plain arrays, and their answers from those arrays alone.

Nothing here reads scikit-learn's own state back, so a stored model outlives its upgrades.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import softmax

from fuzzyemo.baselines.adapted import ApproximateSVM, ExactSVR, rbf_kernel

Data = dict[str, Any]
_BATCH = 2048


def _trees(trees: Sequence[Any], values: Sequence[np.ndarray], start: Any, link: str) -> Data:
    """Join trees whose leaves' `values` are summed. A leaf is its own child."""
    parts = [tree.tree_ for tree in trees]
    roots = np.cumsum([0, *(part.node_count for part in parts)])[:-1]
    children = [
        root + np.where(own < 0, np.arange(part.node_count), own)
        for root, part in zip(roots, parts, strict=True)
        for own in [np.array([part.children_left, part.children_right])]
    ]
    return {
        "kind": "trees",
        "roots": roots,
        "children": np.hstack(children),
        "feature": np.maximum(np.concatenate([part.feature for part in parts]), 0),
        "threshold": np.concatenate([part.threshold for part in parts]),
        "value": np.vstack(values),
        "depth": max(int(part.max_depth) for part in parts),
        "start": np.asarray(start, dtype=float),
        "link": link,
    }


def _shares(tree: Any) -> np.ndarray:
    value = tree.tree_.value[:, 0]
    return value / value.sum(axis=1, keepdims=True)


def _forest(trees: Sequence[Any]) -> Data:
    values = [_shares(tree) / len(trees) for tree in trees]
    return _trees(trees, values, np.zeros(values[0].shape[1]), "none")


def _adaboost(model: Any) -> Data:
    k, weights = len(model.classes_), model.estimator_weights_ / model.estimator_weights_.sum()
    values = [
        weight * np.where(np.eye(k)[_shares(tree).argmax(axis=1)], 1, -1 / (k - 1)) / (k - 1)
        for tree, weight in zip(model.estimators_, weights, strict=False)
    ]
    return _trees(model.estimators_, values, np.zeros(k), "softmax")


def _boosting(model: Any) -> Data:
    """With two classes there is one tree a round, which speaks for the second."""
    k, n_trees = len(model.classes_), model.estimators_.shape[1]
    votes = np.eye(k)[k - n_trees :] * model.learning_rate
    values = [t.tree_.value[:, 0] * votes[c] for (_, c), t in np.ndenumerate(model.estimators_)]
    data = _trees(model.estimators_.ravel(), values, np.zeros(k), "none")
    origin = np.zeros((1, model.n_features_in_))
    start = np.log(model.predict_proba(origin)) - _of_trees(data, origin)
    return data | {"start": start[0], "link": "softmax"}


def _svm(model: Any) -> Data:
    """An exact SVM has one column of weights for each pair of classes."""
    pairs: list[tuple[int, int]] = []
    if isinstance(model, ApproximateSVM):
        rows, weights, intercept = model.rows_, model.coef_[:-1], model.coef_[-1]
    elif isinstance(model, ExactSVR):
        svr = model.svm_
        rows, weights, intercept = model.rows_[svr.support_], svr.dual_coef_.T, svr.intercept_
    else:
        svc = model.svm_
        rows, intercept = model.rows_[svc.support_], svc.intercept_
        owner = np.repeat(np.arange(len(svc.classes_)), svc.n_support_)
        pairs = list(combinations(range(len(svc.classes_)), 2))
        dual = svc.dual_coef_
        weights = np.transpose(
            [dual[j - 1] * (owner == i) + dual[i] * (owner == j) for i, j in pairs]
        )
    kernel = {"rows": rows, "gamma": model.gamma, "weights": weights, "intercept": intercept}
    return {"kind": "kernel", **kernel, "pairs": pairs}


def _linear(model: Any) -> Data:
    before = (len(model.classes_) - len(model.coef_), 0)
    weights, intercept = np.pad(model.coef_, (before, (0, 0))), np.pad(model.intercept_, before)
    return {"kind": "linear", "weights": weights, "intercept": intercept}


#: From each fitted learner to its data.
STORE: dict[str, Callable[[Any], Data]] = {
    "svm": _svm,
    "rf": lambda model: _forest(model.estimators_),
    "xgboost": lambda model: {
        "kind": "xgboost",
        "json": np.frombuffer(model.get_booster().save_raw("json"), np.uint8),
    },
    "logistic": _linear,
    "knn": lambda model: {
        "kind": "neighbours",
        "rows": model.rows_,
        "votes": model.votes_,
        "k": model.index_.n_neighbors,
    },
    "naive-bayes": lambda model: {
        "kind": "gaussians",
        "means": model.theta_,
        "variances": model.var_,
        "priors": model.class_prior_,
    },
    "tree": lambda model: _forest([model]),
    "adaboost": _adaboost,
    "gradient-boosting": _boosting,
}


def _sum_of_trees(trees: Sequence[Any], factor: float, start: float = 0.0) -> Data:
    return _trees(trees, [tree.tree_.value[:, 0] * factor for tree in trees], [start], "none")


def _median_of_trees(model: Any) -> Data:
    weights = model.estimator_weights_[: len(model.estimators_)]
    return _sum_of_trees(model.estimators_, 1) | {"kind": "median-of-trees", "weights": weights}


#: From each fitted regressor to its data.
STORE_REGRESSOR: dict[str, Callable[[Any], Data]] = {
    "svm": _svm,
    "rf": lambda model: _sum_of_trees(model.estimators_, 1 / len(model.estimators_)),
    "xgboost": STORE["xgboost"],
    "logistic": lambda model: {
        "kind": "linear",
        "weights": model.coef_,
        "intercept": float(model.intercept_),
    },
    "knn": STORE["knn"],
    "tree": lambda model: _sum_of_trees([model], 1),
    "adaboost": _median_of_trees,
    "gradient-boosting": lambda model: _sum_of_trees(
        model.estimators_.ravel(), model.learning_rate, model.init_.constant_.item()
    ),
    "trivial": lambda model: {"kind": "constant", "value": model.constant_.item()},
}


def _leaf_values(data: Data, X: np.ndarray) -> np.ndarray:
    """Return the values of the leaves that are reached, of shape (rows, trees, outputs)."""
    X, rows = X.astype(np.float32), np.arange(len(X))[:, None]
    node = np.tile(data["roots"], (len(X), 1))
    for _ in range(min(data["depth"], len(data["feature"]))):
        right = X[rows, data["feature"][node]] > data["threshold"][node]
        node = data["children"][right.astype(int), node]
    return data["value"][node]


def _of_trees(data: Data, X: np.ndarray) -> np.ndarray:
    total = data["start"] + _leaf_values(data, X).sum(axis=1)
    return softmax(total, axis=1) if data["link"] == "softmax" else total


def _of_median(data: Data, X: np.ndarray) -> np.ndarray:
    values = _leaf_values(data, X)[:, :, 0]
    order, rows = values.argsort(axis=1), np.arange(len(X))
    below = data["weights"][order].cumsum(axis=1)
    return values[rows, order[rows, (below >= below[:, -1:] / 2).argmax(axis=1)]]


def _of_kernel(data: Data, X: np.ndarray) -> np.ndarray:
    """Return margins. Those of pairs become a class's wins, with their sum breaking ties."""
    margins = rbf_kernel(X, data["rows"], data["gamma"]) @ data["weights"] + data["intercept"]
    if len(data["pairs"]) <= 1:
        return margins[:, 0] if data["pairs"] else margins
    first, second = np.eye(np.max(data["pairs"]) + 1)[np.transpose(data["pairs"])]
    lead = margins @ (first - second)
    return (margins >= 0) @ first + (margins < 0) @ second + lead / (3 * (np.abs(lead) + 1))


def _nearest_votes(data: Data, X: np.ndarray) -> np.ndarray:
    rows = data["rows"].astype(float)
    distances = np.einsum("ij,ij->i", rows, rows) - 2 * X.astype(float) @ rows.T
    return data["votes"][np.argpartition(distances, data["k"] - 1)[:, : data["k"]]].sum(axis=1)


def _of_neighbours(data: Data, X: np.ndarray) -> np.ndarray:
    votes = _nearest_votes(data, X)
    return votes / votes.sum(axis=1, keepdims=True)


def _of_gaussians(data: Data, X: np.ndarray) -> np.ndarray:
    pairs = zip(data["means"], data["variances"], strict=True)
    misfit = [(np.square(X - mean) / own + np.log(own)).sum(axis=1) for mean, own in pairs]
    return softmax(np.log(data["priors"]) - np.transpose(misfit) / 2, axis=1)


def _boosted(data: Data, X: np.ndarray) -> np.ndarray:
    from xgboost import Booster

    return Booster({"nthread": 1}, model_file=bytearray(data["json"])).inplace_predict(X)


def _of_xgboost(data: Data, X: np.ndarray) -> np.ndarray:
    given = _boosted(data, X)
    return np.column_stack([1 - given, given]) if given.ndim == 1 else given


_ANSWERS: dict[str, Callable[[Data, np.ndarray], np.ndarray]] = {
    "trees": _of_trees,
    "kernel": _of_kernel,
    "linear": lambda data, X: softmax(X @ data["weights"].T + data["intercept"], axis=1),
    "neighbours": _of_neighbours,
    "gaussians": _of_gaussians,
    "xgboost": _of_xgboost,
}
_RATINGS: dict[str, Callable[[Data, np.ndarray], np.ndarray]] = {
    "trees": lambda data, X: _of_trees(data, X)[:, 0],
    "median-of-trees": _of_median,
    "kernel": lambda data, X: _of_kernel(data, X)[:, 0],
    "linear": lambda data, X: X @ data["weights"] + data["intercept"],
    "neighbours": lambda data, X: np.divide(*_nearest_votes(data, X).T),
    "xgboost": _boosted,
    "constant": lambda data, X: np.full(len(X), data["value"]),
}


class StoredLearner:
    """Answers as the learner did.

    A regressor does so by `predict`, an SVM of classes by `decision_function`, and the others by
    `predict_proba`.
    """

    def __init__(self, data: Data, *, ratings: bool) -> None:
        self._data, self._ratings = data, ratings
        of_classes = "decision_function" if data["kind"] == "kernel" else "predict_proba"
        setattr(self, "predict" if ratings else of_classes, self._of)

    def _of(self, X: np.ndarray) -> np.ndarray:
        answer = (_RATINGS if self._ratings else _ANSWERS)[self._data["kind"]]
        batches = (X[first : first + _BATCH] for first in range(0, len(X), _BATCH))
        return np.concatenate([answer(self._data, batch) for batch in batches])
