"""The ``models``, ``paired`` and ``subgroups`` sections."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.core.estimates import Difference
from fuzzyemo.core.study import Study
from fuzzyemo.evaluation import metrics, statistics
from fuzzyemo.evaluation.crossval import Outcome
from fuzzyemo.evaluation.folds import natural_order
from fuzzyemo.evaluation.judging import JudgedModels
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.evaluation.verdicts import Judgement
from fuzzyemo.models import TRIVIAL
from fuzzyemo.options import Options
from fuzzyemo.results.schema.scores import (
    FailedModel,
    Pair,
    Paired,
    ScoredModel,
    Stage,
    Subgroup,
    Subgroups,
)
from fuzzyemo.results.scores import all_scores

_MOST_SUBGROUPS = 8


def models_section(judged: JudgedModels, options: Options) -> list[ScoredModel | FailedModel]:
    """Describe each model."""
    section: list[ScoredModel | FailedModel] = []
    for outcome in judged.outcomes:
        spec = outcome.experiment.spec
        if outcome.error:
            failed = FailedModel(
                name=spec.name, title=spec.title, family=spec.family, error=outcome.error
            )
            section.append(failed)
            continue
        own = judged.scores[spec.name]
        judgement = judged.judgement_of(spec.name)
        section.append(_scored(outcome, own, judgement, options))
    return section


def _scored(outcome: Outcome, own: Scores, judgement: Judgement, options: Options) -> ScoredModel:
    rate = options.evaluation.false_accept_rate
    balanced = getattr(outcome.experiment.model, "balance_classes", True)
    spec, facts = outcome.experiment.spec, outcome.facts
    sizes = [fold["size"] for fold in facts if "size" in fold]
    return {
        "name": spec.name,
        "title": spec.title,
        "family": spec.family,
        "error": None,
        "score": own.headline(),
        "p_value": judgement.p_value,
        "p_holm": judgement.p_holm,
        "verdict": judgement.verdict,
        "controls": judgement.controls,
        "rivals": judgement.rivals,
        "confounded_with": judgement.confounded_with,
        "window_seconds": outcome.experiment.data.window_seconds,
        "windows": all_scores(own, rate),
        "trials": all_scores(own.per_trial(), rate),
        "calibration": metrics.calibration(own.truth, own.probabilities, balanced),
        "size": round(np.median(sizes)) if sizes else None,
        "size_unit": facts[0].get("size_unit", ""),
        "fit_seconds": float(np.mean([fold["fit_seconds"] for fold in facts])),
        "predict_seconds_per_window": sum(fold["predict_seconds"] for fold in facts)
        / len(outcome.predictions),
        "notes": list(dict.fromkeys(note for fold in facts for note in fold["notes"])),
        "folds": [{"fold": fold["fold"], **fold["shown"]} for fold in facts if "shown" in fold],
    }


def stage(scores: Scores, judgement: Judgement, options: Options) -> Stage:
    """Describe a saved rule base on new data, before or after tuning."""
    return {
        "score": scores.headline(),
        "p_value": judgement.p_value,
        "verdict": judgement.verdict,
        "controls": judgement.controls,
        "rivals": judgement.rivals,
        "confounded_with": judgement.confounded_with,
        "windows": all_scores(scores, options.evaluation.false_accept_rate),
    }


def paired_section(outcomes: Sequence[Outcome], scores: Mapping[str, Scores]) -> Paired:
    """Test every pair of models. Where their windows differ, they are compared per trial too."""
    learners = {name: own for name, own in scores.items() if name != TRIVIAL.name}
    lengths = {o.experiment.data.window_seconds for o in outcomes if o.error is None}
    by_trial = {name: own.per_trial() for name, own in learners.items() if len(lengths) > 1}
    return {"windows": pairs(learners), "trials": pairs(by_trial)}


def subgroups_section(study: Study, scores: Mapping[str, Scores]) -> list[Subgroups]:
    """Score each model within groups of people that the source's further columns define."""
    section: list[Subgroups] = []
    for column, group_of in _subgroups(study).items():
        groups: list[Subgroup] = []
        for value in natural_order(group_of):
            people = group_of.index[group_of == value]
            cells = {
                name: Scores(rows, own.classes, own.seed)
                for name, own in scores.items()
                if name != TRIVIAL.name
                and (rows := own.predictions[own.predictions["subject"].isin(people)])[
                    "label"
                ].nunique()
                > 1
            }
            if cells:
                groups.append(
                    {
                        "value": value,
                        "n_people": max(len(cell.people) for cell in cells.values()),
                        "scores": {name: cell.headline() for name, cell in cells.items()},
                    }
                )
        if len(groups) > 1:
            section.append({"column": column, "groups": groups})
    return section


def ranking_pairs(models: Sequence[ScoredModel | FailedModel]) -> list[Pair]:
    """Compare each model's ROC AUC with that of the rules, or else of the first, over people."""
    areas = {
        model["name"]: pd.Series(
            {own["subject"]: own["roc_auc"] for own in model["windows"]["people"]}, dtype=float
        )
        for model in models
        if model["error"] is None and model["name"] != TRIVIAL.name
    }
    lead = "rules" if "rules" in areas else next(iter(areas), "")
    found: dict[tuple[str, str], Difference] = {}
    for name in (name for name in areas if name != lead):
        if len(gaps := (areas[name] - areas[lead]).dropna().to_numpy()[:, None]):
            found[name, lead] = statistics.difference(gaps)
    return _corrected(found, {name: own.count() for name, own in areas.items()})


def pairs(scores: Mapping[str, Any]) -> list[Pair]:
    """Test the difference between every two of these `Scored`."""
    found = {(a, b): scores[a].minus(scores[b]) for a, b in combinations(scores, 2)}
    return _corrected(found, {name: len(own.people) for name, own in scores.items()})


def _corrected(found: dict[tuple[str, str], Difference], n_people: dict[str, int]) -> list[Pair]:
    corrected = statistics.holm([difference["p_value"] for difference in found.values()])
    tested: list[Pair] = []
    for ((first, second), difference), p_holm in zip(found.items(), corrected, strict=True):
        enough = n_people[first] >= statistics.FEWEST_PEOPLE
        differs = enough and p_holm is not None and p_holm < statistics.ALPHA
        tested.append(
            {"first": first, "second": second, **difference, "p_holm": p_holm, "differs": differs}
        )
    return tested


def _subgroups(study: Study) -> dict[str, pd.Series]:
    """Return each person's group, for every column that is a fact of the person.

    Many distinct numbers, such as ages, are split at their median.
    """
    people = [trial.subject for trial in study.trials]
    table = pd.DataFrame([dict(trial.attributes) for trial in study.trials], index=people)
    found = {}
    for column in table:
        given = table[column][table[column].fillna("") != ""].groupby(level=0)
        if given.ngroups == 0 or given.nunique().max() > 1:
            continue
        group = given.first()
        numbers = pd.to_numeric(group, errors="coerce")
        if numbers.notna().all() and numbers.nunique() > 4:
            cut = numbers.median()
            group = (numbers > cut).map({False: f"{cut:g} or less", True: f"over {cut:g}"})
        if 2 <= group.nunique() <= min(_MOST_SUBGROUPS, len(group) - 1):
            found[column] = group.reindex(natural_order(people), fill_value="not given")
    return found
