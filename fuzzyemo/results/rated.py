"""The tables and sections of ``predict``, for a model of a rating."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fuzzyemo.core.table import TRIAL_COLUMNS
from fuzzyemo.results.evidence import Evidence
from fuzzyemo.results.prediction import NO_SCALE
from fuzzyemo.results.schema.ratings import PersonRatings


def rated_tables(
    windows: pd.DataFrame, values: np.ndarray, reasons: np.ndarray, evidence: Evidence | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return predictions.csv and trials.csv. A trial gets the mean of its determined windows."""
    windows = windows.drop(columns="label")
    windows = windows.assign(predicted=np.where(reasons == NO_SCALE, np.nan, values.round(6)))
    determined = windows["predicted"].where(reasons == "")
    grouped = determined.groupby([windows[name] for name in TRIAL_COLUMNS], sort=False)
    trials = grouped.agg(predicted="mean", n_windows="size", n_determined="count").reset_index()
    for unit, table in (("window", windows), ("trial", trials)):
        band = (evidence.bands if evidence else {}).get(unit, {})
        place = table.columns.get_loc("predicted") + 1
        for name, key in (("high", "above"), ("low", "below")):
            table.insert(place, name, (table["predicted"] + band.get(key, np.nan)).round(6))
    return windows.assign(reason=reasons), trials.round(6)


def rated_people(trials: pd.DataFrame, lacking: Mapping[str, str]) -> list[PersonRatings]:
    """Return each person's trials."""
    people: list[PersonRatings] = []
    for name, own in trials.groupby("subject", sort=False):
        people.append({"subject": name, "trials": []})
        if name in lacking:
            people[-1]["needs"] = lacking[name]
        for row in own.itertuples():
            people[-1]["trials"].append(
                {
                    "session": row.session,
                    "trial": row.trial,
                    "value": row.predicted,
                    "interval": None if np.isnan(row.low) else [row.low, row.high],
                    "n_windows": row.n_windows,
                    "n_determined": row.n_determined,
                }
            )
    return people
