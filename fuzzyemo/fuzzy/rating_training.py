"""Training windows with a rating, posed as the two classes "lower" and "higher"."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.stats import rankdata

from fuzzyemo.fuzzy.losses import SQUARED_LOSS, Scale, rating_target
from fuzzyemo.fuzzy.problem import Problem, thin, window_weights
from fuzzyemo.fuzzy.training import TrainingSet
from fuzzyemo.fuzzy.written import DIRECTIONS, WrittenRule
from fuzzyemo.options.rules import RuleOptions

_BINS = 3


@dataclass(frozen=True)
class RatingSet(TrainingSet):
    """A `TrainingSet` whose `y` holds the thirds of `ratings`, by which mRMR picks inputs."""

    ratings: np.ndarray = field(kw_only=True)

    @classmethod
    def of(
        cls,
        X: np.ndarray,
        ratings: np.ndarray,
        groups: np.ndarray | None,
        options: RuleOptions,
        **guidance: Any,
    ) -> Self:
        """Return the training set. Equal ratings share a bin."""
        thirds = ((rankdata(ratings) - 0.5) * _BINS / len(ratings)).astype(int)
        y = np.unique(thirds, return_inverse=True)[1]
        return cls(X, y, groups, options, classes=DIRECTIONS, ratings=ratings, **guidance)

    @cached_property
    def scale(self) -> Scale:
        """The ratings' mean, standard deviation and range."""
        return Scale.of(self.ratings, self._sample_weight(np.arange(len(self.y))))

    def thinned(self, rows: np.ndarray, most: int) -> np.ndarray:
        return rows[thin(np.zeros(len(rows), int), most)]

    def problem(self, rows: np.ndarray, columns: np.ndarray) -> Problem:
        return replace(super().problem(rows, columns), loss=SQUARED_LOSS, mirrors=True)

    def _class_of(self, rule: WrittenRule) -> str:
        return rule.label if rule.value is None else DIRECTIONS[rule.value > self.scale.mean]

    def _target(self, rows: np.ndarray) -> np.ndarray:
        return rating_target(self.scale.standard(self.ratings[rows]))

    def _sample_weight(self, rows: np.ndarray) -> np.ndarray:
        groups = None if self.groups is None else self.groups[rows]
        return window_weights(np.zeros(len(rows), int), groups, np.ones(1))
