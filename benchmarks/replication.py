"""Measure how well the rules replicate: between folds, seeds and cohorts, and beside SIRUS.

    python benchmarks/replication.py [--only keel|ablation|people] [--studies SOURCE ...]

Prints Markdown tables. A study is a manifest or feature table, and is scaled per person.
"""

import argparse
import tempfile
from collections.abc import Callable
from contextlib import nullcontext
from itertools import combinations
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from rules import DATASETS, load, print_table
from sirus import SirusClassifier
from sklearn.base import clone
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import StratifiedKFold

from fuzzyemo import FuzzyRuleClassifier
from fuzzyemo.evaluation.fold_plan import experiment, plan_folds
from fuzzyemo.evaluation.folds import people_of
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.fuzzy import rule_statistics
from fuzzyemo.models import find_model
from fuzzyemo.options import load_options
from fuzzyemo.runs import job

FIVE = ("heart", "ionosphere", "pima", "sonar", "wdbc")
#: Sets of KEEL that played no part in choosing the learner's defaults.
FRESH = ("australian", "bands", "contraceptive", "magic", "satimage", "spambase", "twonorm")
ABLATIONS: dict[str, Callable[[], Any]] = {
    "The whole learner": nullcontext,
    "Without the genetic search": lambda: mock.patch("fuzzyemo.fuzzy.pruning.MAX_GENERATIONS", 0),
    "Without resampling": lambda: mock.patch("fuzzyemo.fuzzy.pruning.recurrence", return_value={}),
}


def premises(model: Any) -> list[frozenset]:
    """Return each rule as its set of inputs."""
    part = "input" if isinstance(model, FuzzyRuleClassifier) else "feature"
    return [frozenset(getattr(c, part) for c in rule.conditions) for rule in model.rules_]


def dice(models: list[Any]) -> float:
    pairs = combinations([set(premises(model)) for model in models], 2)
    return float(np.mean([2 * len(a & b) / (len(a) + len(b)) for a, b in pairs]))


def shared_inputs(models: list[Any]) -> float:
    """Return the mean share, of the inputs that either of two models uses, that both use."""
    pairs = combinations([set().union(*premises(model)) for model in models], 2)
    return float(np.mean([len(a & b) / len(a | b) for a, b in pairs]))


def size(model: Any) -> int:
    return sum(len(rule.conditions) for rule in model.rules_)


def five_folds(name: str, learner: str) -> list[float]:
    """Return balanced accuracy, ROC AUC (of two classes), Dice and conditions."""
    X, y = load(name)
    models, figures = [], []
    with ABLATIONS.get(learner, nullcontext)():
        for train, test in StratifiedKFold(5, shuffle=True, random_state=0).split(X, y):
            sirus = learner == "SIRUS"
            model = (
                SirusClassifier(num_rules=10, random_state=0) if sirus else FuzzyRuleClassifier()
            )
            models.append(model.fit(X[train], y[train]))
            proba = model.predict_proba(X[test])
            # SIRUS gives the classes' own shares; this puts it on equal classes, like ours.
            answers = (proba / (np.bincount(y[train]) if sirus else 1)).argmax(axis=1)
            auc = roc_auc_score(y[test], proba[:, 1]) if y.max() == 1 else np.nan
            figures.append([balanced_accuracy_score(y[test], answers), auc])
    return [*np.mean(figures, axis=0), dice(models), np.mean([size(model) for model in models])]


def table(learners: list[str], groups: dict[str, tuple[str, ...]]) -> None:
    rows = []
    for learner in learners:
        names = list(dict.fromkeys(name for own in groups.values() for name in own))
        found = Parallel(-1)(delayed(five_folds)(name, learner) for name in names)
        figures = pd.DataFrame(found, names)
        for title, own in groups.items():
            score, auc, overlap, conditions = figures.loc[list(own)].mean(skipna=False)
            cells = [f"{score:.3f}", f"{auc:.3f}", f"{overlap:.2f}", f"{conditions:.1f}"]
            rows.append([learner, title, *(cell.replace("nan", "") for cell in cells)])
    print_table(["Learner", "Sets", "Balanced accuracy", "ROC AUC", "Dice", "Conditions"], rows)


def people(source: Path) -> list[str]:
    """Compare five seeds on everyone, and learn on each half of the people for the other."""
    with tempfile.TemporaryDirectory() as cache:
        options = load_options(None, {"normalize": "subject", "cache_dir": cache})
        with job.open_runner(options, None) as runner:
            prepared = PreparedStudy(runner, job.open_study(source, options), options)
            rules = experiment(find_model("rules"), prepared, plan_folds(prepared, "subject").folds)
            windows = rules.folds.windows
            X = rules.data.rows.take(np.arange(len(windows))).copy()
    y, person = windows["label"].to_numpy(), pd.factorize(people_of(windows), sort=True)[0]
    seeds = [
        clone(rules.model).set_params(random_state=seed).fit(X, y, person) for seed in range(5)
    ]
    cells = [source.parent.name, f"{shared_inputs(seeds):.0%}"]
    for draws in ([person % 2], [_random_half(person, seed) for seed in range(10)]):
        held, overlaps = [], []
        for half in draws:
            parts = [half == 0, half == 1]
            models = [clone(rules.model).fit(X[own], y[own], person[own]) for own in parts]
            overlaps.append(shared_inputs(models))
            for model, other in zip(models, reversed(parts), strict=True):
                figures = rule_statistics(model.rule_base_, X[other], y[other])
                held += [(own["precision"] or 0) > own["base_rate"] for own in figures]
        cells.append(f"{sum(held)} of {len(held)}")
    return [*cells, f"{np.mean(overlaps):.0%}"]


def _random_half(person: np.ndarray, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).permutation(person.max() + 1)[person] % 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["keel", "ablation", "people"])
    parser.add_argument("--studies", nargs="+", type=Path, default=[])
    arguments = parser.parse_args()
    if arguments.only in (None, "keel"):
        binary = tuple(name for name in DATASETS if load(name)[1].max() == 1)
        table(["fuzzyemo", "SIRUS"], {"five": FIVE, "nine of two classes": binary})
    if arguments.only in (None, "ablation"):
        table(list(ABLATIONS), {"five": FIVE, "twelve": DATASETS, "seven fresh": FRESH})
    if arguments.studies and arguments.only in (None, "people"):
        header = ["Study", "Inputs that two seeds share", "Rules that hold, odd and even people"]
        header += ["Rules that hold, ten random splits", "Inputs that two halves share"]
        print_table(header, [people(source) for source in arguments.studies])


if __name__ == "__main__":
    main()
