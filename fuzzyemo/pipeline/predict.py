"""New recordings in; classes or ratings, with what lies behind them, out."""

from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from fuzzyemo.core.study import Study
from fuzzyemo.core.table import FeatureTable
from fuzzyemo.errors import InputError
from fuzzyemo.extraction.fingerprints import recognised
from fuzzyemo.extraction.prepared import trial_means
from fuzzyemo.fuzzy.rulebase import usual_confidence
from fuzzyemo.models import MODELS, for_ratings
from fuzzyemo.options import Options
from fuzzyemo.readers import Source
from fuzzyemo.results import prediction
from fuzzyemo.results.document import header
from fuzzyemo.results.model_file import SavedModel, read_model
from fuzzyemo.results.person_page import add_details, labelled_score
from fuzzyemo.results.rated import rated_people, rated_tables
from fuzzyemo.results.rating_rules import rating_rules
from fuzzyemo.results.rules import describe_inputs, describe_rule_base
from fuzzyemo.results.schema.documents import (
    AppliedModel,
    ModelEvidence,
    PredictResults,
    RatedResults,
)
from fuzzyemo.results.schema.rules import RulesWithInputs
from fuzzyemo.results.study import remarks
from fuzzyemo.runner import Progress
from fuzzyemo.runs.job import Job
from fuzzyemo.runs.predictor import ModelInputs, Predictor, warn_of_fixed_options
from fuzzyemo.runs.result import RunResult

_LEADING_INPUTS = 4
_NO_RULES = {
    "window": int,
    "rule": int,
    "text": object,
    "label": object,
    "firing": float,
    "share": float,
}


def run_predict(
    model: SavedModel | Path,
    source: Source,
    out: Path | None,
    options: Options,
    command: str = "",
    progress: Progress | None = None,
) -> RunResult:
    """Answer every window and trial of `source`, and write the outputs into `out`, if given."""
    with Job(options, progress, out, "predict") as job:
        predictor = Predictor(
            read_model(model, options.model) if isinstance(model, Path) else model
        )
        warn_of_fixed_options(options)
        study = job.read(source, labelled=False, needs=predictor.saved.needs)
        inputs = predictor.inputs(job.runner, study, whole_mix=options.whole_mix)
        return job.finish(*answers(predictor, inputs, study, options, command))


def answers(
    predictor: Predictor, inputs: ModelInputs, study: Study, options: Options, command: str
) -> tuple[Any, dict[str, pd.DataFrame]]:
    """Return the results and the tables of `predict`."""
    give = _ratings if predictor.saved.target else _classes
    return give(predictor, inputs, study, options, command)


def _ratings(
    predictor: Predictor, inputs: ModelInputs, study: Study, options: Options, command: str
) -> tuple[RatedResults, dict[str, pd.DataFrame]]:
    saved, values = predictor.saved, np.asarray(predictor.estimator.predict(inputs.X), dtype=float)
    scaled = None if saved.rule_base is None else predictor.scaled_table(inputs)
    reasons = _reasons(saved, inputs)
    windows, trials = rated_tables(inputs.windows, values, reasons, saved.evidence)
    warnings = prediction.prediction_warnings(saved, scaled, inputs.lacking)
    results: RatedResults = {
        "kind": "rated",
        **header(command, options, study),
        "study": remarks(study, inputs.extraction, warnings),
        "target": saved.target,
        "model": {"name": saved.name, "title": for_ratings(MODELS[saved.name]).title},
        "evidence": cast(ModelEvidence, saved.evidence.model_dump()) if saved.evidence else None,
        "scaling": saved.describe_scaling(),
        "rules": None if scaled is None else rating_rules(saved.rules, scaled),
        "people": rated_people(trials, inputs.lacking),
    }
    return results, {"predictions.csv": windows, "trials.csv": trials}


def _classes(
    predictor: Predictor, inputs: ModelInputs, study: Study, options: Options, command: str
) -> tuple[PredictResults, dict[str, pd.DataFrame]]:
    saved, classes, extraction = predictor.saved, predictor.classes, inputs.extraction
    probabilities, fired = predictor.estimator.predict_proba(inputs.X), _fired(predictor, inputs)
    scaled = None if saved.rule_base is None else predictor.scaled_table(inputs)
    reasons = _reasons(saved, inputs, probabilities)
    windows = prediction.windows_table(inputs.windows, classes, probabilities, reasons, fired)
    trials = prediction.trials_table(classes, windows, fired)
    model = _described(predictor, scaled, fired)
    model["units"] = {
        own.name: own.unit for own in extraction.table.pick(model["leading"]).features
    }
    people = prediction.people_section(model["window_seconds"], extraction, windows, trials, fired)
    prone = {item["name"] for item in model["inputs"] if item["prone_to"]}
    ranks = [r["rank"] for r in model["table"] if prone & {c["input"] for c in r["conditions"]}]
    tentative = saved.evidence.tentative if saved.evidence else ()
    add_details(people, extraction, windows, fired, model["leading"], ranks, tentative)
    for person in (own for own in people if own["subject"] in inputs.lacking):
        person["needs"] = inputs.lacking[person["subject"]]
    warnings = prediction.prediction_warnings(saved, scaled, inputs.lacking)
    results: PredictResults = {
        "kind": "predict",
        **header(command, options, study),
        "study": remarks(study, extraction, warnings),
        "model": model,
        "people": people,
    }
    if score := labelled_score(windows, classes):
        score["n_same_people"] = len(known_people(saved, study, extraction.table))
        results["score"] = score
    return results, {"predictions.csv": windows, "trials.csv": trials}


def known_people(saved: SavedModel, study: Study, unscaled: FeatureTable) -> set[str]:
    """Return the subjects whose labels the model has learned from."""
    names = set(unscaled.names)
    own = unscaled.pick([name for name in saved.needs if name in names])
    return recognised(study, trial_means(own)[0], saved.fingerprints)


def explain_windows(model: SavedModel, source: Source, options: Options) -> pd.DataFrame:
    """Return a row for each window of `source` and each rule that fired for it."""
    if model.rule_base is None:
        raise InputError(f"Only rules explain their answers, and this model is {model.name}.")
    with Job(options) as job:
        warn_of_fixed_options(options)
        predictor = Predictor(model)
        study = job.read(source, labelled=False, needs=model.needs)
        inputs = predictor.inputs(job.runner, study, whole_mix=options.whole_mix)
        fired = _fired(predictor, inputs)
        windows = inputs.windows.drop(columns="label").iloc[fired["window"]].reset_index(drop=True)
        return pd.concat([job.coded(windows), fired], axis=1)


def _fired(predictor: Predictor, inputs: ModelInputs) -> pd.DataFrame:
    """Return what `RuleBase.explain` does, for the people who have a scale."""
    if predictor.saved.rule_base is None:
        return pd.DataFrame(columns=list(_NO_RULES)).astype(_NO_RULES)
    fired = predictor.saved.rules.explain(inputs.X)
    unscaled = inputs.windows["subject"].isin(inputs.lacking).to_numpy()
    return fired[~unscaled[fired["window"]]].reset_index(drop=True)


def _reasons(
    saved: SavedModel, inputs: ModelInputs, probabilities: np.ndarray | None = None
) -> np.ndarray:
    reasons = np.full(len(inputs.windows), "", dtype=object)
    if saved.rule_base is not None:
        reasons = saved.rules.undetermined(inputs.X)
    elif probabilities is not None:
        unsure = probabilities.max(axis=1) < usual_confidence(probabilities.shape[1])
        reasons[unsure] = "low confidence"
    reasons[~inputs.passes] = "outside the eye gate"
    reasons[inputs.windows["subject"].isin(inputs.lacking).to_numpy()] = prediction.NO_SCALE
    return reasons


def _described(
    predictor: Predictor, scaled: FeatureTable | None, fired: pd.DataFrame
) -> AppliedModel:
    saved, recipe = predictor.saved, next(predictor.saved.inputs.leaves()).recipe
    rules: RulesWithInputs = {
        "rule_base": {"classes": predictor.classes},
        "table": [],
        "default": None,
        "best_per_class": {},
        "inputs": [],
    }
    if scaled is not None:
        rules = {**describe_rule_base(saved.rules), "inputs": describe_inputs(saved.rules, scaled)}
    votes = fired.groupby("rule")["share"].sum()
    heeded = sorted(rules["table"], key=lambda rule: -votes.get(rule["rank"], 0))
    leading = rules["table"][:2] + heeded
    used = dict.fromkeys(c["input"] for rule in leading for c in rule["conditions"])
    return {
        **rules,
        "name": saved.name,
        "title": MODELS[saved.name].title,
        "identity": saved.identity,
        "recipe": recipe.model_dump(mode="json") if recipe else None,
        "calibrated": saved.person is not None,
        "leading": list(used)[:_LEADING_INPUTS],
        "evidence": cast(ModelEvidence, saved.evidence.model_dump()) if saved.evidence else None,
        "scaling": saved.describe_scaling(),
        "window_seconds": recipe.windows.seconds if recipe else None,
    }
