"""What evaluation knows about a model: how to build it, what it eats, and how it is described."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyemo.core.inputs import ModelInput
from fuzzyemo.errors import InputError
from fuzzyemo.options import Options

if TYPE_CHECKING:
    from fuzzyemo.extraction.prepared import PreparedStudy


def feature_input(prepared: "PreparedStudy") -> ModelInput:
    """Return the run's own features."""
    return prepared.features()


def no_facts(model: Any, X: Any, y: np.ndarray) -> dict[str, Any]:
    return {}


def no_params(prepared: "PreparedStudy") -> dict[str, Any]:
    return {}


def nobody(prepared: "PreparedStudy") -> set[str]:
    return set()


def not_storable(_: Any) -> Any:
    raise InputError("it is code of your own, and only plain data is saved")


def no_regressor(spec: "ModelSpec") -> "ModelSpec":
    raise InputError(f"{spec.name} needs classes")


@dataclass(frozen=True)
class ModelSpec:
    """One entry of the registry.

    Attributes
    ----------
    build : callable
        Returns a scikit-learn classifier with ``predict_proba``; the most probable class is its
        answer. It gets ``groups`` if its ``fit`` takes them. Its parameters must be JSON data or
        option sections, since they key the cache. Raises `InputError` for what it lacks.
    inputs : callable
        Returns its input, or raises `InputError`. All inputs are made before any model is fitted.
    describe : callable
        Given the fitted model and the held-out X and y, returns JSON data for the report:
        ``size``, ``size_unit``, ``notes`` and whatever else there is to show.
    key : str
        Stands in the cache key for parameters that are no JSON data.
    study_params : callable
        Returns those of its parameters that follow from the study, or raises `InputError`. They
        may depend on what the features are, and not on any value or label.
    has_seen : callable
        Returns the subjects who shaped it before any fold did. They cannot be held out.
    store, restore : callable
        From the fitted model to JSON data and arrays, and from those to an object with its
        ``classes_`` and ``predict_proba``. `store` raises `InputError` where that cannot be done.
        `restore` also opens what the entry for ratings stored, as an object with ``predict``.
    regressor : callable
        From this entry to the one for ratings; see `for_ratings`.
    """

    name: str
    title: str
    family: str
    build: Callable[[Options], Any]
    inputs: Callable[["PreparedStudy"], ModelInput] = feature_input
    describe: Callable[[Any, Any, np.ndarray], dict[str, Any]] = no_facts
    key: str = ""
    study_params: Callable[["PreparedStudy"], dict[str, Any]] = no_params
    has_seen: Callable[["PreparedStudy"], set[str]] = nobody
    store: Callable[[Any], dict[str, Any]] = not_storable
    restore: Callable[[dict[str, Any]], Any] = not_storable
    regressor: Callable[["ModelSpec"], "ModelSpec"] = no_regressor


def for_ratings(spec: ModelSpec) -> ModelSpec:
    """Return the entry of the same name and family that builds a scikit-learn regressor.

    The rules' entries serve both kinds of target. For a model that has no regressor, `InputError`
    gives the reason as a clause.
    """
    return spec if spec.family == "rules" else spec.regressor(spec)
