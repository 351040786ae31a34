"""Whether a model tells late from early within one state."""

from collections.abc import Sequence

import pandas as pd

from fuzzyemo.core.estimates import Estimate
from fuzzyemo.core.numbers import mean_defined, ratio
from fuzzyemo.evaluation import statistics
from fuzzyemo.evaluation.crossval import PROBABILITY
from fuzzyemo.evaluation.timeline import SESSION, elapsed


def pairs_in_order(predictions: pd.DataFrame, classes: Sequence[str], seed: int) -> Estimate:
    """Return the share of pairs of an early and a late window of one state that are put in order.

    A window's lateness, in a model's eyes, is the usual time of each class weighted by its
    probability. Chance is 0.5.
    """
    rows = predictions.assign(time=elapsed(predictions, SESSION, ["place"]))
    usual = rows.groupby("label")["time"].mean().reindex(classes).fillna(0.5)
    seen = (rows[[PROBABILITY + label for label in classes]] @ usual.to_numpy()).round(9)
    state = [rows[name] for name in ("person", *SESSION, "label")]
    late = rows["time"] > rows["time"].groupby(state).transform("mean") + 1e-9
    pairs = pd.DataFrame({"rank": seen.groupby(state).rank() * late, "late": late, "n": 1})
    sums = pairs.groupby(state).sum()
    right = sums["rank"] - sums["late"] * (sums["late"] + 1) / 2
    areas = pd.Series(ratio(right, sums["late"] * (sums["n"] - sums["late"])), sums.index)
    return statistics.estimate(areas.groupby("person").mean().to_numpy(), mean_defined, seed)
