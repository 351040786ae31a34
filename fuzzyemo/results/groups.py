"""The ``groups`` section and people.csv, for studies in which each person has one class."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import stats

from fuzzyemo.core.estimates import Estimate
from fuzzyemo.evaluation import metrics, statistics
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.folds import natural_order
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.readers.tabular import cells
from fuzzyemo.results.schema.groups import Decisions, Description, GroupScores, GroupsSection

#: A column of text with more values than this holds names or notes, and describes no group.
_MOST_VALUES = 8


def groups_section(design: StudyDesign, scores: Mapping[str, Scores]) -> GroupsSection:
    """Describe the groups, and score each model's answer for each person."""
    labels = design.trials.groupby("who")["label"].first()
    return {
        "sizes": [int((labels == label).sum()) for label in design.target.classes],
        "described": list(_described(design, labels)),
        "models": {name: _decisions(own.per_person()) for name, own in scores.items()},
    }


def people_table(scores: Mapping[str, Scores]) -> pd.DataFrame:
    """Return people.csv."""
    parts = [(name, own.per_person()) for name, own in scores.items()]
    columns = ["model", "subject", "label", "predicted", *parts[0][1].columns]
    return pd.concat(own.predictions.assign(model=name) for name, own in parts)[columns]


def _decisions(scores: Scores) -> Decisions:
    rows = scores.predictions[["subject", "label", "predicted"]].to_numpy()
    return {
        "balanced_accuracy": scores.headline(),
        "classes": [_against_the_rest(scores, code) for code in np.unique(scores.truth)],
        "people": [
            {"subject": name, "label": label, "predicted": answer, "probabilities": own.tolist()}
            for (name, label, answer), own in zip(rows, scores.probabilities, strict=True)
        ],
    }


def _against_the_rest(scores: Scores, code: int) -> GroupScores:
    member, taken, given = (
        scores.truth == code,
        scores.answers == code,
        scores.probabilities[:, code],
    )
    return {
        "label": scores.classes[code],
        "n_people": int(member.sum()),
        "sensitivity": _share(taken[member]),
        "specificity": _share(~taken[~member]),
        "roc_auc": _area(member, given),
        "roc": metrics.ranking(member, given, 0).get("roc", {"x": [], "y": []}),
    }


def _share(right: np.ndarray) -> Estimate:
    if not len(right):
        return {"value": None, "interval": None}
    test = stats.binomtest(int(right.sum()), len(right))
    return {"value": float(test.statistic), "interval": list(map(float, test.proportion_ci()))}


def _area(member: np.ndarray, given: np.ndarray) -> Estimate:
    """A person's placement is the share of the other side that they are rightly ranked against."""
    if member.all():
        return {"value": None, "interval": None}
    beaten = stats.rankdata(given) - pd.Series(given).groupby(member).rank().to_numpy()
    placements = np.c_[beaten / (~member).sum(), 1 - beaten / member.sum()]
    area = statistics.over_people(np.where(np.c_[member, ~member], placements, np.nan))
    assert area is not None
    reach = 2 * area.reach  # each side's mean is the area, and DeLong adds their variances
    return {
        "value": area.value,
        "interval": [max(area.value - reach, 0), min(area.value + reach, 1)],
    }


def _described(design: StudyDesign, labels: pd.Series) -> Iterator[Description]:
    classes = design.target.classes
    for column, values in design.described.select_dtypes(exclude="datetimetz").items():
        people = values.groupby(design.trials["who"])
        if pd.api.types.is_numeric_dtype(values) and values.nunique() > 2:
            groups = (people.mean()[labels == label] for label in classes)
            yield {
                "column": str(column),
                "value": None,
                "groups": [{"n": g.count(), "mean": g.mean(), "sd": g.std()} for g in groups],
            }
        elif people.nunique().max() == 1 and values.nunique() <= min(_MOST_VALUES, len(labels) / 2):
            own = people.first().map(
                lambda x: "not given" if pd.isna(x) else cells.plain_number(str(x))
            )
            for value in natural_order(own):
                counts = (((own == value) & (labels == label)).sum() for label in classes)
                yield {
                    "column": str(column),
                    "value": value,
                    "groups": [{"n": n, "mean": None, "sd": None} for n in counts],
                }
