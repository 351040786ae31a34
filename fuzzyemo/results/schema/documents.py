"""The whole of results.json, for each kind of run."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from fuzzyemo.core.estimates import (
    Difference,
    Number,
)
from fuzzyemo.results.schema.physiology import Physiology
from fuzzyemo.results.schema.rules import BandRules, ExpertSection, RulesSection, RulesWithInputs
from fuzzyemo.results.schema.scores import (
    ComparisonTable,
    FailedModel,
    Paired,
    Published,
    ScoredModel,
    Stage,
    Subgroups,
)
from fuzzyemo.results.schema.study import (
    GateSection,
    PersonQuality,
    ProtocolSection,
    Remarks,
    StudySection,
)
from fuzzyemo.results.schema.text import Data, Label, Session, Text, TrialName


class InputFile(TypedDict):
    """A file that was read."""

    file: str
    """Its path, from the folder that holds them all."""
    sha256: Text
    """The digest of its content."""


class Header(TypedDict):
    """The keys of every results.json."""

    format: Text
    """`fuzzyemo-results`."""
    format_version: int
    """The version of this format."""
    created: Text
    """When it was written, in UTC."""
    command: str
    """The command that repeats the run."""
    versions: dict[str, Text]
    """Of fuzzyemo, Python and the libraries."""
    options: Data
    """Every option, resolved."""
    inputs: list[InputFile]
    """The files that were read."""
    made_by: NotRequired[Text]
    """The command, where `adapt` that only stores a scale gives results of the kind `predict`."""
    outputs: NotRequired[dict[str, Text | None]]
    """The other files that it wrote, which a later run may replace; with a digest, if unedited."""


class ReportResults(Header):
    """The results of `report`."""

    kind: Literal["report"]
    """The kind of run."""
    study: StudySection
    """The data."""
    protocol: ProtocolSection
    """What was held out."""
    models: list[ScoredModel | FailedModel]
    """Each model, in the order asked for."""
    paired: Paired
    """Differences between models."""
    subgroups: list[Subgroups]
    """Scores by facts about people."""
    comparisons: list[ComparisonTable]
    """The audit, and then any side comparisons."""
    gate: GateSection | None
    """The eye gate, where it is on."""
    rules: RulesSection | None
    """The final rules, where they are among the models."""
    expert: NotRequired[ExpertSection]
    """The written rules, where there are any."""
    bands: list[BandRules]
    """The rules of each EEG band."""
    physiology: NotRequired[Physiology]
    """What changes between the states."""
    published: NotRequired[Published]
    """With a preset, its paper's figure on this dataset."""


class AdaptResults(Header):
    """The results of `adapt`."""

    kind: Literal["adapt"]
    """The kind of run."""
    study: StudySection
    """The new data."""
    protocol: ProtocolSection
    """What was held out."""
    before: Stage
    """The saved rules."""
    after: Stage
    """The tuned rules."""
    difference: Difference
    """After less before."""
    changes: Data
    """The weights, terms and sharpness that moved, as `fuzzyemo.fuzzy.changes` gives them."""
    rules: RulesWithInputs
    """The rules, tuned on all of the new data."""
    gate: NotRequired[GateSection | None]
    """The eye gate, ranked again on the new data."""
    published: NotRequired[Published]
    """With a preset, its paper's figure on this dataset."""


class ModelEvidence(TypedDict):
    """How well a saved model's method did in its own study."""

    simulated: bool
    """Whether it learned from simulated data."""
    n_people: int
    """The people in that study."""
    n_windows: int
    """The windows that it learned from."""
    protocol: Text
    """What was held out."""
    score: float
    """The headline score."""
    interval: list[float] | None
    """Its 95% interval."""
    chance: float
    """The score of a guess."""
    verdict: Text
    """The verdict."""


class AppliedModel(RulesWithInputs):
    """The saved model that was applied."""

    evidence: ModelEvidence
    """How far to trust it."""
    scaling: Text
    """Which of a person's own data it uses, in words."""
    window_seconds: Number
    """The length of its windows."""


class RuleShare(TypedDict):
    """A rule behind a state."""

    rule: int
    """Its rank; 0 is the default rule."""
    share: float
    """Its share of the state's votes."""


class State(TypedDict):
    """A state that was found in a person."""

    label: Label
    """The class."""
    n_windows: int
    """The windows that were given it."""
    rules: list[RuleShare]
    """Up to three rules that gave most of its votes."""


class StateSpan(TypedDict):
    """A stretch of a trial with one answer."""

    start: float
    """Seconds from the trial's start."""
    end: float
    """Likewise."""
    state: Label | None
    """The class, if one was determined."""
    reason: Text
    """Why none was."""


class TrialStates(TypedDict):
    """The answers for one trial."""

    session: Session
    """Its session."""
    trial: TrialName
    """The trial."""
    predicted: Label
    """Its overall class, or `undetermined`."""
    n_windows: int
    """Its usable windows."""
    spans: list[StateSpan]
    """The answers over time."""


class PersonStates(PersonQuality):
    """The answers for one person."""

    states: list[State]
    """The states that were found."""
    undetermined: dict[str, int]
    """Windows that were left open, by reason."""
    trials: list[TrialStates]
    """Each trial."""


class PredictResults(Header):
    """The results of `predict`."""

    kind: Literal["predict"]
    """The kind of run."""
    study: Remarks
    """The new data."""
    model: AppliedModel
    """The model."""
    people: list[PersonStates]
    """Each person."""


Results = ReportResults | AdaptResults | PredictResults
SCHEMAS: dict[str, Any] = {
    "report": ReportResults,
    "adapt": AdaptResults,
    "predict": PredictResults,
}
