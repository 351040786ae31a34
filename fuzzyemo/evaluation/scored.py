"""What the scores of classes and of ratings share: a figure for each person, and its tests."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from fuzzyemo.core.estimates import Difference, Estimate, VerdictName
from fuzzyemo.evaluation import statistics
from fuzzyemo.evaluation.folds import natural_order, people_of
from fuzzyemo.evaluation.statistics import Mean


class Scored(ABC):
    """Held-out predictions, whose rows are windows, trials or people. Copies count as one person.

    Parameters
    ----------
    learned : bool
        The model learned its direction in the folds. Holding someone out tips the training data
        away from them, so with nothing to find the score can lie far below chance, though that on
        new people does not. The interval then reaches as high as it would from chance.
    """

    LOWEST: ClassVar[float] = 0.0

    def __init__(
        self, predictions: pd.DataFrame, classes: Sequence[str], seed: int, *, learned: bool = False
    ) -> None:
        self.predictions, self.classes, self.seed = predictions, list(classes), seed
        self._learned = learned
        rows = predictions.groupby(people_of(predictions)).indices
        self.people = {person: rows[person] for person in natural_order(rows)}

    @property
    @abstractmethod
    def by_person(self) -> pd.DataFrame:
        """A row for each person who can be scored. The headline is their `mean_recall`."""

    @property
    @abstractmethod
    def chance(self) -> float:
        """The score of a guess."""

    @property
    @abstractmethod
    def outputs(self) -> np.ndarray:
        """What the model gave each row: shape (rows, classes), or (rows, 1) for a rating."""

    @cached_property
    def value(self) -> float:
        """The headline score alone."""
        return float(statistics.mean_recall(self.by_person.to_numpy()))

    def like(self, predictions: pd.DataFrame) -> Self:
        """Score other predictions of the same target."""
        return type(self)(predictions, self.classes, self.seed)

    def headline(self) -> Estimate:
        """Return the score, with people counting equally, and its interval."""
        if not self._lead:
            return {"value": self.value, "interval": None}
        reach = max(mean.reach for mean in self._lead)
        high = min(max(self.value, self.chance if self._learned else self.LOWEST) + reach, 1.0)
        return {"value": self.value, "interval": [max(self.value - reach, self.LOWEST), high]}

    def p_above_chance(self) -> float | None:
        return self._p_value(self._lead)

    def against_chance(self, p_holm: float | None) -> VerdictName:
        """The corrected one-sided test and the two-sided interval must agree."""
        if len(self.by_person) < statistics.FEWEST_PEOPLE or p_holm is None:
            return "too_few_people"
        low = (self.headline()["interval"] or [self.LOWEST])[0]
        return "above_chance" if p_holm < statistics.ALPHA and low > self.chance else "chance"

    def p_collapses(self, mirrored: Self) -> float | None:
        """Test whether the mirror takes away over half of the lead on chance."""
        return self._p_value(self._means([(0.5, self), (-1.0, mirrored)]))

    def minus(self, other: Self) -> Difference:
        """Return the paired difference in the headline score, over the people that both have."""
        differences = (self.by_person - other.by_person).dropna(how="all")
        return statistics.difference(differences.to_numpy())

    @cached_property
    def _lead(self) -> list[Mean]:
        return self._means([(1.0, self)])

    def _means(self, leads: Sequence[tuple[float, Self]]) -> list[Mean]:
        """Return a weighted sum of leads over each kind of unit that is a sample, if possible."""
        total = sum(weight * (own.by_person - self.chance) for weight, own in leads)
        return list(filter(None, [statistics.over_people(np.asarray(total))]))

    def _p_value(self, means: list[Mean]) -> float | None:
        """A finding must hold for every kind of unit, so the larger p counts."""
        if len(self.by_person) < 2:
            return None
        return max((mean.p_above_zero for mean in means), default=1.0)
