"""Registry entries of the shallow learners."""

from functools import partial
from typing import Any

import numpy as np

from fuzzyemo.core.inputs import ModelInput
from fuzzyemo.models.spec import ModelSpec
from fuzzyemo.options import Options


def _build_shallow(name: str, options: Options) -> Any:
    from fuzzyemo.baselines.classifier import ShallowClassifier

    settings = options.baselines.model_dump()
    return ShallowClassifier(learner=name, **settings, random_state=options.seed)


def _describe_shallow(model: Any, X: Any, y: np.ndarray) -> dict[str, Any]:
    return model.describe()


def _covariances(prepared: Any) -> ModelInput:
    return prepared.covariances()


def _build_trivial(options: Options) -> Any:
    from fuzzyemo.baselines.learners import trivial

    return trivial()


def shallow(name: str, title: str) -> ModelSpec:
    """Return the entry of one of `fuzzyemo.baselines.learners.LEARNERS`."""
    build = partial(_build_shallow, name)
    return ModelSpec(name, title, "shallow", build, describe=_describe_shallow)


RIEMANN = ModelSpec(
    "riemann",
    "Riemannian covariances",
    "covariance",
    partial(_build_shallow, "logistic"),
    _covariances,
    _describe_shallow,
)
TRIVIAL = ModelSpec("trivial", "Most frequent class", "trivial", _build_trivial)
