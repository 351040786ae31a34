"""One fold of a simulated study, run as a report runs it."""

from contextlib import contextmanager
from unittest import mock

import pandas as pd

from fuzzyemo.evaluation import comparisons
from fuzzyemo.evaluation.crossval import cross_validate
from fuzzyemo.evaluation.fold_plan import experiment
from fuzzyemo.evaluation.folds import Folds
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.models import find_model
from fuzzyemo.options import load_options
from fuzzyemo.runner import Runner
from fuzzyemo.runs.job import open_study

UNSEEN = ("sim01", "sim02", "sim03", "sim04")
#: Half of the unseen people, and half of the others.
HALF = ("sim01", "sim02", "sim05", "sim06", "sim07")


def only_fusions():
    """Skip the side experiments that fit rules and forests, and no network or fusion."""
    return mock.patch.object(comparisons, "_PLANS", [comparisons._fusion])


@contextmanager
def prepared_study(source, settings):
    options = load_options(None, {"eeg.measures": "band_power", **settings})
    with Runner() as runner:
        yield PreparedStudy(runner, open_study(source, options), options)


def on_unseen_people(source, name, settings):
    """Return the outcome of training on everyone but `UNSEEN`."""
    with prepared_study(source, settings) as prepared:
        windows = prepared.table.windows
        test = windows["subject"].isin(UNSEEN).to_numpy()[None]
        tried = experiment(find_model(name), prepared, Folds(windows, ~test, test))
        (outcome,) = cross_validate(prepared.runner, "", [tried], sorted(set(windows["label"])))
    assert outcome.error is None
    return outcome


def score(outcome):
    classes = sorted(set(outcome.predictions["label"]))
    return Scores(outcome.predictions, classes, 0).headline()["value"]


def swapped(manifest, people):
    """Write a manifest in which these people's classes are in reverse order."""
    table = pd.read_csv(manifest, dtype=str, keep_default_na=False)
    classes = sorted(set(table["label"]) - {""})
    opposite = dict(zip(classes, reversed(classes), strict=True))
    rows = table["subject"].isin(people) & (table["label"] != "")
    table.loc[rows, "label"] = table.loc[rows, "label"].map(opposite)
    table.to_csv(path := manifest.with_name(f"{'-'.join(people)}.csv"), index=False)
    return path


def check_blind_to_held_out_labels(manifest, name, settings):
    before = on_unseen_people(manifest, name, settings).predictions
    after = on_unseen_people(swapped(manifest, UNSEEN), name, settings).predictions
    assert (before["label"] != after["label"]).all()
    pd.testing.assert_frame_equal(before.drop(columns="label"), after.drop(columns="label"))
