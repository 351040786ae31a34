"""Fitted fusions as plain data. Each member is stored as its own entry stores it."""

from dataclasses import asdict
from typing import Any

import numpy as np

Data = dict[str, Any]


def store_vote(model: Any) -> Data:
    return {
        "rule": model.rule,
        "by_label": model.by_label,
        "classes": model.classes_.tolist(),
        "recalls": model.recalls_,
        "weights": model.weights_,
        "members": {v: _store(model.member_for(v).name, e) for v, e in model.estimators_.items()},
    }


def restore_vote(data: Data) -> Any:
    from fuzzyemo.fusion.decision import DecisionFusion

    unfitted: Data = {"members": {}, "others": None}
    model = DecisionFusion(rule=data["rule"], by_label=data["by_label"], **unfitted)
    model.classes_ = np.array(data["classes"], dtype=object)
    model.recalls_, model.weights_ = data["recalls"], data["weights"]
    model.estimators_ = {voter: _restore(own) for voter, own in data["members"].items()}
    return model


def store_joined(model: Any) -> Data:
    own = (
        {"chosen": model.chosen_}
        if hasattr(model, "chosen_")
        else {"mixture": asdict(model.mixture_)}
    )
    return own | {"member": _store(model.member.name, model.estimator_)}


def restore_joined(data: Data) -> Any:
    from fuzzyemo.fusion.joined import FeatureFusion, MixtureFusion
    from fuzzyemo.fusion.mixture import Mixture

    model: Any = object.__new__(FeatureFusion if "chosen" in data else MixtureFusion)
    if "chosen" in data:
        model.chosen_ = data["chosen"]
    else:
        model.mixture_ = Mixture(**data["mixture"])
    model.estimator_ = _restore(data["member"])
    model.classes_ = model.estimator_.classes_
    return model


def _store(name: str, estimator: Any) -> Data:
    from fuzzyemo.models.registry import find_model

    return {"name": name, "fitted": find_model(name).store(estimator)}


def _restore(data: Data) -> Any:
    from fuzzyemo.models.registry import MODELS

    return MODELS[data["name"]].restore(data["fitted"])
