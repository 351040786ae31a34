"""Count the findings and the firm rules of simulated studies, with and without an effect.

    python benchmarks/findings.py [--draws 200] [--planted-draws 20]

Prints Markdown tables. Exits with 1 if a study with nothing planted gives a finding clearly more
often than 5% of the time.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np
from joblib import Parallel, delayed
from scipy.signal import butter, sosfiltfilt
from scipy.stats import binomtest

import fuzzyemo
from fuzzyemo.evaluation.fold_plan import plan_folds
from fuzzyemo.evaluation.rivals import find_rivals
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.options import load_options
from fuzzyemo.results.changes import measure_changes
from fuzzyemo.results.findings import findings
from fuzzyemo.runs import job
from fuzzyemo.simulation import signals
from fuzzyemo.simulation.study import Simulation

CAP = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
SFREQ, SECONDS = 128, 60
_BRIEF: dict[str, Any] = {"effect": 0, "n_trials": 1, "trial_seconds": 12, "baseline_seconds": 0}
NULL_STUDIES = {
    "EEG, 6 people, 4 states": {},
    "EEG, 14 people, 2 states": {"n_people": 14, "emotions": ("neutral", "happy")},
    "EEG, eyes and skin, 8 people, 2 states": {
        "n_people": 8,
        "emotions": ("neutral", "happy"),
        "modalities": ("eeg", "eye", "gsr"),
    },
}


def has_finding(design: dict[str, Any], seed: int) -> bool:
    """Tell whether page one has a finding, or effects.csv a row that survives."""
    with tempfile.TemporaryDirectory() as folder:
        source = Simulation(**_BRIEF | design, seed=seed).write(Path(folder, "data"))
        options = load_options(None, {"jobs": 1, "cache_dir": folder})
        with job.open_runner(options, None) as runner:
            prepared = PreparedStudy(runner, job.open_study(source, options), options)
            plan = plan_folds(prepared, "subject")
            changes = measure_changes(prepared, plan, find_rivals(plan.design, plan.ungated, 0), [])
    return bool(findings(changes, options.eeg) or changes.effects.survive.any())


def _noise(low: float, high: float, rng: np.random.Generator) -> np.ndarray:
    band = butter(2, (low, high), "band", fs=SFREQ, output="sos")
    x = sosfiltfilt(band, rng.normal(size=SECONDS * SFREQ))
    return x / x.std()


def at_one_electrode(data: np.ndarray, rng: np.random.Generator) -> None:
    data[CAP.index("C3")] += 0.6 * data.std() * _noise(15, 25, rng)


def muscle(data: np.ndarray, rng: np.random.Generator) -> None:
    for name in ("T7", "T8"):
        data[CAP.index(name)] += 0.6 * data.std() * _noise(20, 60, rng)


def planted(plant: Callable[..., None], n_people: int, seed: int) -> dict[str, Any]:
    """Return the results of a study in which only the task has what `plant` adds."""
    rng, people = np.random.default_rng(seed), {}
    for number in range(n_people):
        person, own = signals.Person.draw(rng, len(CAP)), {}
        for label in ("rest", "task"):
            data = signals.eeg(signals.Episode(person, "", SECONDS, 0, 0), SFREQ, rng, CAP)
            if label == "task":
                plant(data, rng)
            info = mne.create_info(list(CAP), SFREQ, "eeg")
            own[label] = mne.io.RawArray(1e-6 * data, info, verbose="error")
        people[f"p{number}"] = own
    with tempfile.TemporaryDirectory() as cache:
        quick = {"jobs": 1, "cache_dir": cache, "evaluation": {"per_band": False, "folds": 2}}
        return fuzzyemo.report(people, models=["rules"], **quick).results


def outcome(
    plant: Callable[..., None], sites: set[str], block: str, n_people: int, seed: int
) -> list[bool]:
    results = planted(plant, n_people, seed)
    found, rules = results["physiology"]["findings"], results["rules"]
    heaviest = max(rules["table"], key=lambda rule: rule["weight"])
    return [
        bool(found) and found[0]["name"].rpartition(".")[2] in sites,
        heaviest["block"] == block,
        any(rule["block"] != block and not rule["tentative"] for rule in rules["table"]),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--planted-draws", type=int, default=20)
    given, met = parser.parse_args(), True
    print("| Nothing planted | Studies with a finding |\n|---|---|")
    for name, design in NULL_STUDIES.items() if given.draws else ():
        n = sum(Parallel(-1)(delayed(has_finding)(design, seed) for seed in range(given.draws)))
        print(f"| {name} | {n} of {given.draws} |", flush=True)
        met &= binomtest(n, given.draws, 0.05, alternative="greater").pvalue > 0.05
    print(
        "\n| Planted | First finding there | Heaviest rule in its block | Firm rule in the other |"
    )
    print("|---|---|---|---|")
    for name, plant, sites, block in (
        ("Beta at C3", at_one_electrode, {"C3"}, "first"),
        ("Muscle at T7 and T8", muscle, {"T7", "T8"}, "second"),
    ):
        for n_people in (6, 12) if given.planted_draws else ():
            seeds = range(given.planted_draws)
            runs = Parallel(-1)(
                delayed(outcome)(plant, sites, block, n_people, seed) for seed in seeds
            )
            cells = " | ".join(f"{n} of {len(runs)}" for n in np.sum(runs, axis=0))
            print(f"| {name}, {n_people} people | {cells} |", flush=True)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
