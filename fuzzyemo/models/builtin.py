"""Registry entries of the shallow learners."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fuzzyemo.core.inputs import ModelInput
from fuzzyemo.models.spec import ModelSpec, no_regressor
from fuzzyemo.options import Options


def _build_shallow(name: str, options: Options) -> Any:
    from fuzzyemo.baselines.classifier import ShallowClassifier

    settings = options.baselines.model_dump()
    return ShallowClassifier(learner=name, **settings, random_state=options.seed)


def _build_regressor(name: str, options: Options) -> Any:
    from fuzzyemo.baselines.regressor import ShallowRegressor

    settings = options.baselines.model_dump()
    return ShallowRegressor(learner=name, **settings, random_state=options.seed)


def _regressor(name: str, title: str, spec: ModelSpec) -> ModelSpec:
    from fuzzyemo.baselines.learners import REGRESSORS

    if name not in REGRESSORS:
        return no_regressor(spec)
    build = partial(_build_regressor, name)
    return replace(spec, title=title, build=build, store=_store_shallow)


def _describe_shallow(model: Any, X: Any, y: np.ndarray) -> dict[str, Any]:
    return model.describe()


def _covariances(prepared: Any) -> ModelInput:
    return prepared.covariances()


def _build_trivial(options: Options) -> Any:
    from fuzzyemo.baselines.learners import trivial

    return trivial()


def _store_shallow(model: Any) -> dict[str, Any]:
    return model.to_data()


def _restore_shallow(data: dict[str, Any]) -> Any:
    from fuzzyemo.baselines.classifier import ShallowClassifier
    from fuzzyemo.baselines.regressor import ShallowRegressor

    return (ShallowRegressor if "rating" in data else ShallowClassifier).from_data(data)


def shallow(name: str, title: str, rating_title: str = "") -> ModelSpec:
    """Return the entry of one of `fuzzyemo.baselines.learners.LEARNERS`.

    `rating_title` is that of its regressor, where it differs.
    """
    return ModelSpec(
        name,
        title,
        "shallow",
        partial(_build_shallow, name),
        describe=_describe_shallow,
        store=_store_shallow,
        restore=_restore_shallow,
        regressor=partial(_regressor, name, rating_title or title),
    )


RIEMANN = replace(
    shallow("logistic", "Riemannian covariances"),
    name="riemann",
    family="covariance",
    inputs=_covariances,
)
TRIVIAL = ModelSpec(
    "trivial",
    "Most frequent class",
    "trivial",
    _build_trivial,
    restore=_restore_shallow,
    regressor=partial(_regressor, "trivial", "Mean rating"),
)
