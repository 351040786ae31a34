"""Count how often any model is called better than chance, with and without an effect to find.

    python benchmarks/verdicts.py [--draws 40] [--first-seed 0] [--only KIND ...] [--models A,B]

Prints a Markdown table. Exits with 1 if a kind of null study is called a finding clearly more often
than 5% of the time, or if the planted effect is found less than 80% of the time.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import binomtest

from fuzzyemo.evaluation.fold_plan import classes_of, plan_folds, set_up
from fuzzyemo.evaluation.judging import try_models
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.models import find_model
from fuzzyemo.options import load_options
from fuzzyemo.runs import job
from fuzzyemo.simulation.traps import NULL_STUDIES, PLANTED_STUDIES

STUDIES = NULL_STUDIES | PLANTED_STUDIES


def verdicts(kind: str, seed: int, models: str | None) -> tuple[dict[str, str], float]:
    """Return each model's verdict on one draw, and the best score, as a report would give them."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "table.csv"
        STUDIES[kind].draw(np.random.default_rng(seed)).to_csv(source, index=False)
        settings = STUDIES[kind].options | {"jobs": 1, "cache_dir": folder}
        options = load_options(None, settings | ({"models": models} if models else {}))
        study = job.open_study(source, options)
        with job.open_runner(options, None) as runner:
            prepared = PreparedStudy(runner, study, options)
            plan = plan_folds(prepared, options.protocol)
            experiments, _ = set_up(list(map(find_model, options.models)), prepared, plan.folds)
            classes = classes_of(prepared.table.windows, study)
            tested = try_models(prepared, plan, experiments, classes)
    best = max(scores.headline()["value"] for scores in tested.scores.values())
    return {name: own.verdict for name, own in tested.judgements.items()}, best


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--models", help="by default, those of a report")
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.draws)
    print(
        "| Study | Best score | Any model better than chance | The rules | Stopped by a control |"
    )
    print("|---|---|---|---|---|")
    met = True
    for kind in arguments.only:
        runs = Parallel(arguments.jobs)(delayed(verdicts)(kind, s, arguments.models) for s in seeds)
        given = [set(own.values()) for own, _ in runs]
        found = sum("above_chance" in own for own in given)
        by_rules = sum(own.get("rules") == "above_chance" for own, _ in runs)
        stopped = Counter(v for own in given if "above_chance" not in own for v in own - {"chance"})
        cells = (
            kind,
            f"{np.mean([best for _, best in runs]):.2f}",
            f"{found} of {len(runs)} ({found / len(runs):.0%})",
            str(by_rules),
            ", ".join(f"{verdict} {count}" for verdict, count in stopped.most_common()),
        )
        print(f"| {' | '.join(cells)} |", flush=True)
        if kind in NULL_STUDIES:
            met &= binomtest(found, len(runs), 0.05, alternative="greater").pvalue > 0.05
        elif kind == "planted":
            met &= found >= 0.8 * len(runs)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
