"""The study's differences between states: measured within people, tested, and listed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzyemo.core.table import Feature
from fuzzyemo.errors import InputError, spelled
from fuzzyemo.evaluation.effects import (
    PLANNED,
    Effects,
    contrasts,
    find_effects,
    mean_with_interval,
    reference_class,
)
from fuzzyemo.evaluation.folds import people_of
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.features.priority import POWER, feature_priority


@dataclass(frozen=True)
class Spectra:
    """Each person's mean spectra in dB: shape (people, classes, channels, frequencies)."""

    channels: list[str]
    hz: np.ndarray
    means: np.ndarray


@dataclass(frozen=True)
class Changes:
    """All that the study shows of its states, before any scaling.

    Attributes
    ----------
    means : ndarray, shape (n_people, n_classes, n_features)
    spectra : dict
        Under ``eeg`` and ``accelerometer``, where there are such signals.
    planned : list of int
        The columns that were chosen in advance.
    """

    features: tuple[Feature, ...]
    classes: Sequence[str]
    reference: str | None
    means: np.ndarray
    spectra: dict[str, Spectra]
    planned: list[int]
    effects: Effects

    def differences(self, means: np.ndarray) -> np.ndarray:
        """Turn shape (people, classes, ...) into (contrasts, people, ...)."""
        return contrasts(means, self.classes, self.reference)[1]


def planned_columns(prepared: PreparedStudy) -> list[int]:
    """Return the columns that ``--planned`` names. A study's only feature needs no naming."""
    names = prepared.table.names
    try:
        planned = [spelled("feature", name, names) for name in prepared.options.planned]
    except InputError as error:
        raise InputError(f"planned: {error}") from None
    return [*dict.fromkeys(map(names.index, planned))] or [0] * (len(names) == 1)


def measure_changes(
    prepared: PreparedStudy, windows: pd.DataFrame, classes: Sequence[str], planned: list[int]
) -> Changes:
    """Test all differences. `windows` are those of the folds, which say who is a copy of whom."""
    person_of = dict(zip(windows["subject"], people_of(windows), strict=True))
    trials, features = prepared.trial_means, prepared.trial_means.features
    means = _class_means(trials.values, trials.windows, person_of, classes)
    reference = reference_class({label: (windows["label"] == label).sum() for label in classes})
    spectra = _spectra(prepared, person_of, classes)
    families = [PLANNED if k in planned else _family(own) for k, own in enumerate(features)]
    eeg = spectra.get("eeg")
    grid = (contrasts(eeg.means, classes, reference)[1], eeg.channels) if eeg else None
    effects = find_effects(*contrasts(means, classes, reference), prepared.spreads, families, grid)
    return Changes(features, classes, reference, means, spectra, planned, effects)


def effects_table(changes: Changes) -> pd.DataFrame:
    """Return effects.csv: the planned comparisons, and then all others by their corrected p."""
    effects, parts = changes.effects, []
    for row, label in enumerate(effects.labels):
        mean, reach = mean_with_interval(effects.differences[row])
        columns = {
            "feature": [feature.name for feature in changes.features],
            "contrast": f"{label} - {changes.reference or 'others'}",
            "estimate": mean,
            "low": mean - reach,
            "high": mean + reach,
            "unit": [feature.unit for feature in changes.features],
            "p": effects.p_values[row],
            "p_corrected": effects.p_corrected[row],
            "planned": np.isin(np.arange(len(mean)), changes.planned),
        }
        parts.append(pd.DataFrame(columns))
    order = ["planned", "p_corrected", "p", "feature", "contrast"]
    return pd.concat(parts).sort_values(order, ascending=[False, *[True] * 4], ignore_index=True)


def _family(feature: Feature) -> str:
    """Each kind of signal is a family. EEG has three, since its features are so many."""
    if feature.modality != "eeg":
        return f"signal {feature.modality}"
    if feature_priority(feature) is None:
        return "other pairs"
    return "EEG power" if feature.measure in POWER else "other EEG measures"


def _class_means(
    values: np.ndarray, trials: pd.DataFrame, person_of: dict[str, str], classes: Sequence[str]
) -> np.ndarray:
    """Average rows of trials, which count equally, to shape (people, classes, columns)."""
    people = list(dict.fromkeys(person_of.values()))
    keys = [trials["subject"].map(person_of).to_numpy(), trials["label"].to_numpy()]
    means = pd.DataFrame(values, dtype=float).groupby(keys).mean()
    whole = means.reindex(pd.MultiIndex.from_product([people, classes]))
    return whole.to_numpy().reshape(len(people), len(classes), -1)


def _spectra(
    prepared: PreparedStudy, person_of: dict[str, str], classes: Sequence[str]
) -> dict[str, Spectra]:
    found, accounts = {}, prepared.extraction.accounts
    for signal in dict.fromkeys(name for own in accounts for name in own.spectra):
        own = [account for account in accounts if signal in account.spectra]
        hz, names = own[0].spectra[signal][0], [a.cap if signal == "eeg" else [signal] for a in own]
        rows = [
            pd.DataFrame(account.spectra[signal][1:], cap).reindex(names[0]).to_numpy().ravel()
            for account, cap in zip(own, names, strict=True)
        ]
        trials = pd.DataFrame([{"subject": a.trial.subject, "label": a.trial.label} for a in own])
        means = _class_means(np.array(rows), trials, person_of, classes)
        found[signal] = Spectra(names[0], hz, means.reshape(*means.shape[:2], -1, len(hz)))
    return found
