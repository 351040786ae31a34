"""What is predicted, and the unit to which it was given."""

from dataclasses import dataclass

import pandas as pd

from fuzzyemo.core.estimates import UnitName
from fuzzyemo.core.table import TRIAL_COLUMNS
from fuzzyemo.evaluation.folds import RATING, natural_order
from fuzzyemo.evaluation.stimuli import enough_stimuli, go_with_label
from fuzzyemo.evaluation.timeline import SESSION


@dataclass(frozen=True)
class Target:
    """The classes or the rating, and what could as well have had another.

    Folds hold that unit out whole, and tests permute its labels.

    Attributes
    ----------
    classes : list of str
        A rating has one, which is empty text.
    rating : str
        Its name, if a rating is predicted.
    """

    classes: list[str]
    unit: UnitName
    rating: str = ""

    @property
    def noun(self) -> str:
        return "rating" if self.rating else "label"


def find_target(trials: pd.DataFrame) -> Target:
    """Return the target of trials that have a ``person``, a ``stimulus`` and a ``block``."""
    return Target(natural_order(trials["label"]), _unit(trials))


def rating_target(name: str, windows: pd.DataFrame) -> Target:
    """Return the target of windows that have a rating."""
    units: dict[UnitName, list[str]] = {"person": ["subject"], "trial": TRIAL_COLUMNS}
    steady = (
        unit for unit, keys in units.items() if windows.groupby(keys)[RATING].nunique().max() == 1
    )
    return Target([""], next(steady, "window"), name)


def in_blocks(trials: pd.DataFrame) -> bool:
    """Tell whether the label changes less than half as often as in a random order."""
    counts = trials.groupby(["subject", "label"]).size()
    sizes = counts.groupby("subject").sum()
    at_random = (sizes - (counts**2).groupby("subject").sum() / sizes).sum()
    changes = trials["block"].nunique() - trials.groupby(SESSION).ngroups
    return bool(2 * changes < at_random) and trials["block"].nunique() < len(trials)


def _unit(trials: pd.DataFrame) -> UnitName:
    if trials.groupby("subject")["label"].nunique().max() == 1:
        return "person"
    if go_with_label(trials, "stimulus") and enough_stimuli(trials):
        return "stimulus"
    return "block" if in_blocks(trials) else "trial"
