"""The rules of one EEG band, on measures and electrodes that all bands share."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin

from fuzzyemo.fuzzy import FuzzyRuleClassifier
from fuzzyemo.models.rules import RULES
from fuzzyemo.models.spec import ModelSpec
from fuzzyemo.options import Options
from fuzzyemo.selection import MRMRSelector

_N_INPUTS = 3


class BandRules(ClassifierMixin, BaseEstimator):
    """Takes columns named ``measure.band.site``, and learns rules from those of one band.

    mRMR chooses the pairs of measure and site once, from every band's windows together.
    """

    def __init__(self, band: str, settings: dict[str, Any]) -> None:
        self.band = band
        self.settings = settings

    def fit(self, X: pd.DataFrame, y: Any, groups: Any = None) -> "BandRules":
        bands: dict[str, dict[tuple[str, str], str]] = defaultdict(dict)
        for name in X.columns:
            measure, band, site = name.split(".", 2)
            bands[band][measure, site] = name
        shared = [pair for pair in bands[self.band] if all(pair in own for own in bands.values())]
        # Ranks put the bands on one scale.
        pooled = np.vstack([X[[own[p] for p in shared]].rank(pct=True) for own in bands.values()])
        selector = MRMRSelector(n_features=min(self.settings["n_inputs"] or _N_INPUTS, len(shared)))
        selector.fit(pooled, np.tile(np.asarray(y), len(bands)))
        self.columns_ = [bands[self.band][shared[column]] for column in selector.ranking_]
        self.rules_ = FuzzyRuleClassifier(**self.settings).fit(X[self.columns_], y, groups=groups)
        self.classes_ = self.rules_.classes_
        return self

    def predict_proba(self, X: pd.DataFrame) -> np.ndarray:
        return self.rules_.predict_proba(X[self.columns_])


def band_rules(band: str) -> ModelSpec:
    """Return the entry of one band's rules. It must be given the features of all bands."""
    return ModelSpec(
        RULES.name, RULES.title, RULES.family, partial(_build, band), describe=_describe
    )


def _build(band: str, options: Options) -> BandRules:
    return BandRules(band, options.rules.learner().model_dump() | {"random_state": options.seed})


def _describe(model: BandRules, X: pd.DataFrame, y: np.ndarray) -> dict[str, Any]:
    return RULES.describe(model.rules_, X[model.columns_], y)
