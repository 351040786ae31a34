"""Small studies, and a way to call the command line, for tests of the whole pipeline."""

import json
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from unittest import mock

import numpy as np
import pandas as pd

from fuzzyemo.cli import main
from fuzzyemo.evaluation import comparisons
from fuzzyemo.evaluation.new_person import new_person
from fuzzyemo.options import load_options
from fuzzyemo.pipeline.report import run_report
from fuzzyemo.simulation.study import Simulation

FOUR_ELECTRODES = ("F3", "F4", "T7", "T8")
QUICK = {"jobs": 1, "no_pdf": True, "evaluation.per_band": False, "evaluation.folds": 2}
QUICK |= {"rules.max_rules": 5, "rules.n_terms": 2}
POWER_ONLY = {"eeg.measures": "band_power"}


def small_simulation(**changes):
    design = {"n_people": 5, "n_trials": 2, "trial_seconds": 12, "electrodes": FOUR_ELECTRODES}
    return Simulation(**design | changes)


def feature_frame(
    n_people=6, n_trials=2, n_windows=8, classes=("calm", "tense"), effect=2.0, seed=0
):
    """People have offsets of their own, and only the feature `signal` follows the class."""
    rng = np.random.default_rng(seed)
    rows = []
    for person in range(n_people):
        offset = rng.normal(0, 0.3, 4)
        for trial, label in enumerate(classes * n_trials):
            for window in range(n_windows):
                values = offset + rng.normal(size=4) + [effect * classes.index(label), 0, 0, 0]
                rows.append((f"s{person}", "1", str(trial), 4.0 * window, label, *values))
    names = ["subject", "session", "trial", "start", "label", "signal", "a", "b", "c"]
    return pd.DataFrame(rows, columns=names)


def no_drawing():
    """Skip the drawing, in tests that look only at numbers."""
    return mock.patch("fuzzyemo.runs.outputs.rendered", lambda *_, **__: {})


@contextmanager
def leaving_out(*names):
    """Skip these comparisons, which take most of a small report's time."""
    skipped = [getattr(comparisons, f"_{name}", None) for name in names]
    kept = [plan for plan in comparisons._PLANS if plan not in skipped]
    first_block = (lambda *_: None) if "artefacts" in names else comparisons.first_block
    needs = (lambda *_: None) if "new_person" in names else new_person
    with (
        mock.patch.object(comparisons, "_PLANS", kept),
        mock.patch("fuzzyemo.pipeline.report.first_block", first_block),
        mock.patch("fuzzyemo.pipeline.report.new_person", needs),
    ):
        yield


def report(source, out, *, audit=False, **settings):
    """Run a quick report on a path or a frame. Keys spell a dot as two underscores.

    The leakage audit, and the rules without inputs prone to artefacts, need `audit`.
    """
    if isinstance(source, pd.DataFrame):
        out.parent.mkdir(parents=True, exist_ok=True)
        source.to_csv(path := out.parent / f"{out.name}.csv", index=False)
        source = path
    given = {key.replace("__", "."): value for key, value in settings.items()}
    with no_drawing(), leaving_out("new_person", *(() if audit else ("audit", "artefacts"))):
        return run_report(source, out, load_options(None, QUICK | given))


def read_csv(path):
    text = dict.fromkeys(["subject", "session", "trial", "label", "predicted"], str)
    return pd.read_csv(path, dtype=text, keep_default_na=False)


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def score_of(results, name):
    return next(model for model in results["models"] if model["name"] == name)["score"]["value"]


@dataclass
class Call:
    code: int
    out: str
    err: str


def call(capsys, *arguments):
    """Run the command line in this process."""
    with mock.patch.object(sys, "argv", ["fuzzyemo", *map(str, arguments)]):
        try:
            main()
        except SystemExit as stop:
            return Call(stop.code, *capsys.readouterr())
    raise AssertionError("the command line did not exit")
