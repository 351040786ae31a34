"""fuzzyemo beside plain.py, the same analysis in MNE, antropy and scikit-learn.

    python benchmarks/comparison.py --eegmat MANIFEST [--turns N]

Both run on one thread and take turns, and each one's least CPU time counts. Exits with 1 if
their features or scores disagree.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import pandas as pd
from sklearn.metrics import roc_auc_score
from waiting import ROOT, Cost, Version, python

KEYS = ["subject", "trial", "start"]
MEASURES = (
    "sample_entropy,permutation_entropy,band_power,"
    "hjorth_activity,hjorth_mobility,hjorth_complexity"
)
SAME = ("--jobs", 1, "--set", "eeg.reject_artefacts=false", "--set", f"eeg.measures={MEASURES}")
#: The limit for 99% of a measure's differences, in standard deviations of the feature.
FEATURE_LIMIT = 0.01
#: The forest and XGBoost draw other random numbers when columns come in another order.
AUC_LIMIT = 0.03


def features_agree(ours: pd.DataFrame, plain: pd.DataFrame) -> bool:
    """Each trial's first and last window is left out, since MNE pads a filter's ends otherwise."""
    ours, plain = (table.set_index(KEYS).select_dtypes("number") for table in (ours, plain))
    if set(ours.index) != set(plain.index) or set(ours) != set(plain):
        print(f"The windows or features differ: {ours.shape} against {plain.shape}.")
        return False
    trials = ours.groupby(KEYS[:2])
    inner = ours[(trials.cumcount() > 0) & (trials.cumcount(ascending=False) > 0)]
    gaps = ((inner - plain.loc[inner.index]).abs() / inner.std()).melt()
    by_measure = gaps["value"].groupby(gaps["variable"].str.split(".").str[0])
    print(f"\n{ours.shape[1]} features of {len(ours)} windows, {len(inner)} of them compared\n")
    print("| Measure | Median difference, SD | 99th percentile |\n|---|---|---|")
    for measure, values in by_measure:
        print(f"| {measure} | {values.median():.0e} | {values.quantile(0.99):.0e} |")
    return bool(gaps["value"].notna().all() and by_measure.quantile(0.99).max() < FEATURE_LIMIT)


def scores_agree(ours: pd.DataFrame, plain: pd.DataFrame) -> bool:
    """Compare each person's ROC AUC, which the thresholds that only we fit do not change."""

    def auc(table: pd.DataFrame, model: str, score: str) -> float:
        people = table[table["model"] == model].groupby("subject")
        return sum(roc_auc_score(p["label"] == "rest", p[score]) for _, p in people) / len(people)

    print("\n| Model | Mean AUC, ours | Plain |\n|---|---|---|")
    pairs = {m: (auc(ours, m, "p_rest"), auc(plain, m, "score")) for m in plain["model"].unique()}
    for model, (own, other) in pairs.items():
        print(f"| {model} | {own:.3f} | {other:.3f} |")
    return all(abs(own - other) < AUC_LIMIT for own, other in pairs.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--eegmat", type=lambda text: Path(text).resolve(), required=True)
    parser.add_argument("--turns", type=int, default=2)
    given = parser.parse_args()
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as name:
        ours, plain = Path(name) / "ours", Path(name) / "plain"

        def product(command: str, *arguments: object) -> Cost:
            return Version(ROOT, Path(name)).cold(command, given.eegmat, *SAME, *arguments)

        def script(*arguments: object) -> Cost:
            return python(Path(__file__).with_name("plain.py"), given.eegmat, plain, *arguments)

        jobs = {
            "Features": (
                lambda: product("features", "--out", ours / "features.parquet"),
                lambda: script("--features-only"),
            ),
            "Features and baselines": (
                lambda: product("report", "--models", "svm,rf,xgboost", "--no-pdf", "--out", ours),
                script,
            ),
        }
        print("| Job | Plain, CPU s | Ours, CPU s | Times as fast |\n|---|---|---|---|")
        for title, sides in jobs.items():
            turns = [[side().cpu_seconds for side in sides] for _ in range(given.turns)]
            own, other = map(min, zip(*turns, strict=True))
            print(f"| {title} | {other:.1f} | {own:.1f} | {other / own:.1f} |", flush=True)
        agreements = (
            features_agree(*(pd.read_parquet(side / "features.parquet") for side in (ours, plain))),
            scores_agree(*(pd.read_csv(side / "predictions.csv") for side in (ours, plain))),
        )
    return int(not all(agreements))


if __name__ == "__main__":
    sys.exit(main())
