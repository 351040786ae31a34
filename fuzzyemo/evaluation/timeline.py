"""When each trial was recorded, as far as the source tells."""

import numpy as np
import pandas as pd

from fuzzyemo.evaluation.folds import natural_order

SESSION = ["subject", "session"]


def with_timeline(trials: pd.DataFrame) -> pd.DataFrame:
    """Add each trial's ``visit``, ``place`` and ``block``, given its ``order`` and ``order_from``.

    ``visit`` counts the person's sessions and ``place`` the session's trials, from 0. Either is
    NaN where unknown. A block is a run of trials with one label.
    """
    place = trials.groupby(SESSION)["order"].rank(method="dense") - 1
    place = place.mask(trials.groupby(SESSION)["trial"].transform("size") == 1, 0.0)
    visit = pd.concat([_visits(own) for _, own in trials.groupby("subject")])
    timed = trials.assign(visit=visit, place=place)
    ordered = timed.sort_values([*SESSION, "place"])
    before = ordered.groupby(SESSION)["label"].shift()
    begins = (ordered["label"] != before) | ordered["place"].isna()
    return timed.assign(block=begins.cumsum())


def _visits(own: pd.DataFrame) -> pd.Series:
    """Rank one person's sessions by a stated order that runs through them, or by their numbers."""
    if own["session"].nunique() == 1:
        return pd.Series(0.0, own.index)
    spans = own.groupby("session")["order"].agg(["min", "max"]).sort_values("min")
    runs_through = (spans["min"].to_numpy()[1:] > spans["max"].to_numpy()[:-1]).all()
    if runs_through and (own["order_from"] == "source").all():
        names = list(spans.index)
    elif own["session"].str.replace(r"\d+", "0", regex=True).nunique() == 1:
        names = natural_order(own["session"])
    else:
        return pd.Series(np.nan, own.index)
    return own["session"].map(names.index).astype(float)


def elapsed(windows: pd.DataFrame, within: list[str], by: list[str]) -> np.ndarray:
    """Return how far, from 0 to 1, each window is through its group, with trials sorted `by`."""
    groups = windows.sort_values([*by, "turn", "start"]).groupby(within)
    return ((groups.cumcount() + 0.5) / groups["start"].transform("size")).sort_index().to_numpy()
