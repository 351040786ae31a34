"""Which stimuli can be held out, and how they are dealt over folds.

Each function takes trials or windows with the columns ``stimulus`` and ``label``.
"""

import warnings

import numpy as np
import pandas as pd
from scipy.stats import chi2_contingency, f_oneway

from fuzzyemo.evaluation.statistics import ALPHA, least_p

#: So seldom do the names of a randomised study seem to go with the label.
_BY_LUCK = 0.001


def go_with_label(trials: pd.DataFrame, column: str) -> bool:
    """Tell whether names that people share each have one label, or clearly favour one.

    With a ``rating``, tell whether they go with how high it is for that person.
    """
    shared = trials[trials.groupby(column)["person"].transform("nunique") > 1]
    if 2 * len(shared) <= len(trials):
        return False
    if "rating" in shared:
        own = shared["rating"] - shared.groupby("person")["rating"].transform("mean")
        parts = [part.to_numpy() for _, part in own.groupby(shared[column])]
        with warnings.catch_warnings(action="ignore"):  # without spread, p is 0 or undefined
            return len(parts) > 1 and bool(f_oneway(*parts).pvalue < _BY_LUCK)
    counts = shared.groupby([column, "label"]).size().unstack(fill_value=0)
    return (counts > 0).sum(axis=1).max() == 1 or chi2_contingency(counts).pvalue < _BY_LUCK


def single_stimulus_classes(rows: pd.DataFrame) -> list[str]:
    """Return the classes whose state cannot be told apart from their one stimulus."""
    counts = rows.groupby("label")["stimulus"].nunique()
    return list(counts.index[counts == 1])


def usual_labels(rows: pd.DataFrame) -> pd.Series:
    """Return each stimulus's commonest label. Ratings give one stimulus several."""
    counts = rows.groupby(["stimulus", "label"]).size().sort_values(ascending=False, kind="stable")
    usual = counts.reset_index().drop_duplicates("stimulus")
    return usual.set_index("stimulus")["label"].sort_index()


def tested_stimuli(rows: pd.DataFrame) -> list[str]:
    """Return the stimuli that can be kept from a model without taking a class from it."""
    needed = rows["stimulus"][rows["label"].isin(single_stimulus_classes(rows))]
    return sorted(set(rows["stimulus"]) - set(needed))


def enough_stimuli(rows: pd.DataFrame) -> bool:
    """Tell whether any score on new stimuli could be told from luck."""
    return least_p(usual_labels(rows)[tested_stimuli(rows)].value_counts()) < ALPHA


def deal_stimuli(rows: pd.DataFrame, most_groups: int, rng: np.random.Generator) -> pd.Series:
    """Return each stimulus's group. Those of a class go to different groups, in turn."""
    usual = usual_labels(rows)
    if "turn" in rows:
        usual = usual.loc[rows.sort_values("turn")["stimulus"].unique()]
    n_groups = int(np.clip(usual.value_counts().max(), 2, most_groups))
    in_turn = usual.iloc[rng.permutation(len(usual))].sort_values(kind="stable")
    return pd.Series(np.arange(len(usual)) % n_groups, in_turn.index)
