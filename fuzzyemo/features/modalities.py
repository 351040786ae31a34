"""The registry of modalities that can be analysed."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from fuzzyemo.cleaning import eeg as eeg_cleaning
from fuzzyemo.cleaning.quality import Quality
from fuzzyemo.cleaning.windows import Cleaned, Grid
from fuzzyemo.features import eeg
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.study import Signal
from fuzzyemo.table import Feature


@dataclass(frozen=True)
class Modality:
    """The steps that lead from one kind of signal to its features.

    Attributes
    ----------
    reject : callable
        Joins a trial's signals of this kind, and judges each window of the grid on raw samples.
    clean : callable
        Cleans the named channels under the windows that every modality kept.
    describe : callable
        Lists the features of these channels. It sees no samples.
    compute : callable
        Returns the values of some of those features, shape (n_windows, n_features).
    """

    reject: Callable[[Sequence[Signal], Grid, Recipe], Quality]
    clean: Callable[[Quality, Grid, Recipe, Collection[str]], Cleaned]
    describe: Callable[[tuple[str, ...], Recipe], tuple[Feature, ...]]
    compute: Callable[[Cleaned, Sequence[Feature], Recipe], np.ndarray]


MODALITIES: dict[str, Modality] = {
    "eeg": Modality(eeg_cleaning.reject, eeg_cleaning.clean, eeg.describe, eeg.compute),
}
