"""Registry entries of the rules."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyemo.core.inputs import ModelInput
from fuzzyemo.features.priority import offers
from fuzzyemo.models.spec import ModelSpec
from fuzzyemo.options import Options

if TYPE_CHECKING:
    from fuzzyemo.extraction.prepared import PreparedStudy


def _build(options: Options, **changes: Any) -> Any:
    from fuzzyemo.fuzzy.study_rules import StudyRules

    n_blocks = 1 if options.rules.first_block_only else None
    return StudyRules(options.rules.learner(**changes), options.seed, n_blocks=n_blocks)


def _inputs(prepared: "PreparedStudy") -> ModelInput:
    """Of two inputs that say the same, the rules take the earlier."""
    return prepared.features([offer.feature for offer in offers(prepared.inputs)])


def _study_params(prepared: "PreparedStudy") -> dict[str, Any]:
    _, blocks, priorities = zip(*offers(prepared.inputs), strict=True)
    return {"feature_block": blocks, "feature_priority": priorities}


def _describe(model: Any, X: Any, y: np.ndarray) -> dict[str, Any]:
    base = model.rule_base_
    return {
        "size": sum(len(rule.conditions) for rule in base.rules),
        "size_unit": "conditions",
        "rule_base": base.to_dict(),
        "front": [smaller.to_dict() for smaller in model.front_],
        "fitness_curve": list(model.fitness_curve_),
        "selection": model.selection_,
        "resampled": model._options().method != "wang-mendel",
    }


RULES = ModelSpec(
    "rules", "Fuzzy rules", "rules", _build, _inputs, _describe, study_params=_study_params
)
#: The default learner by its own name, to set beside `rules` where that has another method.
LOOKUP = replace(
    RULES,
    name="lookup",
    title="Lookup-table rules",
    build=partial(_build, method="lookup"),
)
