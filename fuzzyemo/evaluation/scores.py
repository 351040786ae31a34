"""Every score of a model, computed from its held-out predictions and nothing else."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from fuzzyemo.core.estimates import Difference, Estimate
from fuzzyemo.core.table import TRIAL_COLUMNS
from fuzzyemo.evaluation import metrics, statistics
from fuzzyemo.evaluation.crossed import over_stimuli
from fuzzyemo.evaluation.crossval import PROBABILITY, Outcome
from fuzzyemo.evaluation.folds import NEW_STIMULUS, natural_order, people_of
from fuzzyemo.evaluation.statistics import Mean
from fuzzyemo.models import EXPERT


class Scores:
    """Scores of held-out predictions, whose rows are windows or trials.

    Copies of a person count as one. Where stimuli were held out, the headline's interval and the
    tests treat them as a sample too.

    Parameters
    ----------
    learned : bool
        The model learned its direction in the folds. Holding someone out tips the training data
        away from them, so with nothing to find the score can lie far below chance, though that on
        new people does not. The interval then reaches up to chance.
    """

    def __init__(
        self, predictions: pd.DataFrame, classes: Sequence[str], seed: int, *, learned: bool = False
    ) -> None:
        self._learned = learned
        self.predictions, self.classes, self.seed = predictions, list(classes), seed
        code = {label: index for index, label in enumerate(classes)}
        self.truth = predictions["label"].map(code).to_numpy(dtype=int)
        self.answers = predictions["predicted"].map(code).to_numpy(dtype=int)
        self.columns = [PROBABILITY + label for label in classes]
        rows = predictions.groupby(people_of(predictions)).indices
        self.people = {person: rows[person] for person in natural_order(rows)}

    @classmethod
    def of(cls, outcome: Outcome, classes: Sequence[str], seed: int) -> "Scores":
        learned = outcome.experiment.spec is not EXPERT
        return cls(outcome.predictions, classes, seed, learned=learned)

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

    @cached_property
    def value(self) -> float:
        """The headline score alone."""
        return float(statistics.mean_recall(self.recalls.to_numpy()))

    def headline(self) -> Estimate:
        """Return balanced accuracy, with people counting equally, and its interval."""
        if not self._lead:
            return {"value": self.value, "interval": None}
        reach = max(mean.reach for mean in self._lead)
        high = max(min(self.value + reach, 1.0), self.chance * self._learned)
        return {"value": self.value, "interval": [max(self.value - reach, 0.0), high]}

    def p_above_chance(self) -> float | None:
        """Test the lead on chance. Groups of people give no smaller p than permuting them could."""
        held = self.recalls.notna()
        sizes = held.sum()[held.any()] if (held.sum(axis=1) == 1).all() else None
        least = 0.0 if sizes is None else statistics.least_p(sizes)
        return self._p_value(self._lead, least)

    def p_collapses(self, mirrored: "Scores") -> float | None:
        """Test whether the mirror takes away over half of the lead on chance."""
        by_person = (self.recalls + self.chance) / 2 - mirrored.recalls
        return self._p_value(
            self._means(by_person, (self._given + self.chance) / 2 - mirrored._given)
        )

    @property
    def _given(self) -> np.ndarray:
        return np.eye(len(self.classes))[self.answers]

    @cached_property
    def _lead(self) -> list[Mean]:
        return self._means(self.recalls - self.chance, self._given - self.chance)

    def _means(self, by_person: pd.DataFrame, by_window: np.ndarray) -> list[Mean]:
        """Return the mean over each kind of unit that is a sample; none if one has too few."""
        means = [statistics.over_people(by_person.to_numpy())]
        if NEW_STIMULUS in self.predictions:
            units = people_of(self.predictions), self.predictions[NEW_STIMULUS]
            means.append(over_stimuli(by_window, self.truth, *(pd.factorize(u)[0] for u in units)))
        return [] if None in means else list(filter(None, means))

    def _p_value(self, means: list[Mean], least: float = 0.0) -> float | None:
        """A finding must hold for new people and for new stimuli, so the larger p counts."""
        if len(self.people) < 2:
            return None
        return max(least, *(mean.p_above_zero for mean in means)) if means else 1.0

    def minus(self, other: "Scores") -> Difference:
        """Return the paired difference in the headline score, over the people that both have."""
        return statistics.difference((self.recalls - other.recalls).dropna(how="all").to_numpy())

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
