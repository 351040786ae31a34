"""Hiding from the learner which values are missing."""

import numpy as np


def fill_missing(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return `X` with each NaN replaced by a random one of its column's defined values.

    A condition does not fire on NaN, so rules that cover an input's whole range would tell the
    classes apart by how often it is missing. Columns that are missing together draw from the same
    row, which keeps their correlation. Where there is nothing to fill, `X` itself is returned and
    `rng` is not used.
    """
    columns = np.flatnonzero(np.isnan(X.min(axis=0)) & ~np.isnan(np.fmax.reduce(X, axis=0)))
    if not len(columns):
        return X
    filled, draws = X.copy(), rng.random(len(X))
    for column in columns:
        missing = np.isnan(X[:, column])
        defined = X[~missing, column]
        filled[missing, column] = defined[(draws[missing] * len(defined)).astype(int)]
    return filled
