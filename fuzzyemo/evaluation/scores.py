"""Every score of a model, computed from its rows of predictions.csv and nothing else."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.evaluation import metrics, statistics
from fuzzyemo.evaluation.crossval import PROBABILITY
from fuzzyemo.evaluation.folds import natural_order
from fuzzyemo.table import TRIAL_COLUMNS

_RANKING = ("roc_auc", "average_precision", "true_accept_rate")


class Scores:
    """Scores of held-out predictions, whose rows are windows or trials."""

    def __init__(self, predictions: pd.DataFrame, classes: Sequence[str], seed: int) -> None:
        self.predictions, self.classes, self.seed = predictions, list(classes), seed
        code = {label: index for index, label in enumerate(classes)}
        self.truth = predictions["label"].map(code).to_numpy(dtype=int)
        self.answers = predictions["predicted"].map(code).to_numpy(dtype=int)
        self.columns = [PROBABILITY + label for label in classes]
        rows = predictions.groupby("subject").indices
        self.people = {person: rows[person] for person in natural_order(rows)}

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

    def headline(self) -> dict[str, Any]:
        """Return balanced accuracy, with people counting equally, and its interval."""
        return statistics.estimate(self.recalls.to_numpy(), statistics.mean_recall, self.seed)

    def p_above_chance(self) -> float | None:
        return statistics.p_value(self.recalls.to_numpy() - 1 / len(self.classes), one_sided=True)

    def minus(self, other: "Scores") -> dict[str, Any]:
        """Return the paired difference in the headline score, over the people that both have."""
        differences = (self.recalls - other.recalls).dropna(how="all").to_numpy()
        return {
            **statistics.estimate(differences, statistics.mean_recall, self.seed),
            "p_value": statistics.p_value(differences, one_sided=False),
        }

    def per_trial(self) -> "Scores":
        """Answer each trial with the class of highest mean probability over its windows."""
        keys = [*TRIAL_COLUMNS, "label"]
        trials = self.predictions.groupby(keys, sort=False)[self.columns].mean().reset_index()
        best = trials[self.columns].to_numpy().argmax(axis=1)
        trials["predicted"] = np.array(self.classes, dtype=object)[best]
        return Scores(trials, self.classes, self.seed)

    def in_full(self, false_accept_rate: float) -> dict[str, Any]:
        """Return all measures: pooled, as means over people, per person and per class."""
        everyone = self._rankings(np.arange(len(self.truth)), false_accept_rate)
        own = [self._rankings(rows, false_accept_rate) for rows in self.people.values()]
        each = metrics.overall_measures(self.matrices)
        pooled = {
            name: statistics.estimate(self.matrices, partial(_pooled, name), self.seed)
            for name in each
        }
        for name in _RANKING:
            each[name] = np.array([_class_mean(rankings, name) for rankings in own])
            pooled[name] = {"value": _class_mean(everyone, name), "interval": None}
        means = {
            name: statistics.estimate(values, metrics.mean_defined, self.seed)
            for name, values in each.items()
        }
        by_class = metrics.class_measures(self.matrices.sum(axis=0))
        return {
            "n": len(self.truth),
            "pooled": pooled,
            "mean_over_people": means | {key: self.headline() for key in _HEADLINE},
            "people": [
                {"subject": person, "n": len(rows), **_at(each, index)}
                for index, (person, rows) in enumerate(self.people.items())
            ],
            "classes": [
                {"label": label, **_at(by_class, index), **everyone[index]}
                for index, label in enumerate(self.classes)
            ],
            "confusion": self.matrices.sum(axis=0),
        }

    def _rankings(self, rows: np.ndarray, false_accept_rate: float) -> list[dict[str, Any]]:
        return [
            metrics.ranking(self.truth[rows] == k, self.probabilities[rows, k], false_accept_rate)
            for k in range(len(self.classes))
        ]


_HEADLINE = ("balanced_accuracy", "recall")


def _pooled(name: str, samples: np.ndarray) -> np.ndarray:
    return metrics.overall_measures(samples.sum(axis=1))[name]


def _class_mean(rankings: list[dict[str, Any]], name: str) -> float:
    return float(metrics.mean_defined(np.array([ranking[name] for ranking in rankings])))


def _at(measures: dict[str, np.ndarray], index: int) -> dict[str, float]:
    return {name: values[index] for name, values in measures.items()}
