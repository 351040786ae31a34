"""Count false claims, true ones and the intervals' coverage, on simulated designs.

    python benchmarks/verdicts.py [--draws 60] [--first-seed 0] [--only KIND ...] [--models A,B]

Prints Markdown tables. Exits with 1 if a design gives a false claim clearly more often than 5% of
the time, or if its intervals hold the truth clearly less often than 93% of the time.
"""

import argparse
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from designs import NULL_RATINGS, NULL_STUDIES, PLANTED_RATINGS, PLANTED_STUDIES
from joblib import Parallel, delayed
from scipy.stats import binomtest

from fuzzyemo.evaluation.crossval import cross_validate
from fuzzyemo.evaluation.fold_plan import plan_folds, set_up
from fuzzyemo.evaluation.folds import Folds
from fuzzyemo.evaluation.judging import try_models
from fuzzyemo.evaluation.scores import score
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.models import find_model
from fuzzyemo.options import load_options
from fuzzyemo.results.changes import measure_changes
from fuzzyemo.results.findings import findings
from fuzzyemo.runs import job

NULLS, PLANTED = NULL_STUDIES | NULL_RATINGS, PLANTED_STUDIES | PLANTED_RATINGS
STUDIES = NULLS | PLANTED
#: A model's true score is that on this many further cohorts.
_COHORTS = 5


class Draw(NamedTuple):
    """The rivals that each claim names, and by model its verdict and whether its interval held."""

    claims: dict[str, list[str]]
    findings: list[list[str]]
    verdicts: dict[str, str]
    covered: list[bool]
    best: float


def one_draw(kind: str, seed: int, models: str) -> Draw:
    """Judge one study as a report would."""
    study = STUDIES[kind]
    with tempfile.TemporaryDirectory() as folder:
        options = load_options(None, study.options | {"jobs": 1, "cache_dir": folder})
        specs = list(map(find_model, models.split(",")))
        with job.open_runner(options, None) as runner:

            def prepare(n_cohorts: int) -> PreparedStudy:
                table = pd.concat(study.draw(seed, cohort) for cohort in range(n_cohorts))
                table.to_csv(source := Path(folder) / "table.csv", index=False)
                return PreparedStudy(runner, job.open_study(source, options), options)

            plan = plan_folds(prepared := prepare(1), options.protocol)
            classes = plan.design.target.classes
            tested = try_models(prepared, plan, set_up(specs, prepared, plan.folds)[0], classes)
            changes = measure_changes(prepared, plan, tested.rivals, [])
            truths = [1 / len(classes)] * len(specs)
            if not study.at_chance:
                truths = true_scores(prepare(1 + _COHORTS), specs, classes)
    intervals = [own.headline()["interval"] for own in tested.scores.values()]
    return Draw(
        {n: j.confounded_with for n, j in tested.judgements.items() if j.verdict == "above_chance"},
        [finding["confounded_with"] for finding in findings(changes, options.eeg)],
        {name: own.verdict for name, own in tested.judgements.items()},
        [low <= truth <= high for (low, high), truth in zip(intervals, truths, strict=True)],
        max(own.value for own in tested.scores.values()),
    )


def true_scores(prepared: PreparedStudy, specs: list[Any], classes: list[str]) -> list[float]:
    """Fit each model on the first cohort, and score it on the others."""
    windows = prepared.table.windows
    first = windows["subject"].str.startswith("c0").to_numpy()[None]
    folds = Folds(plan_folds(prepared, "subject").folds.windows, first, ~first)
    experiments = [replace(item, folds=folds) for item in set_up(specs, prepared, folds)[0]]
    outcomes = cross_validate(prepared.runner, "", experiments, classes)
    return [score(outcome.predictions, classes, 0).value for outcome in outcomes]


def null_row(kind: str, draws: list[Draw]) -> tuple[list[Any], bool]:
    cause = STUDIES[kind].cause
    false = [
        sum(any(cause not in named for named in claims) for claims in own)
        for own in ([d.claims.values() for d in draws], [d.findings for d in draws])
    ]
    false[1] *= not STUDIES[kind].means_differ
    stopped = Counter(v for d in draws if not d.claims for v in set(d.verdicts.values()))
    usual = next((verdict for verdict, _ in stopped.most_common() if verdict != "chance"), "")
    met = all(binomtest(n, len(draws), 0.05, alternative="greater").pvalue > 0.05 for n in false)
    return [*false, sum(bool(d.claims) for d in draws) - false[0], usual and f"`{usual}`"], met


def planted_row(kind: str, draws: list[Draw]) -> tuple[list[Any], bool]:
    """Count the claims that name just what they should: nothing, unless the design has a flaw."""
    cause = STUDIES[kind].cause

    def right(named: list[str] | None) -> bool:
        return named is not None and (cause in named if cause else not named)

    by_model = [sum(right(d.claims.get(name)) for d in draws) for name in draws[0].verdicts]
    return [" / ".join(map(str, by_model)), sum(any(map(right, d.findings)) for d in draws)], True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=60)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--models", default="logistic,svm")
    parser.add_argument("--jobs", type=int, default=-1)
    given, met = parser.parse_args(), True
    seeds = range(given.first_seed, given.first_seed + given.draws)
    tables = (
        (NULLS, null_row, "False verdict | False finding | Cause named | Stopped as"),
        (PLANTED, planted_row, f"Right headline ({given.models}) | Finding"),
    )
    for studies, row, headings in tables:
        print(f"\n| Design | Best score | Coverage | {headings} |")
        print("|---" * (4 + headings.count("|")) + "|")
        for kind in (kind for kind in studies if kind in given.only):
            draws = Parallel(given.jobs)(delayed(one_draw)(kind, s, given.models) for s in seeds)
            cells, sound = row(kind, draws)
            coverage = np.mean([draw.covered for draw in draws])
            best = np.mean([draw.best for draw in draws])
            text = " | ".join(map(str, cells))
            print(f"| `{kind}` | {best:.2f} | {coverage:.0%} | {text} |", flush=True)
            test = binomtest(round(coverage * len(draws)), len(draws), 0.93, alternative="less")
            met &= sound and test.pvalue > 0.05
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
