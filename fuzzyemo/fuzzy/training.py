"""The training windows, and the problems that are posed on parts of them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fuzzyemo.core.splits import Split, inner_splits
from fuzzyemo.fuzzy.partitions import first_ranks, rank_scale
from fuzzyemo.fuzzy.problem import SLOTS, Problem, one_hot, window_weights
from fuzzyemo.options.rules import RuleOptions
from fuzzyemo.selection import MRMRSelector
from fuzzyemo.selection.stand_ins import distinct, earliest_stand_ins, second_choices

N_FOLDS = 3
#: Most windows that a search for rules, or a tuning, sees.
MAX_WINDOWS = 8000


def thin(y: np.ndarray, most: int, rng: np.random.Generator | None = None) -> np.ndarray:
    """Return the places of up to `most` windows, thinning the commonest classes first.

    Without `rng`, the same places are taken every time.
    """
    shuffled, turn = (rng or np.random.default_rng(0)).permutation(len(y)), np.empty(len(y), int)
    for label in np.unique(y):
        own = y[shuffled] == label
        turn[own] = np.arange(own.sum())
    return np.sort(shuffled[np.argsort(turn, kind="stable")[:most]])


class Selection(NamedTuple):
    """The columns that are offered to the rules, with mRMR's bits for each."""

    columns: np.ndarray
    relevance: np.ndarray
    redundancy: np.ndarray


@dataclass(frozen=True)
class TrainingSet:
    """All windows: `X` as it was given, and the numbers of their classes and people."""

    X: np.ndarray
    y: np.ndarray
    groups: np.ndarray | None
    options: RuleOptions

    @property
    def n_classes(self) -> int:
        """The number of classes."""
        return int(self.y.max()) + 1

    def select(self, rows: np.ndarray | slice) -> Selection:
        """Return mRMR's choice on these rows. The default method prefers earlier stand-ins."""
        lookup, X = self.options.method == "lookup", self.X[rows]
        mrmr = MRMRSelector(self.options.n_inputs or (3 if lookup else 40)).fit(X, self.y[rows])
        if lookup:
            return Selection(mrmr.ranking_, mrmr.relevance_[mrmr.ranking_], mrmr.redundancy_)
        columns = earliest_stand_ins(X, mrmr.ranking_, mrmr.relevance_)
        kept = distinct(X, columns)
        return Selection(columns[kept], mrmr.relevance_[columns[kept]], mrmr.redundancy_[kept])

    def varying(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return those of `columns` that are more than a constant, give or take rounding."""
        values = self._values(rows, columns)
        low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        return columns[high - low > 1e-11 * np.abs(high) + 1e-290]

    def problem(self, rows: np.ndarray, columns: np.ndarray) -> Problem:
        """Return the problem of learning from these rows and varying columns."""
        options, lookup = self.options, self.options.method == "lookup"
        partition = options.partition or ("entropy" if lookup else "quantile")
        choices = [options.n_terms] if options.n_terms else [3] if lookup else [2, 3]
        values, y, sample_weight = (
            self._values(rows, columns),
            self.y[rows],
            self._sample_weight(rows),
        )
        scales = np.array([rank_scale(x) for x in values])
        inputs, sizes = np.arange(len(values)).repeat(len(choices)), np.tile(choices, len(values))
        ranks = np.ones((len(sizes), SLOTS))
        for row, (own, size) in enumerate(zip(inputs, sizes, strict=True)):
            ranks[row, :size] = first_ranks(
                partition, size, scales[own], values[own], y, sample_weight
            )
        groups = None if self.groups is None or not self.groups.any() else self.groups[rows]
        target = one_hot(y, self.n_classes)
        return Problem(
            *(
                values,
                target,
                groups,
                sample_weight,
                columns,
                options.shape,
                scales,
                inputs,
                sizes,
                ranks,
            ),
            second_choice=second_choices(values.T, y, columns),
            mirrors=not lookup and self.n_classes == 2 and options.max_rules > 2,
        )

    def moved(self, problem: Problem, rows: np.ndarray) -> Problem:
        """Return the problem's partitions on other rows."""
        return replace(
            problem,
            values=self._values(rows, problem.features),
            target=one_hot(self.y[rows], self.n_classes),
            groups=None,
            sample_weight=self._sample_weight(rows),
        )

    def folds(self, rng: np.random.Generator) -> list[Split]:
        """Return rows to learn from and rows to judge on, of other people where possible."""
        by_person = [] if self.groups is None else inner_splits(self.y, self.groups, N_FOLDS, rng)
        return by_person or inner_splits(self.y, None, N_FOLDS, rng)

    def _values(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self.X[np.ix_(rows, columns)].T, dtype=float)

    def _sample_weight(self, rows: np.ndarray) -> np.ndarray:
        shares = np.ones(self.n_classes) if self.options.balance_classes else np.bincount(self.y)
        return window_weights(
            self.y[rows], None if self.groups is None else self.groups[rows], shares
        )
