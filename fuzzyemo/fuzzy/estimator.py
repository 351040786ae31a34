"""What the classifier and the regressor share as scikit-learn estimators."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import ValidationError
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_random_state, estimator_html_repr
from sklearn.utils.validation import check_is_fitted, validate_data

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy.training import TrainingSet
from fuzzyemo.options.rules import RuleOptions

CHECKS: dict[str, Any] = {"dtype": [np.float64, np.float32], "ensure_all_finite": "allow-nan"}


class RuleEstimator(BaseEstimator):
    """An estimator whose parameters are `RuleOptions`, and whose `fit` sets `rule_base_`."""

    # With scikit-learn's metadata routing on, a Pipeline or a search passes `groups` on unasked.
    __metadata_request__fit: ClassVar = {"groups": True}

    random_state: int | np.random.RandomState | None
    rule_base_: Any

    def explain(self, X: Any) -> pd.DataFrame:
        """Return the rules that fired for each window and their shares; see `RuleBase.explain`."""
        inputs = self._inputs(X)
        return self.rule_base_.explain(inputs)

    def undetermined(self, X: Any) -> np.ndarray:
        """Return why an answer is not to be relied on, or ""; see `RuleBase.undetermined`."""
        inputs = self._inputs(X)
        return self.rule_base_.undetermined(inputs)

    def _select(self, training: TrainingSet) -> np.ndarray:
        """Return the columns to offer, and record them in `selection_`."""
        names = self._names()
        selection = training.select(slice(None))
        self.selection_ = [
            {"name": names[column], "relevance": float(relevance), "redundancy": float(redundancy)}
            for column, relevance, redundancy in zip(*selection, strict=True)
        ]
        return selection.columns

    def _guidance(self) -> dict[str, Any]:
        """Return further attributes of the `TrainingSet`."""
        return {}

    def _options(self) -> RuleOptions:
        given = {k: getattr(self, k) for k in RuleOptions.model_fields if hasattr(self, k)}
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()}
        try:
            return RuleOptions.model_validate(plain, strict=True)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(f"{first['loc'][0]}={first['input']!r}: {first['msg']}.") from None

    def _generator(self) -> np.random.Generator:
        if self.random_state is None:
            return np.random.default_rng()
        return np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))

    def _names(self) -> list[str]:
        if hasattr(self, "feature_names_in_"):
            return self.feature_names_in_.tolist()
        return [f"x{column}" for column in range(self.n_features_in_)]

    def _inputs(self, X: Any) -> pd.DataFrame:
        check_is_fitted(self, "rule_base_")
        X = validate_data(self, X, reset=False, **CHECKS)
        names, wanted = self._names(), [item.name for item in self.rule_base_.inputs]
        return pd.DataFrame(X[:, [names.index(name) for name in wanted]], columns=wanted)

    def _repr_html_(self) -> str:
        if hasattr(self, "rule_base_"):
            return self.rule_base_._repr_html_()
        return estimator_html_repr(self)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
