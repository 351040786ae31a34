"""What else is known of each trial and window, beside its label and its features' values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fuzzyemo.core.study import Trial
from fuzzyemo.core.table import TRIAL_COLUMNS, FeatureTable
from fuzzyemo.extraction.feature_entry import TrialAccount
from fuzzyemo.readers.tabular.cells import key

#: These are rivals under their own names, or say how a trial is read.
_OWN_ROLES = ("order", "stimulus", "marker", "end_marker", "sheet")
_MOST_PATTERNS = 200


def descriptions(trials: Sequence[Trial]) -> pd.DataFrame:
    """Return the describing columns: numbers, dates or text. A copy of the label is none."""
    table = pd.DataFrame([dict(trial.attributes) for trial in trials]).replace("", None)
    labels = pd.Series([(trial.label or "").casefold() for trial in trials])
    found = {}
    for name in sorted(table):
        text = table[name].astype("str").where(table[name].notna())
        if key(name) not in _OWN_ROLES and not (text.str.casefold() == labels).all():
            found[name] = _typed(text)
    return pd.DataFrame(found, index=range(len(trials)))


def is_text(column: pd.Series) -> bool:
    """Tell whether a describing column holds neither numbers nor dates."""
    return column.dtype.kind not in "fM"


def _typed(text: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    if np.isfinite(numbers).sum() == text.count():
        return numbers.astype(float)
    dates = pd.to_datetime(text, errors="coerce", format="ISO8601", utc=True)
    return dates if dates.count() == text.count() else text


def as_numbers(described: pd.DataFrame) -> pd.DataFrame:
    """Return describing columns as numbers, with one column for each value of a text."""
    dates = described.select_dtypes("datetimetz")
    days = {name: (own - own.min()).dt.total_seconds() / 86400 for name, own in dates.items()}
    return pd.get_dummies(described.assign(**days)).astype(float)


def recording_facts(trials: pd.DataFrame, accounts: Sequence[TrialAccount]) -> pd.DataFrame:
    """Return each trial's share of ``rejected`` windows, and its signals' rate, hum and offset."""
    facts = {}
    for account in accounts:
        own = {
            "rejected": len(account.rejected) / (len(account.rejected) + len(account.starts) or 1)
        }
        for signal in account.signals:
            measured = {"rate": round(signal["sfreq"]), **signal.get("recording", {})}
            own |= {f"{signal['modality']} {name}": value for name, value in measured.items()}
        facts[account.trial.subject, account.trial.session, account.trial.trial] = own
    keys = trials[TRIAL_COLUMNS].itertuples(index=False, name=None)
    table = pd.DataFrame([facts.get(own, {"rejected": 0}) for own in keys], dtype=float)
    return table.sort_index(axis=1)


def undefined_patterns(table: FeatureTable) -> pd.DataFrame:
    """Mark where features are undefined. Of those with the same gaps, the first stands for all."""
    counts, found = np.isnan(table.values).sum(axis=0), dict[bytes, tuple[str, np.ndarray]]()
    for column in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]:
        gaps = np.isnan(table.values[:, column])
        if not gaps.all():
            found.setdefault(np.packbits(gaps).tobytes(), (table.features[column].name, gaps))
        if len(found) == _MOST_PATTERNS:
            break
    return pd.DataFrame(dict(found.values()), index=range(len(table)))
