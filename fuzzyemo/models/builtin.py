"""Registry entries of the rules and the shallow learners."""

from functools import partial
from typing import Any

import numpy as np

from fuzzyemo.core.inputs import ModelInput
from fuzzyemo.models.spec import ModelSpec
from fuzzyemo.options import Options


def _build_rules(options: Options) -> Any:
    from fuzzyemo.fuzzy import FuzzyRuleClassifier

    return FuzzyRuleClassifier(**options.rules.model_dump(), random_state=options.seed)


def _plain_first(prepared: Any) -> ModelInput:
    """Of two inputs that say the same, the rules take the earlier."""
    return prepared.features(plain_first=True)


def _describe_rules(model: Any, X: Any, y: np.ndarray) -> dict[str, Any]:
    base = model.rule_base_
    return {
        "size": sum(len(rule.conditions) for rule in base.rules),
        "size_unit": "conditions",
        "rule_base": base.to_dict(),
        "front": [smaller.to_dict() for smaller in model.front_],
        "fitness_curve": list(model.fitness_curve_),
        "selection": model.selection_,
        "resampled": model.method != "wang-mendel",
    }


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


RULES = ModelSpec(
    "rules",
    "Fuzzy rules",
    "rules",
    _build_rules,
    _plain_first,
    _describe_rules,
)
RIEMANN = ModelSpec(
    "riemann",
    "Riemannian covariances",
    "covariance",
    partial(_build_shallow, "logistic"),
    _covariances,
    _describe_shallow,
)
TRIVIAL = ModelSpec("trivial", "Most frequent class", "trivial", _build_trivial)
