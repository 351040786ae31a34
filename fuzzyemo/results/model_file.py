"""model.json: the whole way from raw signal to class, as versioned plain data."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ValidationError, model_validator

from fuzzyemo import __version__
from fuzzyemo.core.table import Feature
from fuzzyemo.errors import InputError, listing
from fuzzyemo.extraction.scaling import describe_scaling
from fuzzyemo.fuzzy import RuleBase
from fuzzyemo.options.analysis import GateOptions, Scaling
from fuzzyemo.options.base import Section
from fuzzyemo.options.load import explain
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.storage.formats import json_bytes, read_document

if TYPE_CHECKING:
    from fuzzyemo.evaluation.scores import Scores
    from fuzzyemo.evaluation.verdicts import Judgement

FORMAT: Literal["fuzzyemo-model"] = "fuzzyemo-model"
FORMAT_VERSION = 3
FILE_NAME = "model.json"


class Evidence(Section):
    """What the model was learned from, and how well its method did on held-out data."""

    simulated: bool
    n_people: int
    n_windows: int
    protocol: str
    score: float
    interval: tuple[float, float] | None
    chance: float
    verdict: str

    @classmethod
    def of(
        cls,
        scores: "Scores",
        judgement: "Judgement",
        protocol: str,
        n_windows: int,
        *,
        simulated: bool,
    ) -> "Evidence":
        ends = scores.headline()["interval"]
        return cls(
            simulated=simulated,
            n_people=len(scores.people),
            n_windows=n_windows,
            protocol=protocol,
            score=scores.value,
            interval=(ends[0], ends[1]) if ends else None,
            chance=scores.chance,
            verdict=judgement.verdict,
        )


class SavedModel(Section):
    """A rule base with all that is needed to compute its inputs."""

    format: Literal["fuzzyemo-model"] = FORMAT
    format_version: int = FORMAT_VERSION
    written_by: str = __version__
    recipe: Recipe | None
    """None for a model learned from a feature table, which needs such a table."""
    scaling: Scaling
    trials_count_equally: bool
    """In a person's mean and spread, under ``normalize = "subject"``. Else windows do."""
    gate: GateOptions
    gate_feature: str | None
    features: tuple[Feature, ...]
    rule_base: dict[str, Any]
    evidence: Evidence

    @property
    def rules(self) -> RuleBase:
        return RuleBase.from_dict(self.rule_base)

    @property
    def needs(self) -> list[str]:
        """The names of the features to compute."""
        names = [item.name for item in self.rules.inputs]
        return list(dict.fromkeys([*names, self.gate_feature] if self.gate_feature else names))

    def describe_scaling(self) -> str:
        return describe_scaling(self.scaling, trials_count_equally=self.trials_count_equally)

    @model_validator(mode="after")
    def _is_whole(self) -> "SavedModel":
        lacking = set(self.needs) - {feature.name for feature in self.features}
        if lacking:
            raise ValueError(f"the features {listing(sorted(lacking))} are not described")
        if (self.gate.mode == "off") != (self.gate_feature is None):
            raise ValueError("the gate's mode and its feature do not agree")
        return self

    def to_bytes(self) -> bytes:
        return json_bytes(self.model_dump(mode="json"))


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    recipe = document.get("recipe")
    if isinstance(recipe, dict) and isinstance(recipe.get("eeg"), dict):
        document = document | {
            "recipe": recipe | {"eeg": recipe["eeg"] | {"reject_artefacts": False}}
        }
    return document | {"trials_count_equally": False}


def _from_version_2(document: dict[str, Any]) -> dict[str, Any]:
    recipe = document.get("recipe")
    for section, added in (
        ("gsr", {"smooth_windows": True}),
        ("imu", {"sensors": ["acc", "gyro"]}),
    ):
        if isinstance(recipe, dict) and isinstance(recipe.get(section), dict):
            recipe = recipe | {section: recipe[section] | added}
    return document | ({"recipe": recipe} if recipe else {})


#: What turns a document of each older version into one of the next, which predicts the same.
_MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {
    1: _from_version_1,
    2: _from_version_2,
}


def read_model(path: Path) -> SavedModel:
    """Read a model.json, or the one in a report's folder; refuse a damaged or newer one."""
    file = path / FILE_NAME if path.is_dir() else path
    document = read_document(file, FORMAT, FORMAT_VERSION)
    for version in range(document["format_version"], FORMAT_VERSION):
        document = _MIGRATIONS[version](document) | {"format_version": version + 1}
    try:
        model = SavedModel.model_validate(document)
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"]))
        cause = f"it lacks '{where}'." if problem["type"] == "missing" else str(explain(error))
        raise InputError(f"{file} is damaged: {cause.removeprefix('Options: ')}") from error
    if lacking := _defaulted(model):
        raise InputError(f"{file} is damaged: it lacks '{lacking[0]}'.")
    return model


def _defaulted(section: Section, prefix: str = "") -> list[str]:
    """Return the keys that a file left out. Today's defaults must not stand in for them.

    So a release that adds an option to the recipe raises `FORMAT_VERSION`, and fills the option
    in for older files in `_MIGRATIONS`.
    """
    lacking = []
    for name, value in section:
        if name not in section.model_fields_set:
            lacking.append(prefix + name)
        elif isinstance(value, Section):
            lacking += _defaulted(value, f"{prefix}{name}.")
    return lacking
