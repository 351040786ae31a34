"""All measures of one model's held-out predictions."""

from typing import Any, cast

import numpy as np

from fuzzyemo.core.estimates import Estimate
from fuzzyemo.core.numbers import mean_defined
from fuzzyemo.evaluation import metrics, statistics
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.results.schema.scores import AllScores, ClassScores, PersonScores

_RANKING = ("roc_auc", "average_precision", "true_accept_rate")
_HEADLINE = ("balanced_accuracy", "recall")


def all_scores(scores: Scores, false_accept_rate: float) -> AllScores:
    """Return all measures: pooled, as means over people, per person and per class."""

    def rankings(rows: np.ndarray) -> list[dict[str, Any]]:
        truth, probabilities = scores.truth[rows], scores.probabilities[rows]
        return [
            metrics.ranking(truth == k, probabilities[:, k], false_accept_rate)
            for k in range(len(scores.classes))
        ]

    everyone = rankings(np.arange(len(scores.truth)))
    own = [rankings(rows) for rows in scores.people.values()]
    each = metrics.overall_measures(scores.matrices)
    pooled: dict[str, Estimate] = statistics.estimates(scores.matrices, _pooled, scores.seed)
    for name in _RANKING:
        each[name] = np.array([_class_mean(person, name) for person in own])
        pooled[name] = {"value": _class_mean(everyone, name), "interval": None}
    means = {name: statistics.estimate(v, mean_defined, scores.seed) for name, v in each.items()}
    confusion = scores.matrices.sum(axis=0)
    by_class = metrics.class_measures(confusion)
    return {
        "n": len(scores.truth),
        "pooled": pooled,
        "mean_over_people": means | dict.fromkeys(_HEADLINE, scores.headline()),
        "people": [
            cast(PersonScores, {"subject": person, "n": len(rows), **_at(each, index)})
            for index, (person, rows) in enumerate(scores.people.items())
        ],
        "classes": [
            cast(ClassScores, {"label": label, **_at(by_class, index), **everyone[index]})
            for index, label in enumerate(scores.classes)
        ],
        "confusion": confusion.tolist(),
    }


def _pooled(samples: np.ndarray) -> dict[str, np.ndarray]:
    return metrics.overall_measures(samples.sum(axis=1))


def _class_mean(rankings: list[dict[str, Any]], name: str) -> float:
    return float(mean_defined(np.array([ranking[name] for ranking in rankings])))


def _at(measures: dict[str, np.ndarray], index: int) -> dict[str, float]:
    return {name: values[index] for name, values in measures.items()}
