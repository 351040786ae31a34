"""From a report's final models to those that it saves, each with the evidence that it earned."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzyemo.core.table import FeatureTable
from fuzzyemo.evaluation import new_person
from fuzzyemo.evaluation.candidates import BUILT_IN
from fuzzyemo.evaluation.comparisons import Comparison
from fuzzyemo.evaluation.judging import JudgedModels
from fuzzyemo.evaluation.rating_scores import RatingScores
from fuzzyemo.evaluation.scored import Scored
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.evaluation.verdicts import Judgement
from fuzzyemo.extraction.fingerprints import fingerprints
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.options.analysis import Scaling
from fuzzyemo.results.evidence import Evidence
from fuzzyemo.results.final_models import FinalModels
from fuzzyemo.results.model_file import SavedModel
from fuzzyemo.results.schema.study import Caution

#: The warnings that bear on any later use of a model. None of them names a person or a file.
_CAVEATS = (*BUILT_IN, "describing_column", "subject", "single_stimulus", "telltale", "artefact_")


def saved_models(
    prepared: PreparedStudy,
    judged: JudgedModels,
    final: FinalModels,
    comparisons: Sequence[Comparison],
    warnings: Sequence[Caution],
) -> dict[str, SavedModel]:
    """Return each model that can be saved, by name."""
    options, saved, gating = prepared.options, {}, final.gate.ranking[:1]
    known = set(prepared.table.names)
    for experiment in (outcome.experiment for outcome in judged.ran):
        if (stored := final.stored.get(name := experiment.spec.name)) is None:
            continue
        base, scores = stored.get("rule_base"), judged.scores[name]
        read = [item["name"] for item in base["inputs"]] if base else []
        judgement = judged.judgements.get(name, Judgement("chance"))
        ranked = final.rules["table"] if name == "rules" and final.rules else []
        evidence = Evidence.of(
            scores,
            judgement,
            options.protocol,
            int(final.gate.keep.sum()),
            simulated=prepared.study.planted is not None,
            calibrated=_calibrated(prepared, comparisons, scores, judgement) if ranked else None,
            caveats=caveats(warnings),
            tentative=[rule["rank"] for rule in ranked if rule["tentative"]],
            usual=usual_values(prepared.trial_means.pick(read)),
            bands=error_bands(scores),
        )
        features = [own for own in experiment.data.origin.leaves() if own.kind == "features"]
        marked = read or [n for own in features for n in own.names if n in known]
        saved[name] = SavedModel(
            name=name,
            target=prepared.study.target,
            recipe=prepared.recipe(),
            scaling=options.part(Scaling),
            trials_count_equally=True,
            gate=options.gate,
            gate_feature=next(iter(gating), None),
            features=prepared.table.pick(list(dict.fromkeys(read + gating))).features,
            rule_base=base,
            estimator=None if base else stored,
            origin=None if base else experiment.data.origin,
            person=None,
            fingerprints=tuple(fingerprints(prepared.study, prepared.trial_means.pick(marked))),
            evidence=evidence,
        )
    return saved


def error_bands(scores: Scored) -> dict[str, Any]:
    """Return `Evidence.bands`."""
    if not isinstance(scores, RatingScores):
        return {}
    bands = {"window": scores.error_band(), "trial": scores.per_trial().error_band()}
    return {unit: band for unit, band in bands.items() if band}


def caveats(warnings: Sequence[Caution]) -> list[str]:
    return [own["text"] for own in warnings if own["kind"].startswith(_CAVEATS)]


def usual_values(trial_means: FeatureTable) -> dict[str, dict[str, Any]]:
    """Return `Evidence.usual`."""
    keys = [trial_means.windows["label"], trial_means.windows["subject"]]
    people = trial_means.frame().astype(float).groupby(keys).mean()
    return {
        feature.name: {
            "unit": feature.unit,
            "classes": {
                label: [float(f"{x:.4g}") for x in np.percentile(own, [10, 50, 90])]
                for label, own in people[feature.name].dropna().groupby(level=0)
            },
        }
        for feature in trial_means.features
    }


def _calibrated(
    prepared: PreparedStudy, comparisons: Sequence[Comparison], main: Scores, judgement: Judgement
) -> Evidence | None:
    """Return the test of these very rules on people whom a calibration scaled."""
    options = prepared.options
    if options.normalize != "subject" or options.subtract_baseline:
        return None
    for comparison in (own for own in comparisons if own.name == new_person.NAME):
        for row, outcomes in zip(comparison.rows, comparison.outcomes, strict=True):
            if row.name == new_person.CALIBRATION and outcomes and not outcomes[0].error:
                scores = Scores(outcomes[0].predictions, main.classes, main.seed)
                low = (scores.headline()["interval"] or [0])[0]
                lost = judgement.verdict == "above_chance" and low <= scores.chance
                verdict = Judgement("chance") if lost else judgement
                size, simulated = len(scores.predictions), prepared.study.planted is not None
                return Evidence.of(scores, verdict, options.protocol, size, simulated=simulated)
    return None
