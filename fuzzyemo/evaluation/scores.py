"""Every score of a model, computed from its held-out predictions and nothing else."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from fuzzyemo.core.table import TRIAL_COLUMNS
from fuzzyemo.evaluation import metrics, statistics
from fuzzyemo.evaluation.crossed import over_stimuli
from fuzzyemo.evaluation.crossval import PROBABILITY, Outcome
from fuzzyemo.evaluation.folds import NEW_STIMULUS, RATING, people_of
from fuzzyemo.evaluation.rating_scores import RatingScores
from fuzzyemo.evaluation.scored import Scored
from fuzzyemo.evaluation.statistics import Mean
from fuzzyemo.models import EXPERT


def score(
    predictions: pd.DataFrame, classes: Sequence[str], seed: int, *, learned: bool = False
) -> Any:
    """Return the `Scores` of classes, or the `RatingScores` of a rating."""
    kind = RatingScores if RATING in predictions else Scores
    return kind(predictions, classes, seed, learned=learned)


def score_outcome(outcome: Outcome, classes: Sequence[str], seed: int) -> Any:
    """Do what `score` does, for a model that ran."""
    learned = outcome.experiment.spec.name != EXPERT.name
    return score(outcome.predictions, classes, seed, learned=learned)


class Scores(Scored):
    """Scores of classes. The headline is balanced accuracy.

    Where stimuli were held out, its interval and the tests treat them as a sample too.
    """

    @cached_property
    def truth(self) -> np.ndarray:
        return pd.Index(self.classes).get_indexer(self.predictions["label"])

    @cached_property
    def answers(self) -> np.ndarray:
        return pd.Index(self.classes).get_indexer(self.predictions["predicted"])

    @property
    def columns(self) -> list[str]:
        return [PROBABILITY + label for label in self.classes]

    @property
    def outputs(self) -> np.ndarray:
        return self.probabilities

    @property
    def by_person(self) -> pd.DataFrame:
        return self.recalls

    @cached_property
    def probabilities(self) -> np.ndarray:
        return self.predictions[self.columns].to_numpy()

    @cached_property
    def matrices(self) -> np.ndarray:
        """One confusion matrix a person."""
        count = partial(metrics.confusion, n_classes=len(self.classes))
        return np.array([count(self.truth[r], self.answers[r]) for r in self.people.values()])

    @cached_property
    def recalls(self) -> pd.DataFrame:
        """Recall by person and class; NaN where a person lacks the class."""
        return pd.DataFrame(metrics.class_measures(self.matrices)["recall"], list(self.people))

    @cached_property
    def chance(self) -> float:
        """Where the data lack some of a model's classes, that of a guess among the rest."""
        return 1 / len(np.unique(self.truth))

    def p_above_chance(self) -> float | None:
        """Groups of people give no smaller p than permuting them could."""
        p_value, held = super().p_above_chance(), self.recalls.notna()
        if p_value is None or (held.sum(axis=1) > 1).any():
            return p_value
        return max(p_value, statistics.least_p(held.sum()[held.any()]))

    def _means(self, leads: Sequence[tuple[float, Self]]) -> list[Mean]:
        means = super()._means(leads)
        if not means or NEW_STIMULUS not in self.predictions:
            return means
        given = sum(w * (np.eye(len(self.classes))[own.answers] - self.chance) for w, own in leads)
        units = people_of(self.predictions), self.predictions[NEW_STIMULUS]
        other = over_stimuli(np.asarray(given), self.truth, *(pd.factorize(u)[0] for u in units))
        return [*means, other] if other else []

    def per_trial(self) -> "Scores":
        """Answer each trial with the class of highest mean probability over its windows."""
        facts = [name for name in ("person", NEW_STIMULUS) if name in self.predictions]
        keys = [*TRIAL_COLUMNS, "label", *facts]
        trials = self.predictions.groupby(keys, sort=False)[self.columns].mean().reset_index()
        return self._answered(trials)

    def per_person(self) -> "Scores":
        """Answer each person likewise, with their trials counting equally."""
        trials = self.per_trial().predictions
        keys = [people_of(trials).rename("subject"), "label"]
        people = trials.groupby(keys)[self.columns].mean().round(6).loc[list(self.people)]
        return self._answered(people.reset_index())

    def _answered(self, rows: pd.DataFrame) -> "Scores":
        best = np.array(self.classes, dtype=object)[rows[self.columns].to_numpy().argmax(axis=1)]
        return Scores(rows.assign(predicted=best), self.classes, self.seed, learned=self._learned)
