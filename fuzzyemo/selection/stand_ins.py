"""Columns that say nearly the same, and which of them to prefer."""

import numpy as np

from fuzzyemo.selection.information import bin_columns, relevance

#: The correlation from which one column can stand in for another.
CLOSE = 0.9
#: The part of a column's relevance that an earlier stand-in must have to take its place.
_NEARLY = 0.9
#: From this correlation on, a later column adds nothing to an earlier one.
_SAME = 0.995
_MOST_ROWS = 2000


def correlations(X: np.ndarray, columns: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
    """Return the correlation of `columns` with every column, on an even spread of the rows.

    A missing value counts as the column's mean, and a constant column correlates with nothing.
    """
    rows = np.arange(len(X)) if rows is None else rows
    values = X[rows[:: -(-len(rows) // _MOST_ROWS)]].astype(float)
    missing = np.isnan(values)
    values[missing] = 0
    values /= np.maximum(np.maximum(values.max(axis=0), -values.min(axis=0)), 1e-300)
    values -= values.sum(axis=0) / np.maximum(len(values) - missing.sum(axis=0), 1)
    values[missing] = 0
    length = np.sqrt(np.einsum("ij,ij->j", values, values))
    values /= np.where(length > 1e-9, length, np.inf)
    return np.round(values[:, columns].T @ values, 6)


def earliest_stand_ins(X: np.ndarray, chosen: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """Replace each chosen column by the first free one that is close, with nearly its `bits`."""
    close = np.abs(correlations(X, chosen)) >= CLOSE
    columns = chosen.copy()
    for place, column in enumerate(chosen):
        able = close[place] & (bits >= _NEARLY * bits[column])
        able[columns] = False
        if able[:column].any():
            columns[place] = able.argmax()
    return columns


def distinct(X: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Mark the chosen columns that are no near-copy of an earlier one among them."""
    same = np.abs(correlations(X[:, chosen], np.arange(len(chosen)))) >= _SAME
    return ~(same & (chosen < chosen[:, None])).any(axis=1)


def second_choices(X: np.ndarray, y: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Mark the columns for which one that is earlier in `order` can stand in. `y` holds numbers."""
    bits = relevance(bin_columns(X), y.astype(np.int64), int(y.max()) + 1)
    close = np.abs(correlations(X, np.arange(X.shape[1]))) >= CLOSE
    return (close & (bits >= _NEARLY * bits[:, None]) & (order < order[:, None])).any(axis=1)
