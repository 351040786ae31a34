"""Measures of classification, from confusion matrices and from probabilities."""

from typing import Any

import numpy as np

from fuzzyemo.core.estimates import Calibration, Curve
from fuzzyemo.core.numbers import mean_defined, ratio

_CURVE_POINTS = 80


def confusion(truth: np.ndarray, answers: np.ndarray, n_classes: int) -> np.ndarray:
    """Count rows by true class (down) and answer (across)."""
    counts = np.bincount(truth * n_classes + answers, minlength=n_classes**2)
    return counts.reshape(n_classes, n_classes)


def class_measures(matrix: np.ndarray) -> dict[str, np.ndarray]:
    """Return each class's measures for confusion matrices of shape (..., k, k).

    A class without a true row has NaN. One that is never the answer has precision 0.
    """
    hits = np.diagonal(matrix, axis1=-2, axis2=-1)
    true, answered = matrix.sum(axis=-1), matrix.sum(axis=-2)
    total = true.sum(axis=-1, keepdims=True)
    rejected = total - true - answered + hits
    measures = {
        "precision": np.nan_to_num(ratio(hits, answered)),
        "recall": ratio(hits, true),
        "f1": ratio(2 * hits, true + answered),
        "jaccard": ratio(hits, true + answered - hits),
        "one_vs_rest_accuracy": ratio(hits + rejected, total),
        "one_vs_rest_balanced_accuracy": (ratio(hits, true) + ratio(rejected, total - true)) / 2,
    }
    return {name: np.where(true > 0, value, np.nan) for name, value in measures.items()}


def overall_measures(matrix: np.ndarray) -> dict[str, np.ndarray]:
    """Return accuracy and the class means of `class_measures`."""
    means = {name: mean_defined(value) for name, value in class_measures(matrix).items()}
    accuracy = ratio(np.trace(matrix, axis1=-2, axis2=-1), matrix.sum(axis=(-2, -1)))
    return {"balanced_accuracy": means["recall"], "accuracy": accuracy, **means}


def ranking(is_class: np.ndarray, scores: np.ndarray, false_accept_rate: float) -> dict[str, Any]:
    """Return one class's ROC and precision-recall curves against the rest, and their measures."""
    if is_class.all() or not is_class.any():
        return {"roc_auc": np.nan, "average_precision": np.nan, "true_accept_rate": np.nan}
    order = np.argsort(scores, kind="stable")[::-1]
    # Each distinct score is a threshold. The ROC curve starts before the highest.
    ends = np.append(np.flatnonzero(np.diff(scores[order])), len(scores) - 1)
    hits = np.cumsum(is_class[order])[ends]
    false = np.append(0, 1 + ends - hits) / (len(scores) - hits[-1])
    true, precision = np.append(0, hits) / hits[-1], hits / (1 + ends)
    return {
        "roc_auc": np.trapezoid(true, false),
        "average_precision": np.diff(true) @ precision,
        "true_accept_rate": true[false <= false_accept_rate].max(),
        "roc": thin(false, true),
        "pr": thin(true[1:], precision),
    }


def thin(x: np.ndarray, y: np.ndarray) -> Curve:
    """Keep enough points of a curve to draw it, its ends among them."""
    keep = np.unique(np.linspace(0, len(x) - 1, _CURVE_POINTS).round().astype(int))
    return {"x": x[keep].round(4).tolist(), "y": y[keep].round(4).tolist()}


def calibration(truth: np.ndarray, probabilities: np.ndarray, balanced: bool = True) -> Calibration:
    """Compare confidence with the share of right answers, in ten bins of equal width.

    As in the model's training, each class counts equally if `balanced`, and else each window.
    """
    weights = class_weights(truth) if balanced else np.full(len(truth), 1 / len(truth))
    confidence, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == truth
    bins = np.minimum((confidence * 10).astype(int), 9)
    share = np.bincount(bins, weights, 10)
    stated, observed = (
        ratio(np.bincount(bins, weights * v, 10), share) for v in (confidence, right)
    )
    used = share > 0
    errors = probabilities - np.eye(probabilities.shape[1])[truth]
    return {
        "confidence": stated[used].tolist(),
        "accuracy": observed[used].tolist(),
        "share": share[used].tolist(),
        "error": float(share[used] @ np.abs(stated - observed)[used]),
        "brier": float(weights @ (errors**2).sum(axis=1)),
    }


def risk_coverage(truth: np.ndarray, probabilities: np.ndarray) -> Curve:
    """Return the error rate (y) when only the most confident share (x) is answered."""
    weights = class_weights(truth)
    level = np.unique(-probabilities.max(axis=1), return_inverse=True)[1]
    covered = np.bincount(level, weights).cumsum()
    wrong = np.bincount(level, weights * (probabilities.argmax(axis=1) != truth)).cumsum()
    return thin(covered, wrong / covered)


def class_weights(truth: np.ndarray) -> np.ndarray:
    """Return row weights that sum to one and give each class the same share."""
    weights = 1 / np.bincount(truth)[truth]
    return weights / weights.sum()
