"""Compare heartbeats, skin responses and walking pace with independent methods on public data.

    python benchmarks/body.py FOLDER

FOLDER holds eegmat, neurokit-events, stress-predict, smartwatch-walk and formats/flirt.
"""

import argparse
import importlib.util
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import neurokit2
import numpy as np
import sleepecg
from scipy import signal as dsp
from scipy.stats import spearmanr

from fuzzyemo.cleaning import body, traces
from fuzzyemo.cleaning.windows import Grid
from fuzzyemo.core.study import Signal, TrialData
from fuzzyemo.features.beats import find_beats, find_pulses
from fuzzyemo.features.extract import extract_trial
from fuzzyemo.features.gsr import find_responses
from fuzzyemo.options.reading import ReadOptions
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.readers import read_study

RECIPE = Recipe()


def signals(manifest: Path, modality: str) -> Iterator[Signal]:
    for recording in read_study(manifest, ReadOptions()).recordings:
        for data in recording.load():
            yield from (signal for signal in data.signals if signal.modality == modality)


def events_file(folder: Path, modality: str) -> list[Signal]:
    path = folder / "neurokit-events" / "bio_eventrelated_100hz.csv"
    column = np.loadtxt(path, delimiter=",", skiprows=1)[:, ["ecg", "gsr"].index(modality)]
    return [Signal(modality, (modality.upper(),), 100.0, column[None], path.name)]


def matched(these: np.ndarray, those: np.ndarray, within: float) -> int:
    """Count the events of `these` that have one of `those` nearby."""
    return int((np.abs(these[:, None] - those) <= within).any(axis=1).sum())


def agreement(name: str, pairs: list[tuple[np.ndarray, np.ndarray]], within: float) -> str:
    n_ours, n_peer = (sum(len(pair[side]) for pair in pairs) for side in (0, 1))
    confirmed = sum(matched(ours, peer, within) for ours, peer in pairs) / n_ours
    found = sum(matched(peer, ours, within) for ours, peer in pairs) / n_peer
    return f"| {name} | {n_ours:,} | {n_peer:,} | {confirmed:.1%} | {found:.1%} |"


def heartbeats(name: str, leads: list[Signal]) -> None:
    pairs: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {"SleepECG": [], "NeuroKit2": []}
    for lead in leads:
        if np.isnan(extract_trial(TrialData((lead,)), RECIPE).values).all():
            print(f"{lead.file} shows no regular heartbeat, and is left out.", file=sys.stderr)
            continue
        trace = body.reject_ecg([lead], Grid.over(lead.seconds, RECIPE.windows), RECIPE)
        ours = find_beats(body.clean_ecg(trace).signal.data[0], lead.sfreq).positions / lead.sfreq
        raw, sfreq = lead.data[0], round(lead.sfreq)
        peaks = neurokit2.ecg_peaks(neurokit2.ecg_clean(raw, sfreq), sfreq)[1]["ECG_R_Peaks"]
        pairs["NeuroKit2"].append((ours, peaks / sfreq))
        pairs["SleepECG"].append((ours, sleepecg.detect_heartbeats(raw, sfreq) / sfreq))
    for peer, found in pairs.items():
        print(agreement(f"Beats, {name} | {peer}", found, 0.05))


def responses(name: str, recordings: list[Signal]) -> None:
    pairs, minutes, least = [], [], RECIPE.gsr.response_microsiemens
    for signal in recordings:
        trace = body.reject_gsr([signal], Grid.over(signal.seconds, RECIPE.windows), RECIPE)
        ours, _ = find_responses(traces.at_rate(body.clean_gsr(trace).signal, 8).data[0], 8, least)
        raw = neurokit2.signal_resample(
            signal.data[0], sampling_rate=signal.sfreq, desired_sampling_rate=16
        )
        smooth = neurokit2.signal_filter(raw, 16, highcut=1, order=4)
        phasic = neurokit2.eda_phasic(smooth, 16)["EDA_Phasic"].to_numpy()
        peer = neurokit2.eda_peaks(phasic, 16, amplitude_min=0)[1]
        pairs.append((ours / 8, peer["SCR_Peaks"][peer["SCR_Amplitude"] >= least] / 16))
        minutes.append(signal.seconds / 60)
    print(agreement(f"Responses, {name} | NeuroKit2", pairs, 1.0))
    if len(pairs) > 1:
        rates = np.array([[len(ours), len(peer)] for ours, peer in pairs]).T / minutes
        print(f"\nResponses a minute in {len(pairs)} trials: rho {spearmanr(*rates)[0]:.2f}.")


def pace(walks: list[Signal]) -> None:
    """Compare cadence with the arm's swing, which the gyroscope shows once in two steps."""
    recipe, ours, swings = Recipe(windows={"seconds": 8}), [], []
    for walk in walks:
        result = extract_trial(TrialData((walk,)), recipe, only=["cadence.imu"])
        ours += list(result.values[:, 0])
        for start in np.rint(result.starts * walk.sfreq).astype(int):
            gyro = walk.data[3:, start : start + round(8 * walk.sfreq)]
            hz, power = dsp.periodogram(gyro, walk.sfreq, "hann", 4096)
            swings.append(120 * hz[np.argmax(power.sum(axis=0) * ((hz > 0.5) & (hz < 1.3)))])
    errors = np.abs(np.array(ours) - swings)
    known = errors[~np.isnan(errors)]
    print(
        f"\nCadence is defined in {len(known) / len(errors):.0%} of {len(errors):,} windows "
        f"(median {np.nanmedian(ours):.0f} steps a minute). It differs from the arm's swing by a "
        f"median of {np.median(known):.1f}, and by at most 5 in {np.mean(known <= 5):.0%}."
    )


def pulses(name: str, wave: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Compare the pulses with NeuroKit2's, and return the times of both."""
    signal = Signal("ppg", ("PPG",), sfreq, wave[None], name)
    trace = body.clean_ppg(body.reject_ppg([signal], Grid(np.zeros(1), 4.0), RECIPE))
    beats = find_pulses(trace.signal.data[0], sfreq)
    ours, peer = beats.positions / sfreq, neurokit2.ppg_process(wave, sfreq)[1]["PPG_Peaks"] / sfreq
    peer = peer - np.median(peer[np.abs(peer[:, None] - ours).argmin(axis=0)] - ours)
    words = f"Pulses, {name} ({beats.normal.mean():.0%} normal) | NeuroKit2"
    print(agreement(words, [(ours, peer)], 0.1))
    return ours, peer


def empatica(folder: Path) -> None:
    """Compare the intervals of a pulse wave with those that the device itself found."""
    wave = np.loadtxt(folder / "BVP.csv", skiprows=2)
    own = np.loadtxt(folder / "IBI.csv", delimiter=",", skiprows=1)
    own = own[own[:, 0] < len(wave) / 64]
    for name, times in zip(("ours", "NeuroKit2"), pulses("Empatica", wave, 64.0), strict=True):
        nearest = np.abs(times[1:, None] - own[:, 0]).argmin(axis=0)
        print(
            f"{name}, less the device, in ms:",
            (1000 * (np.diff(times)[nearest] - own[:, 1])).round(),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    warnings.filterwarnings("ignore", module="neurokit2")
    print("| Events | Peer | Ours | Peer's | Ours confirmed | Peer's found |\n" + "|---" * 6 + "|")
    heartbeats("eegmat", list(signals(folder / "eegmat" / "manifest.csv", "ecg")))
    heartbeats("neurokit-events", events_file(folder, "ecg"))
    responses("neurokit-events", events_file(folder, "gsr"))
    responses("stress-predict", list(signals(folder / "stress-predict" / "manifest.csv", "gsr")))
    examples = Path(str(importlib.util.find_spec("heartpy").origin)).parent / "data"
    for file, sfreq in (("data.csv", 100.0), ("data3.csv", 100.42)):
        pulses(
            f"HeartPy's {file}",
            np.loadtxt(examples / file, skiprows=1, delimiter=",", usecols=-1),
            sfreq,
        )
    empatica(folder / "formats" / "flirt")
    pace(list(signals(folder / "smartwatch-walk" / "manifest.csv", "imu")))


if __name__ == "__main__":
    main()
