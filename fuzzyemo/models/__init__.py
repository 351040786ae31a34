"""The registry of models: rules, baselines, networks and fusions behind one interface."""

from fuzzyemo.core.inputs import ModelInput
from fuzzyemo.models.registry import EXPERT, MODELS, TRIVIAL, find_model
from fuzzyemo.models.spec import ModelSpec, for_ratings

__all__ = ["EXPERT", "MODELS", "TRIVIAL", "ModelInput", "ModelSpec", "find_model", "for_ratings"]
