"""Run each preset at its full length of training, on a small simulated study that suits it.

    python benchmarks/presets.py [PRESET ...]

Prints a Markdown row for each. People are held out, and the time is in CPU seconds.
"""

import sys
import tempfile
import time
from pathlib import Path

import fuzzyemo
from fuzzyemo.options.papers import paper_of, preset_names
from fuzzyemo.simulation.study import Simulation

TWO = ("neutral", "fear")
STUDIES = {
    "fuzzy-gated": Simulation(modalities=("eeg", "eye"), late_onset=True),
    "depl": Simulation(n_people=5, n_trials=3, trial_seconds=32, emotions=("neutral", "happy")),
    "cnn-lstm": Simulation(4, 3, 20, modalities=("eeg", "ecg", "gsr"), emotions=TWO),
    "attention-fusion": Simulation(3, 2, 10, 0, ("eeg", "imu"), ("F3", "T7"), ("happy", "sad")),
    "dgnn": Simulation(modalities=("eeg", "eye")),
}


def main() -> None:
    for preset in sys.argv[1:] or preset_names():
        with tempfile.TemporaryDirectory() as folder:
            manifest, began = STUDIES[preset].write(Path(folder)), time.process_time()
            model = paper_of(preset).model
            run = fuzzyemo.report(
                manifest, preset=preset, models=[model], jobs=1, cache_dir=f"{folder}/c"
            )
        flow, scored = run.results["study"]["flow"], run.results["models"][0]
        size = f"{flow['people']['used']} people, {flow['windows']['used']:,} windows"
        score = "{:.2f} ({:.2f}–{:.2f})".format(
            scored["score"]["value"], *scored["score"]["interval"] or (0, 1)
        )
        chance, seconds = run.results["protocol"]["chance"], time.process_time() - began
        print(
            f"| `{preset}` | `{model}` | {size} | {chance:.2f} | {score} | {seconds:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
