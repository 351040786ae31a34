"""The rating of each window, in a study that has a target."""

import numpy as np
import pandas as pd

from fuzzyemo.core.study import Study
from fuzzyemo.core.table import TRIAL_COLUMNS
from fuzzyemo.extraction.tables import Extraction
from fuzzyemo.extraction.traces import trace_means


def window_ratings(study: Study, extraction: Extraction) -> np.ndarray:
    """Return one finite rating for each row of ``extraction.table``."""
    if study.table_ratings is not None:
        return study.table_ratings
    return ratings_at(study, extraction, extraction.table.windows, extraction.window_seconds)


def ratings_at(
    study: Study, extraction: Extraction, windows: pd.DataFrame, seconds: float
) -> np.ndarray:
    """Return the ratings of any windows of the study's recordings, such as a network's.

    NaN marks a window of these `seconds` that a continuous rating does not cover.
    """
    accounts = {(a.trial.subject, a.trial.session, a.trial.trial): a for a in extraction.accounts}
    ratings, starts = np.full(len(windows), np.nan), windows["start"].to_numpy()
    for trial, rows in windows.groupby(TRIAL_COLUMNS, sort=False).indices.items():
        if (account := accounts[trial]).trial.rating is not None:
            ratings[rows] = account.trial.rating
        else:
            ratings[rows] = trace_means(account.trace, starts[rows] + study.target_lag, seconds)
    return ratings
