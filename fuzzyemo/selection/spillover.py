"""Columns that only echo, more faintly, a change in a marker of artefacts.

A strong muscle or blink reaches other bands, and through a common average all electrodes.
"""

from collections.abc import Sequence

import numpy as np

from fuzzyemo.core.numbers import mean_defined, ratio

#: How alike the two patterns over the classes must be.
_ALIKE = 0.7


def spillover(X: np.ndarray, y: np.ndarray, markers: Sequence[tuple[int, int, bool]]) -> np.ndarray:
    """Mark the columns whose marker differs between the classes as they do, and more.

    `markers` holds (column, its marker, whether both must move the same way).
    """
    echoes = np.zeros(X.shape[1], bool)
    if not markers:
        return echoes
    own, marker, same_way = np.array(markers).T
    parts = [X[y == label] for label in np.unique(y)]
    means = np.array([mean_defined(part, axis=0) for part in parts])
    within = [mean_defined(np.square(p - m), axis=0) for p, m in zip(parts, means, strict=True)]
    pattern = np.nan_to_num(ratio(means - means.mean(axis=0), np.sqrt(np.mean(within, axis=0))))
    size = np.linalg.norm(pattern, axis=0)
    alike = ratio((pattern[:, own] * pattern[:, marker]).sum(axis=0), size[own] * size[marker])
    alike = np.where(same_way, alike, np.abs(alike)) >= _ALIKE
    echoes[own[alike & (size[marker] > size[own])]] = True
    return echoes
