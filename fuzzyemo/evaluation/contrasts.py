"""Each class against a reference: within people or, where each has one class, between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from fuzzyemo.core.numbers import mean_defined, ratio
from fuzzyemo.evaluation.statistics import ALPHA

_RESTING = (
    *("baseline", "neutral", "rest", "resting", "calm", "relax", "relaxed"),
    *("control", "controls", "healthy", "hc"),
)


def reference_class(sizes: dict[str, int]) -> str | None:
    """Return the class that is named as a resting state or controls or else, of two, the larger."""
    named = {label.casefold(): label for label in sizes}
    resting = next((named[word] for word in _RESTING if word in named), None)
    return resting or (max(sizes, key=sizes.__getitem__) if len(sizes) == 2 else None)


@dataclass(frozen=True)
class Contrasts:
    """Each class against the reference or, without one, against the mean of the others.

    Attributes
    ----------
    adjusted_for : ndarray, shape (n_people, n_columns), optional
        Given where groups of people are compared: what is held fixed, which may be nothing.
    """

    classes: Sequence[str]
    reference: str | None
    adjusted_for: np.ndarray | None = None

    @property
    def labels(self) -> list[str]:
        """The class of each contrast."""
        return [label for label in self.classes if label != self.reference]

    def against(self, label: str) -> np.ndarray:
        """Mark the classes that this one is set against."""
        return np.array([c != label and self.reference in (None, c) for c in self.classes])

    def differences(self, means: np.ndarray) -> np.ndarray:
        """Turn shape (people, classes, ...) into (contrasts, people, ...).

        Between groups, people have no differences of their own. They get the jackknife's
        pseudo-values, whose mean and standard error are those of the difference.
        """
        if self.adjusted_for is None:
            return np.array([self._within(means, label) for label in self.labels])
        flat = means.reshape(*means.shape[:2], -1)
        member, values = (~np.isnan(flat)).any(axis=2), mean_defined(flat, axis=1)
        found = np.full((len(self.labels), *values.shape), np.nan)
        patterns, pattern = np.unique(np.isnan(values).T, axis=0, return_inverse=True)
        for number, known in enumerate(~patterns):
            columns = np.flatnonzero(pattern == number)
            if (member[known].sum(axis=0) > 1).all():
                design = np.column_stack([member, self.adjusted_for])[known]
                own = self._between(design, values[np.ix_(known, columns)])
                found[np.ix_(np.arange(len(found)), known, columns)] = own
        return found.reshape(len(found), len(means), *means.shape[2:])

    def _within(self, means: np.ndarray, label: str) -> np.ndarray:
        others = mean_defined(means[:, self.against(label)], axis=1)
        return np.asarray(means[:, self.classes.index(label)] - others)

    def _between(self, design: np.ndarray, values: np.ndarray) -> np.ndarray:
        inverse, n = np.linalg.pinv(design), len(design)
        leverage = np.einsum("ij,ji->i", design, inverse)
        left_out = (values - design @ inverse @ values) / np.maximum(1 - leverage, 1e-6)[:, None]
        say = np.array(
            [self._within(inverse[None, : len(self.classes)], c)[0] for c in self.labels]
        )
        moves = (n - 1) * say[:, :, None] * left_out
        return np.asarray((say @ values)[:, None] + moves - moves.mean(axis=1, keepdims=True))


def mean_with_interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean over people (axis 0), and how far its 95% interval reaches either way."""
    n, mean = (~np.isnan(values)).sum(axis=0), mean_defined(values, axis=0)
    variance = ratio(np.nansum(np.square(values - mean), axis=0), n * (n - 1))
    return mean, stats.t.isf(ALPHA / 2, np.maximum(n - 1, 1)) * np.sqrt(variance)
