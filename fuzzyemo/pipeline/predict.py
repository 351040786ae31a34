"""New, unlabelled recordings in; classes, with the rules behind them, out."""

from pathlib import Path
from typing import cast

import pandas as pd

from fuzzyemo.options import Options
from fuzzyemo.readers import Source
from fuzzyemo.results.document import header
from fuzzyemo.results.model_file import SavedModel, read_model
from fuzzyemo.results.prediction import (
    people_section,
    prediction_warnings,
    trials_table,
    windows_table,
)
from fuzzyemo.results.rules import describe_inputs, describe_rule_base
from fuzzyemo.results.schema.documents import ModelEvidence, PredictResults
from fuzzyemo.results.study import remarks
from fuzzyemo.runner import Progress
from fuzzyemo.runs.applying import model_inputs, warn_of_fixed_options
from fuzzyemo.runs.job import Job
from fuzzyemo.runs.result import RunResult


def run_predict(
    model: SavedModel | Path,
    source: Source,
    out: Path | None,
    options: Options,
    command: str = "",
    progress: Progress | None = None,
) -> RunResult:
    """Classify every window and trial of `source`, and write the outputs into `out`, if given."""
    with Job(options, progress, out, "predict") as job:
        model = read_model(model) if isinstance(model, Path) else model
        warn_of_fixed_options(options)
        study = job.read(source, labelled=False, needs=model.needs)
        inputs = model_inputs(job.runner, model, study)
        extraction, base = inputs.extraction, model.rules
        fired = base.explain(extraction.table.frame())
        windows = windows_table(base, extraction.table, inputs.passes, fired)
        trials = trials_table(base, windows, fired)
        results: PredictResults = {
            "kind": "predict",
            **header(command, options, study),
            "study": remarks(study, extraction, prediction_warnings(model, extraction)),
            "model": {
                **describe_rule_base(base),
                "inputs": describe_inputs(base, extraction.table),
                "evidence": cast(ModelEvidence, model.evidence.model_dump()),
                "scaling": model.describe_scaling(),
                "window_seconds": model.recipe.windows.seconds if model.recipe else None,
            },
            "people": people_section(model, extraction, windows, trials, fired),
        }
        return job.finish(results, {"predictions.csv": windows, "trials.csv": trials})


def explain_windows(model: SavedModel, source: Source, options: Options) -> pd.DataFrame:
    """Return a row for each window of `source` and each rule that fired for it."""
    with Job(options) as job:
        warn_of_fixed_options(options)
        study = job.read(source, labelled=False, needs=model.needs)
        table = model_inputs(job.runner, model, study).extraction.table
        fired = model.rules.explain(table.frame())
        windows = table.windows.drop(columns="label").iloc[fired["window"]].reset_index(drop=True)
        return pd.concat([job.coded(windows), fired], axis=1)
