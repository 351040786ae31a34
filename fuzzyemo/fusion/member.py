"""A model inside a fusion."""

from typing import Any

import numpy as np
from pydantic import BaseModel, Field
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter


class Member(BaseModel):
    """An unfitted estimator, whose name and parameters stand for it in a cache key."""

    name: str
    parameters: dict[str, Any]
    estimator: Any = Field(exclude=True)

    @classmethod
    def of(cls, name: str, estimator: Any) -> "Member":
        return cls(name=name, parameters=estimator.get_params(deep=False), estimator=estimator)

    def fitted(self, X: Any, y: np.ndarray, groups: Any) -> Any:
        """Return a fitted copy, which got `groups` if it takes them."""
        grouped = {"groups": groups} if has_fit_parameter(self.estimator, "groups") else {}
        return clone(self.estimator).fit(X, y, **grouped)
