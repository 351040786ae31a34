"""The study's differences between classes: measured, tested, put to the rivals, and listed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fuzzyemo.core.numbers import mean_defined
from fuzzyemo.core.table import TRIAL_COLUMNS, Feature
from fuzzyemo.errors import InputError, spelled
from fuzzyemo.evaluation.adjusting import between_people, rival_outcomes
from fuzzyemo.evaluation.contrasts import Contrasts, mean_with_interval, reference_class
from fuzzyemo.evaluation.covariates import covariate_columns
from fuzzyemo.evaluation.effects import PLANNED, Effects, find_effects
from fuzzyemo.evaluation.fold_plan import FoldPlan
from fuzzyemo.evaluation.folds import RATING
from fuzzyemo.evaluation.nulls import flips, relabellings
from fuzzyemo.evaluation.rating_scores import correlation_parts, correlations
from fuzzyemo.evaluation.rivals import OUTCOMES, Rival
from fuzzyemo.evaluation.statistics import ALPHA
from fuzzyemo.extraction.prepared import PreparedStudy
from fuzzyemo.features.priority import POWER, feature_priority


@dataclass(frozen=True)
class Spectra:
    """Spectra in dB, by channel and frequency: of each trial, and of each person and class."""

    channels: list[str]
    hz: np.ndarray
    trials: np.ndarray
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
    effects : Effects
        What a rival explains does not survive.
    rivals : dict
        By a rival's name, each difference's place in `OUTCOMES`.
    lost : ndarray, shape (n_contrasts, n_features)
        Marks the differences that survived until a rival explained them.
    """

    features: tuple[Feature, ...]
    contrasts: Contrasts
    means: np.ndarray
    spectra: dict[str, Spectra]
    planned: list[int]
    effects: Effects
    adjusted_for: list[str]
    rivals: dict[str, np.ndarray]
    lost: np.ndarray

    def rivals_of(self, label: str, name: str, outcome: str) -> list[str]:
        """Name the rivals that have this outcome for one class's difference in one feature."""
        if name not in self._columns:
            return []
        place = self.contrasts.labels.index(label), self._columns[name]
        return [rival for rival, own in self.rivals.items() if OUTCOMES[own[place]] == outcome]

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {feature.name: column for column, feature in enumerate(self.features)}


def planned_columns(prepared: PreparedStudy) -> list[int]:
    """Return the columns that ``--planned`` names. A study's only feature needs no naming."""
    names = prepared.table.names
    try:
        planned = [spelled("feature", name, names) for name in prepared.options.planned]
    except InputError as error:
        raise InputError(f"planned: {error}") from None
    return [*dict.fromkeys(map(names.index, planned))] or [0] * (len(names) == 1)


def measure_changes(
    prepared: PreparedStudy, plan: FoldPlan, rivals: Sequence[Rival], planned: list[int]
) -> Changes:
    """Test all differences, on all windows."""
    design, windows, classes = plan.design, plan.ungated.windows, plan.design.target.classes
    values, features = prepared.trial_means.values, prepared.trial_means.features
    means, spectra = _class_means(values, design.trials, classes), _spectra(prepared, plan)
    reference = reference_class({label: (windows["label"] == label).sum() for label in classes})
    adjusted, fixed, sites = list[str](), None, None
    if design.target.unit == "person":
        adjusted, fixed, sites = between_people(
            design, rivals, covariate_columns(design, prepared.options)
        )
    contrasts, eeg = Contrasts(classes, reference, fixed), spectra.get("eeg")
    if design.target.rating:
        differences = _correlations(prepared.table.values, windows, fixed)
        features, eeg = tuple(replace(feature, unit="r") for feature in features), None
    else:
        differences = contrasts.differences(means)
    nulls = [relabellings(design, contrasts, values, eeg.trials if eeg else None, sites)]
    if fixed is None:
        nulls.insert(0, flips(differences, contrasts.differences(eeg.means) if eeg else None))
    families = [PLANNED if k in planned else _family(own) for k, own in enumerate(features)]
    electrodes = eeg.channels if eeg else ()
    spreads = prepared.spreads * (np.nan if design.target.rating else 1)
    tested = find_effects(differences, list(filter(None, nulls)), spreads, families, electrodes)
    asked = tested.p_values < ALPHA
    outcomes, p_left = rival_outcomes(rivals, windows, prepared.table.values, contrasts, asked)
    effects = replace(tested, p_corrected=np.maximum(tested.p_corrected, p_left))
    lost = tested.survive & ~effects.survive
    return Changes(features, contrasts, means, spectra, planned, effects, adjusted, outcomes, lost)


def effects_table(changes: Changes) -> pd.DataFrame:
    """Return effects.csv: the planned comparisons, and then all others by their corrected p."""
    effects, parts = changes.effects, []
    for row, label in enumerate(changes.contrasts.labels):
        mean, reach = mean_with_interval(effects.differences[row])
        columns = {
            "feature": [feature.name for feature in changes.features],
            "contrast": f"{label} - {changes.contrasts.reference or 'others'}"
            if label
            else "rating",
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


def _correlations(
    values: np.ndarray, windows: pd.DataFrame, fixed: np.ndarray | None
) -> np.ndarray:
    """Return the `differences` of a rating: each person's correlation with each feature.

    Between people, it is their part in the one correlation that is left beside what is `fixed`.
    """
    people, ratings = windows.groupby("who").indices.values(), windows[RATING].to_numpy()
    if fixed is None:
        own = [correlations(values[rows], ratings[rows]) for rows in people]
        known = [np.ptp(ratings[r]) > 0 and ~np.isnan(values[r]).all(axis=0) for r in people]
        return np.array([[np.where(ok, r, np.nan) for ok, r in zip(known, own, strict=True)]])
    means = np.array([[*mean_defined(values[rows], axis=0), ratings[rows[0]]] for rows in people])
    means = np.nan_to_num(means - mean_defined(means, axis=0))
    left = means - fixed @ np.linalg.lstsq(fixed, means)[0]
    return correlation_parts(left[:, :-1], left[:, -1])[None]


def _family(feature: Feature) -> str:
    """Each kind of signal is a family. EEG has three, since its features are so many."""
    if feature.modality != "eeg":
        return f"signal {feature.modality}"
    if feature_priority(feature) is None:
        return "other pairs"
    return "EEG power" if feature.measure in POWER else "other EEG measures"


def _class_means(values: np.ndarray, trials: pd.DataFrame, classes: Sequence[str]) -> np.ndarray:
    """Average the rows of trials, which count equally, to shape (people, classes, ...)."""
    rows = pd.DataFrame(values.reshape(len(values), -1), dtype=float)
    means = rows.groupby([trials["who"], trials["label"]]).mean()
    whole = means.reindex(pd.MultiIndex.from_product([range(trials["who"].max() + 1), classes]))
    return whole.to_numpy().reshape(-1, len(classes), *values.shape[1:])


def _spectra(prepared: PreparedStudy, plan: FoldPlan) -> dict[str, Spectra]:
    found, accounts, trials = {}, prepared.extraction.accounts, plan.design.trials
    place = pd.MultiIndex.from_frame(trials[TRIAL_COLUMNS])
    for signal in dict.fromkeys(name for own in accounts for name in own.spectra):
        own = [account for account in accounts if signal in account.spectra and len(account.starts)]
        hz, names = own[0].spectra[signal][0], [a.cap if signal == "eeg" else [signal] for a in own]
        rows = np.full((len(trials), len(names[0]), len(hz)), np.nan)
        for account, cap in zip(own, names, strict=True):
            row = place.get_loc((account.trial.subject, account.trial.session, account.trial.trial))
            rows[row] = pd.DataFrame(account.spectra[signal][1:], cap).reindex(names[0])
        means = _class_means(rows, trials, plan.design.target.classes)
        found[signal] = Spectra(names[0], hz, rows, means)
    return found
