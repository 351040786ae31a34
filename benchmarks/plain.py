"""Features and baselines on eegmat as an analyst would write them, without fuzzyemo.

    python benchmarks/plain.py MANIFEST FOLDER [--features-only]

Writes features.parquet and predictions.csv. comparison.py runs it beside fuzzyemo.
"""

import sys
from pathlib import Path

import antropy
import mne
import numpy as np
import pandas as pd
from scipy.signal import iirnotch
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import LeaveOneGroupOut
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.class_weight import compute_sample_weight
from xgboost import XGBClassifier

BANDS = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
NEW_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
KEYS = ["subject", "trial", "start", "label"]
SECONDS = 4


def cleaned(path: Path) -> mne.io.BaseRaw:
    raw = mne.io.read_raw_edf(path, preload=True, exclude=["EEG A2-A1", "ECG ECG"])
    raw.rename_channels(lambda name: NEW_NAMES.get(name[4:], name[4:]))
    # A file may end with seconds of a constant value.
    moving = np.flatnonzero(np.diff(raw.get_data()).any(axis=0))
    raw.crop(tmax=(moving[-1] + 2) // raw.info["sfreq"] - 1 / raw.info["sfreq"])
    raw.set_eeg_reference("average").filter(1, 45, method="iir")
    notches = np.array([np.hstack(iirnotch(hz, 30, raw.info["sfreq"])) for hz in (50, 60)])
    raw.filter(1, 45, method="iir", iir_params={"sos": notches, "output": "sos"})
    return raw.resample(128, method="polyphase")


def windows(raw: mne.io.BaseRaw) -> np.ndarray:
    return mne.make_fixed_length_epochs(raw, SECONDS).get_data(units="uV")


def features(raw: mne.io.BaseRaw) -> pd.DataFrame:
    measures = {}
    for band, edges in BANDS.items():
        x = windows(raw.copy().filter(*edges, method="iir"))
        measures[f"sample_entropy.{band}"] = np.apply_along_axis(antropy.sample_entropy, -1, x)
        patterns = antropy.perm_entropy(x.reshape(-1, x.shape[-1]))
        measures[f"permutation_entropy.{band}"] = patterns.reshape(x.shape[:2])
        measures[f"band_power.{band}"] = 10 * np.log10((x**2).mean(axis=-1))
    x = windows(raw)
    mobility, complexity = antropy.hjorth_params(x, axis=-1)
    measures["hjorth_activity.broadband"] = x.var(axis=-1)
    measures["hjorth_mobility.broadband"] = mobility
    measures["hjorth_complexity.broadband"] = complexity
    columns = {
        f"{measure}.{electrode}": column
        for measure, values in measures.items()
        for electrode, column in zip(raw.ch_names, values.T, strict=True)
    }
    return pd.DataFrame({"start": SECONDS * np.arange(len(x), dtype=float), **columns})


def predictions(table: pd.DataFrame) -> pd.DataFrame:
    """Hold out each person. A window's score rises with the evidence for rest."""
    X, y = table.drop(columns=KEYS).to_numpy(), (table["label"] == "rest").to_numpy(int)
    models = {
        "svm": SVC(gamma="auto"),
        "rf": RandomForestClassifier(min_samples_leaf=5, random_state=0),
        "xgboost": XGBClassifier(
            n_estimators=150,
            learning_rate=0.1,
            max_depth=4,
            subsample=0.8,
            colsample_bytree=100 / X.shape[1],
            max_bin=64,
            n_jobs=1,
        ),
    }
    parts = []
    for train, test in LeaveOneGroupOut().split(X, y, table["subject"]):
        scaled = StandardScaler().fit(X[train]).transform(X)
        for name, model in models.items():
            weights = compute_sample_weight("balanced", y[train])
            model.fit(scaled[train], y[train], sample_weight=weights)
            if name == "svm":
                score = model.decision_function(scaled[test])
            else:
                score = model.predict_proba(scaled[test])[:, 1]
            parts.append(table.iloc[test][KEYS].assign(model=name, score=score))
    return pd.concat(parts)


def main(manifest: Path, folder: Path) -> None:
    mne.set_log_level("ERROR")
    folder.mkdir(exist_ok=True)
    trials = [
        pd.DataFrame(dict(row.drop("file")) | dict(features(cleaned(manifest.parent / row.file))))
        for _, row in pd.read_csv(manifest, dtype=str).iterrows()
    ]
    table = pd.concat(trials, ignore_index=True)
    table.to_parquet(folder / "features.parquet")
    if "--features-only" not in sys.argv:
        predictions(table).to_csv(folder / "predictions.csv", index=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
