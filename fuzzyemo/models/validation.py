"""Validation data inside a training fold, for early stopping and for fusion weights."""

from typing import Any

import numpy as np
import pandas as pd


def hold_out(y: np.ndarray, groups: Any, share: float, seed: int) -> np.ndarray:
    """Mark whole groups, about `share` of them, so that both parts hold every class.

    Without groups each row is one. Where no such split is found, nothing is marked.
    """
    group = np.arange(len(y)) if groups is None else pd.factorize(np.asarray(groups))[0]
    if len(group) != len(y) or (group < 0).any():
        raise ValueError(f"groups must name a group for each of the {len(y)} windows")
    labels = np.unique(y, return_inverse=True)[1]
    has = np.zeros((group.max() + 1, labels.max() + 1), dtype=int)
    has[group, labels] = 1
    held, left = np.zeros(len(has), dtype=bool), has.sum(axis=0)
    taken, wanted = np.zeros_like(left), round(share * len(has))
    order = np.random.default_rng(seed).permutation(len(has) if share else 0)
    for covering in (True, False):
        for index in order:
            needed = has[index][taken == 0].any() if covering else wanted > 0
            if needed and not held[index] and (left > has[index]).all():
                held[index], wanted = True, wanted - 1
                left, taken = left - has[index], taken + has[index]
    return held[group] & taken.all()
