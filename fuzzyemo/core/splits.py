"""Splits inside a training fold: for tuning, calibration, early stopping and fusion weights."""

from typing import Any

import numpy as np
import pandas as pd

#: The rows to learn from, and those to judge on.
Split = tuple[np.ndarray, np.ndarray]


def inner_splits(y: np.ndarray, groups: Any, n_folds: int, rng: np.random.Generator) -> list[Split]:
    """Deal whole groups over the folds, so that each fold gets a like mix of classes.

    Floats are ratings, and groups are then dealt by their mean rating.
    Without groups each row is one. A fold that would learn without one of the classes is left out.
    """
    rows = np.arange(len(y))
    labels = _class_codes(y)
    group = rows if groups is None else pd.factorize(np.asarray(groups), sort=True)[0]
    if len(group) != len(y) or (group < 0).any():
        raise ValueError(f"groups must name a group for each of the {len(y)} windows")
    means = np.bincount(group, y if _is_rating(y) else labels) / np.bincount(group)
    dealt = np.lexsort((rng.random(len(means)), means))
    fold = (dealt.argsort() % n_folds)[group]
    return [
        (rows[fold != k], rows[fold == k])
        for k in np.unique(fold)
        if len(np.unique(labels[fold != k])) > labels.max()
    ]


def hold_out(y: np.ndarray, groups: Any, share: float, seed: int) -> np.ndarray:
    """Mark whole groups, about `share` of them or else more, so that both parts hold every class.

    Where no such split is found, nothing is marked. Floats are ratings, and the part whose mean is
    nearest to that of all is then preferred.
    """
    group = np.arange(len(y)) if groups is None else np.asarray(groups)
    held, rng = np.zeros(len(y), dtype=bool), np.random.default_rng(seed)
    labels = _class_codes(y)
    for n_folds in range(round(1 / share) if share else 0, 1, -1):
        parts = [rows for _, rows in inner_splits(y, groups, n_folds, rng)]
        if _is_rating(y):
            parts.sort(key=lambda rows: abs(y[rows].mean() - y.mean()))
        if whole := [rows for rows in parts if len(np.unique(labels[rows])) > labels.max()]:
            wanted = round(share * len(set(group)))
            held[min(whole, key=lambda rows: abs(len(set(group[rows])) - wanted))] = True
            break
    return held


def _is_rating(y: np.ndarray) -> bool:
    return np.asarray(y).dtype.kind == "f"


def _class_codes(y: np.ndarray) -> np.ndarray:
    """Return each row's class as 0, 1, ... Ratings count as one class."""
    return np.zeros(len(y), dtype=int) if _is_rating(y) else np.unique(y, return_inverse=True)[1]
