"""The sections of a run that predicts a rating."""

from typing import Any

import numpy as np

from fuzzyemo.core.table import TRIAL_COLUMNS
from fuzzyemo.evaluation.candidates import shown
from fuzzyemo.evaluation.crossval import Outcome
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.folds import RATING, in_turn
from fuzzyemo.evaluation.judging import JudgedModels
from fuzzyemo.evaluation.rating_scores import RatingScores
from fuzzyemo.options import Options
from fuzzyemo.results import findings
from fuzzyemo.results.changes import Changes
from fuzzyemo.results.models import pairs
from fuzzyemo.results.schema.ratings import (
    Associations,
    RatedModel,
    RatedPoints,
    RatedTrace,
)
from fuzzyemo.results.schema.scores import FailedModel

_MOST_POINTS, _MOST_MEASURES = 1500, 8


def score_sections(judged: JudgedModels, design: StudyDesign) -> dict[str, Any]:
    """Return ``target``, ``models``, ``paired`` and ``points``."""
    ran = [own.experiment.spec.name for own in judged.ran]
    lead: RatingScores = judged.scores["rules" if "rules" in ran else ran[0]]
    return {
        "target": {
            "name": design.target.rating,
            "within_people": lead.within_people,
            "range": [lead.ratings.min(), lead.ratings.max()],
            "n_steady": len(lead.people) - len(lead.by_person),
        },
        "models": [_model(outcome, judged, design) for outcome in judged.outcomes],
        "paired": pairs({name: judged.scores[name] for name in judged.judgements}),
        "points": _points(lead, design.target.unit),
    }


def _model(outcome: Outcome, judged: JudgedModels, design: StudyDesign) -> RatedModel | FailedModel:
    spec, facts = outcome.experiment.spec, outcome.facts
    if outcome.error:
        return FailedModel(
            name=spec.name, title=spec.title, family=spec.family, error=outcome.error
        )
    own: RatingScores = judged.scores[spec.name]
    judgement = judged.judgement_of(spec.name)
    shared = own.within_people and any(rival.name == "stimulus" for rival in judged.rivals)
    sizes = [fold["size"] for fold in facts if "size" in fold]
    correlations = own.by_person[0] if own.within_people else {}
    return {
        "name": spec.name,
        "title": spec.title,
        "family": spec.family,
        "error": None,
        "score": own.headline(),
        "per_trial": own.per_trial().headline(),
        "absolute_error": own.absolute_error(),
        "concordance": own.concordance(),
        "beyond_stimulus": own.beyond(shown(design, own.predictions)).headline()
        if shared
        else None,
        "band": own.error_band(),
        "p_value": judgement.p_value,
        "p_holm": judgement.p_holm,
        "verdict": judgement.verdict,
        "controls": judgement.controls,
        "rivals": judgement.rivals,
        "confounded_with": judgement.confounded_with,
        "people": [
            {"subject": name, "r": correlations.get(name), "error": error}
            for name, error in zip(own.people, own.errors_by_person, strict=True)
        ],
        "size": round(np.median(sizes)) if sizes else None,
        "size_unit": facts[0].get("size_unit", ""),
        "fit_seconds": float(np.mean([fold["fit_seconds"] for fold in facts])),
        "notes": list(dict.fromkeys(note for fold in facts for note in fold["notes"])),
    }


def _points(scores: RatingScores, unit: str) -> RatedPoints:
    rows = scores.predictions.iloc[in_turn(scores.predictions)]
    if unit != "window":
        rows = rows.groupby("who" if unit == "person" else "turn")[[RATING, "predicted"]].mean()
    rows = rows.iloc[:: -(-len(rows) // _MOST_POINTS)].round(4)
    return {
        "unit": unit,
        "rated": rows[RATING].tolist(),
        "predicted": rows["predicted"].tolist(),
        "traces": _traces(scores) if unit == "window" else [],
    }


def _traces(scores: RatingScores) -> list[RatedTrace]:
    ranked, traces = scores.by_person[0].sort_values().index, list[RatedTrace]()
    for name in dict.fromkeys(ranked[[0, len(ranked) // 2, -1]]):
        rows = scores.predictions.iloc[scores.people[name]]
        rows = rows.iloc[in_turn(rows)]
        trials = (own for _, own in rows.groupby(TRIAL_COLUMNS, sort=False))
        rows = max(trials, key=len)
        rows = rows.iloc[:: -(-len(rows) // _MOST_POINTS)].round(4)
        traces.append(
            {
                "subject": rows["subject"].iloc[0],
                "trial": rows["trial"].iloc[0],
                "start": rows["start"].tolist(),
                "rated": rows[RATING].tolist(),
                "predicted": rows["predicted"].tolist(),
            }
        )
    return traces


def associations(changes: Changes, options: Options) -> Associations:
    """Say which measures go with the rating."""
    return {
        "n_tested": changes.effects.p_values.size,
        "planned": findings.planned_effects(changes),
        "findings": findings.findings(changes, options.eeg),
        "explained": findings.explained(changes, options.eeg),
        "strongest": findings.strongest(changes, _MOST_MEASURES),
    }
