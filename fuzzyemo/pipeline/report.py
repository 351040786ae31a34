"""The main job: a labelled study in; rules, scores and a report out."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from fuzzyemo.core.study import Study
from fuzzyemo.errors import InputError
from fuzzyemo.evaluation.comparisons import check_compare, first_block, plan_comparisons
from fuzzyemo.evaluation.covariates import beyond_covariates, covariate_columns
from fuzzyemo.evaluation.crossval import as_written
from fuzzyemo.evaluation.design import list_trials
from fuzzyemo.evaluation.fold_plan import check_scaling, classes_of, folds_for, plan_folds, set_up
from fuzzyemo.evaluation.folds import NotPossibleError
from fuzzyemo.evaluation.judging import try_models
from fuzzyemo.evaluation.new_person import new_person
from fuzzyemo.extraction.fingerprints import fingerprints
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.extraction.presets import fit_options
from fuzzyemo.extraction.tables import window_rows
from fuzzyemo.fuzzy.rule_text import rules_text
from fuzzyemo.models import EXPERT, TRIVIAL, ModelSpec, find_model
from fuzzyemo.options import Options
from fuzzyemo.readers import Source
from fuzzyemo.results.changes import effects_table, measure_changes, planned_columns
from fuzzyemo.results.comparisons import comparison_table, covariates_section
from fuzzyemo.results.document import header
from fuzzyemo.results.final_models import final_models
from fuzzyemo.results.findings import established
from fuzzyemo.results.firmness import Grounds
from fuzzyemo.results.groups import groups_section, people_table
from fuzzyemo.results.model_file import SavedModel
from fuzzyemo.results.models import models_section, paired_section, ranking_pairs, subgroups_section
from fuzzyemo.results.physiology import physiology_section
from fuzzyemo.results.protocol import gate_section, gate_warnings, protocol_section
from fuzzyemo.results.published import published_section
from fuzzyemo.results.rules import rules_table
from fuzzyemo.results.saving import saved_models
from fuzzyemo.results.schema.documents import ReportResults
from fuzzyemo.results.study import study_section
from fuzzyemo.runner import Progress
from fuzzyemo.runs.job import Job
from fuzzyemo.runs.result import RunResult


def run_report(
    source: Source,
    out: Path | None,
    options: Options,
    command: str = "",
    progress: Progress | None = None,
    own_models: Sequence[ModelSpec] = (),
) -> RunResult:
    """Evaluate the models on `source`, and write every output into `out`, if given.

    `own_models` are those of ``options.models`` that the registry lacks.
    """
    with Job(options, progress, out, "report") as job:
        job.will_read(options.rules.file)
        specs = check_request(options, own_models)
        study, options = fit_options(job.read(source), job.options)
        with _with_labelling(study):
            _check_design(study, options)
        prepared = PreparedStudy(job.runner, study, options)
        classes = classes_of(prepared.table.windows, study, " that has usable windows")
        with _with_labelling(study):
            plan = plan_folds(prepared, options.protocol)
        planned = planned_columns(prepared)
        experiments, skipped = set_up(specs, prepared, plan.folds)
        extraction = replace(prepared.extraction, notices=skipped + prepared.extraction.notices)
        comparisons = plan_comparisons(prepared, plan, [item.spec for item in experiments])
        judged = try_models(prepared, plan, experiments, classes)
        adjusted = beyond_covariates(prepared, plan, [item.spec for item in experiments])
        comparisons[1:1] = filter(
            None, [adjusted, first_block(prepared, plan, judged), new_person(prepared, plan)]
        )
        for comparison in comparisons:
            comparison.run(prepared, classes)
        changes = measure_changes(prepared, plan, judged.rivals, planned)
        grounds = Grounds(prepared.inputs, established(changes, options.eeg))
        final = final_models(prepared, plan, judged, comparisons, grounds)
        models = models_section(judged, options)
        paired = paired_section(judged.outcomes, judged.scores)
        results: ReportResults = {
            "kind": "report",
            **header(command, options, study),
            "study": study_section(study, extraction, classes, plan.design, judged.rivals),
            "protocol": protocol_section(options, plan.folds, classes),
            "models": models,
            "paired": {**paired, "roc_auc": ranking_pairs(models)},
            "subgroups": subgroups_section(study, judged.scores),
            "comparisons": [comparison_table(item, classes, options.seed) for item in comparisons],
            "gate": gate_section(prepared.table.features, plan, options.gate.mode),
            "rules": final.rules,
            "bands": final.bands,
            "physiology": physiology_section(prepared, changes, final.rules),
        }
        results["study"]["warnings"] += gate_warnings(results["gate"])
        tables = {"rules.csv": rules_table(final.rules)} if final.rules else {}
        if adjusted:
            results["covariates"] = covariates_section(adjusted, plan.design, options)
        if plan.design.target.unit == "person":
            results["groups"] = groups_section(plan.design, judged.scores)
            tables["people.csv"] = people_table(judged.scores)
        if final.expert:
            results["expert"] = final.expert
        for model in models:
            if model["error"] is None and model["name"] in final.not_stored:
                model["not_saved"] = final.not_stored[model["name"]]
        if published := published_section(study, options, comparisons, classes):
            results["published"] = published
        tables["effects.csv"] = effects_table(changes)
        tables["predictions.csv"] = as_written(pd.concat([o.predictions for o in judged.ran]))
        side = [part for comparison in comparisons for part in comparison.predictions()]
        if side := [*side, *judged.control_predictions()]:
            tables["comparisons.csv"] = as_written(pd.concat(side), "comparison", "variant")
        saved = saved_models(prepared, judged, final, comparisons, results["study"]["warnings"])
        texts = {"rules.txt": _as_text(saved["rules"], prepared)} if final.rules else {}
        return job.finish(results, tables, saved.values(), texts)


def _as_text(model: SavedModel, prepared: PreparedStudy) -> str:
    units = {feature.name: feature.unit for feature in model.features}
    return rules_text(model.rules, units, fingerprints(prepared.study, prepared.trial_means))


def check_request(options: Options, own_models: Sequence[ModelSpec] = ()) -> list[ModelSpec]:
    """Return the models to run, once all that needs no data has been checked."""
    own = {spec.name: spec for spec in own_models}
    names = dict.fromkeys(
        [*options.models, *[EXPERT.name] * bool(options.rules.file), TRIVIAL.name]
    )
    specs = [own.get(name) or find_model(name) for name in names]
    for spec in specs:
        spec.build(options)
    check_compare(options)
    return specs


@contextmanager
def _with_labelling(study: Study) -> Iterator[None]:
    """Add to a refusal of the protocol how ratings became classes, which may be its cause."""
    try:
        yield
    except NotPossibleError as error:
        if not study.label_scheme:
            raise
        raise InputError(
            f"{error} {study.label_scheme} `labels.threshold` moves the split."
        ) from error


def _check_design(study: Study, options: Options) -> None:
    """Try the request on the list of trials, before any signal is read."""
    trials = [trial for trial in study.trials if trial.role == "trial"]
    windows = window_rows(trials, [np.arange(2)] * len(trials))
    classes_of(windows, study)
    design = list_trials(study, windows)
    check_scaling(design, options.normalize)
    covariate_columns(design, options)
    if study.table is None:
        folds_for(design.annotated(windows), options.protocol, options)
