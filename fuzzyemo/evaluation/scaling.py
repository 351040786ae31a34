"""Put each person on a common scale. No label and nobody else's data is read."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzyemo.errors import InputError, listing
from fuzzyemo.evaluation.metrics import mean_defined
from fuzzyemo.options.analysis import Scaling
from fuzzyemo.study import Study
from fuzzyemo.table import TRIAL_COLUMNS, FeatureTable


def needs_baseline(options: Scaling) -> bool:
    return options.normalize == "baseline" or options.subtract_baseline


def check_baselines(study: Study, options: Scaling) -> None:
    """Refuse, before any signal is read, options that need a baseline that someone lacks."""
    if not needs_baseline(options):
        return
    people = study.table.windows["subject"] if study.table else [t.subject for t in study.trials]
    lacking = set(people) - {trial.subject for trial in study.trials if trial.role == "baseline"}
    if lacking:
        option = (
            "normalize = 'baseline'" if options.normalize == "baseline" else "subtract_baseline"
        )
        raise InputError(
            f"{option} needs a baseline recording of each person, and {study.name} has none for "
            f"{listing(sorted(lacking))}. Add manifest rows with the role 'baseline'."
        )


def scale(table: FeatureTable, baseline: FeatureTable, options: Scaling) -> FeatureTable:
    """Return the table with baselines subtracted and each person normalised, as asked."""
    if options.normalize == "none" and not options.subtract_baseline:
        return table
    values = table.values.copy()
    if options.subtract_baseline:
        for rows, own in baseline_rows(table.windows, baseline.windows):
            values[rows] -= mean_defined(baseline.values[own].astype(float), axis=0)
    if options.normalize != "none":
        for person, rows in table.windows.groupby("subject").indices.items():
            if options.normalize == "subject":
                reference = values[rows].astype(float)
            else:
                reference = _own_baseline(baseline, person, centred=options.subtract_baseline)
            centre, spread = _centre_and_spread(reference, options.scaling)
            values[rows] = (values[rows] - centre) / spread
    features = tuple(replace(f, unit=_unit(f.unit, options)) for f in table.features)
    return FeatureTable(table.windows, values, features)


def baseline_rows(
    windows: pd.DataFrame, baseline: pd.DataFrame
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each trial's rows with those of its baseline: its own, its session's or person's."""
    levels = [baseline.groupby(TRIAL_COLUMNS[:depth]).indices for depth in (3, 2, 1)]
    for trial, rows in windows.groupby(TRIAL_COLUMNS).indices.items():
        keys = (trial, trial[:2], trial[0])
        found = [level[key] for level, key in zip(levels, keys, strict=True) if key in level]
        if not found:
            raise InputError(f"The baseline of subject {trial[0]} has no usable window.")
        yield rows, found[0]


def describe_scaling(options: Scaling) -> str:
    """Say which of a tested person's own data the features are scaled by."""
    how = "mean and spread" if options.scaling == "zscore" else "minimum and range"
    sentences = {
        "none": "" if options.subtract_baseline else "Features were not scaled per person.",
        "baseline": f"Each person's features were scaled by the {how} of their own baseline "
        "recording, so a new person needs such a recording too.",
        "subject": f"Each person's features were scaled by the {how} of all their own windows, "
        "without labels. That includes the windows they were tested on, so a new person needs "
        "recordings with a similar mix of states.",
    }
    subtracted = "The mean of the person's own baseline was subtracted from each trial. "
    return (subtracted * options.subtract_baseline + sentences[options.normalize]).strip()


def _own_baseline(baseline: FeatureTable, person: str, *, centred: bool) -> np.ndarray:
    own = baseline.values[(baseline.windows["subject"] == person).to_numpy()].astype(float)
    if len(own) < 2:
        raise InputError(
            f"The baseline of subject {person} gives {len(own)} usable windows, and "
            "normalize = 'baseline' needs at least 2. Record a longer one or shorten the windows."
        )
    return own - mean_defined(own, axis=0) if centred else own


def _centre_and_spread(reference: np.ndarray, scaling: str) -> tuple[np.ndarray, np.ndarray]:
    """A feature that does not vary is only centred."""
    if scaling == "minmax":
        centre = np.fmin.reduce(reference, axis=0)
        spread = np.fmax.reduce(reference, axis=0) - centre
    else:
        centre = mean_defined(reference, axis=0)
        spread = np.sqrt(mean_defined((reference - centre) ** 2, axis=0))
    return centre, np.where(spread > 1e-12 * np.abs(centre), spread, 1.0)


def _unit(unit: str, options: Scaling) -> str:
    if options.normalize == "none":
        return f"{unit} above baseline".strip()
    whose = "own" if options.normalize == "subject" else "baseline"
    if options.scaling == "minmax":
        return f"share of the person's {whose} range"
    return f"SD from the person's {whose} mean"
