"""A saved rule base as a model, before and after it is tuned."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import ClassifierTags, RegressorTags, Tags

from fuzzyemo.fuzzy import RatingRules, RuleBase, rule_base_from_dict, tune, tune_rating
from fuzzyemo.models.spec import ModelSpec
from fuzzyemo.options import Options


class AdaptedRules(BaseEstimator):
    """A given rule base, for classes or for a rating, which `fit` tunes or leaves as it is."""

    def __init__(self, rule_base: dict[str, Any], tuned: bool, random_state: int) -> None:
        self.rule_base = rule_base
        self.tuned = tuned
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: Any, groups: Any = None) -> "AdaptedRules":
        base = rule_base_from_dict(self.rule_base)
        tuning: Any = tune_rating if isinstance(base, RatingRules) else tune
        self.rule_base_: Any = tuning(base, X, y, groups, self.random_state) if self.tuned else base
        if isinstance(base, RuleBase):
            self.classes_ = np.array(base.classes)
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        return self.rule_base_.predict(X)

    def predict_proba(self, X: pd.DataFrame) -> np.ndarray:
        return self.rule_base_.predict_proba(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        if "target" in self.rule_base:
            tags.estimator_type, tags.regressor_tags = "regressor", RegressorTags()
        else:
            tags.estimator_type, tags.classifier_tags = "classifier", ClassifierTags()
        return tags


def adapted_models(rule_base: dict[str, Any]) -> list[ModelSpec]:
    """Return the entries ``before`` and ``after``."""
    return [
        ModelSpec(
            name, f"Rules {name} tuning", "rules", partial(_build, rule_base, name == "after")
        )
        for name in ("before", "after")
    ]


def _build(rule_base: dict[str, Any], tuned: bool, options: Options) -> AdaptedRules:
    return AdaptedRules(rule_base, tuned, options.seed)
