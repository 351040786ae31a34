"""Signs, in the data's design, that a score may not mean what it seems to."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fuzzyemo.errors import listing
from fuzzyemo.table import TRIAL_COLUMNS

_FEWEST_WINDOWS = 30
_SMALLEST_SHARE = 0.05


def find_warnings(
    windows: pd.DataFrame, undefined: dict[str, Any], normalize: str = "none"
) -> list[dict[str, str]]:
    """Return each warning's ``kind`` and ``text``."""
    trials = windows.drop_duplicates([*TRIAL_COLUMNS, "label"])
    found = [*_confounds(trials), *_order(trials), *_tiny_classes(windows), *_gaps(undefined)]
    found += _uneven_mix(windows) if normalize == "subject" else []
    return [{"kind": kind, "text": text} for kind, text in found]


def _uneven_mix(windows: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Scaling by a person's own windows can tell the classes apart by their size."""
    shares = pd.crosstab(windows["subject"], windows["label"], normalize="index").mean()
    if shares.max() >= 2 * shares.min():
        yield (
            "scaling",
            f"Each person is scaled by their own windows, of which {shares.max():.0%} are "
            f"'{shares.idxmax()}'. So average values point to that class whatever it is like, and "
            "rules on medium values may not hold for another mix of states.",
        )


def _confounds(trials: pd.DataFrame) -> Iterator[tuple[str, str]]:
    single = trials.groupby("subject")["label"].nunique() == 1
    if single.mean() >= 0.25:
        yield (
            "subject",
            f"Labels are confounded with the person: {single.sum()} of {len(single)} people have "
            "only one class. A model may learn who someone is, and not their state.",
        )
    elif (trials.groupby(["subject", "session"])["label"].nunique() == 1).mean() > 0.5:
        yield (
            "session",
            "Labels are confounded with the session: most sessions hold only one class. A model "
            "may learn the day or the placing of the sensors, and not the state.",
        )


def _order(trials: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """Warn where the class explains most of a trial's place in its session."""
    number = pd.to_numeric(trials["trial"], errors="coerce")
    listed = pd.Series(range(len(trials)), trials.index)
    keys = [trials["subject"], trials["session"]]
    rank = (listed if number.isna().any() else number).groupby(keys).rank()
    mixed = trials["label"].groupby(keys).transform("nunique") > 1
    place = ((rank - 1) / (rank.groupby(keys).transform("size") - 1))[mixed]
    labels = trials["label"][mixed]
    if len(place) < 4 or not place.var() > 0:
        return
    if place.groupby(labels).transform("mean").var() / place.var() > 0.6:
        order = place.groupby(labels).mean().sort_values().index
        yield (
            "order",
            f"Labels are confounded with recording order: going by the trials' numbers or listing, "
            f"'{order[0]}' comes early and '{order[-1]}' late. Tiredness or sensor drift could "
            "pass for a change of state.",
        )


def _tiny_classes(windows: pd.DataFrame) -> Iterator[tuple[str, str]]:
    counts = windows["label"].value_counts()
    tiny = counts[(counts < _FEWEST_WINDOWS) | (counts < _SMALLEST_SHARE * len(windows))]
    if len(tiny):
        sizes = listing(f"'{label}' ({count} windows)" for label, count in tiny.items())
        yield "tiny_class", f"Scores of very small classes are unsteady: {sizes}."
    people = windows.groupby("label")["subject"].nunique()
    if people.max() > 1 and people.min() == 1:
        names = listing(f"'{label}'" for label in people.index[people == 1])
        yield "rare_class", f"Only one person has {names}, so it cannot be learned from others."


def _gaps(undefined: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if undefined["share"] > 0.05 or undefined["n_features_mostly"]:
        yield (
            "undefined",
            f"{undefined['share']:.1%} of all feature values are undefined, and "
            f"{undefined['n_features_mostly']} features are undefined in most windows. A rule "
            "does not fire on an undefined value.",
        )
