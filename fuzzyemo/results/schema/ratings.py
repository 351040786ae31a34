"""A rating that is predicted as a number. Scores are correlations, and chance is 0."""

from typing import NotRequired

from typing_extensions import TypedDict

from fuzzyemo.core.estimates import Control, ErrorBand, Estimate, Number, RivalTest, VerdictName
from fuzzyemo.core.text_kinds import Data, Session, Text, TrialName
from fuzzyemo.results.schema.physiology import Effect, Explained, Finding
from fuzzyemo.results.schema.rules import ConditionText, InputFacts
from fuzzyemo.results.schema.scores import NamedModel
from fuzzyemo.results.schema.study import Person


class RatingFacts(TypedDict):
    """The rating, as the windows have it."""

    name: Text
    """Its column."""
    within_people: bool
    """Whether it varies within people. If not, scores are correlations between people."""
    range: list[float]
    """The lowest and the highest."""
    n_steady: int
    """People who gave one rating throughout, and so have no correlation of their own."""


class PersonRating(Person):
    """One person's scores."""

    r: Number
    """Their own correlation, where their rating varies."""
    error: float
    """Their mean absolute error."""


class RatedModel(NamedModel):
    """A model of a rating that was tested."""

    family: Text
    """Its kind."""
    error: None
    """Always undefined."""
    score: Estimate
    """The headline: the mean correlation within people, or else that between them."""
    per_trial: Estimate
    """The same, with one mean prediction for each trial."""
    absolute_error: Estimate
    """The mean absolute error in rating points, with people counting equally."""
    concordance: Estimate
    """Lin's concordance over everyone."""
    beyond_stimulus: Estimate | None
    """The headline's correlation once each shared stimulus's means are taken out of both sides."""
    band: ErrorBand | None
    """The interval around one window's prediction."""
    p_value: Number
    """Of the one-sided test against chance."""
    p_holm: Number
    """The same, corrected over the models."""
    verdict: VerdictName
    """What the test and the rivals show."""
    controls: list[Control]
    """The mirror."""
    rivals: list[RivalTest]
    """What else its lead could be. The `alone` of `stimulus` is other people's mean rating."""
    confounded_with: list[Text]
    """The names of those rivals that are not excluded."""
    people: list[PersonRating]
    """Each person's scores."""
    size: int | None
    """Its median size over the folds."""
    size_unit: Text
    """What `size` counts."""
    fit_seconds: float
    """The mean time to fit a fold."""
    notes: list[str]
    """Approximations and warnings."""
    not_saved: NotRequired[str]
    """Why `predict` cannot use it."""


class RatingRule(TypedDict):
    """One rule for a rating."""

    rank: int
    """From 1."""
    text: Text
    """The rule as it is printed."""
    conditions: list[ConditionText]
    """Its conditions."""
    value: float
    """The rating that it stands for."""
    weight: float
    """How much it counts in the weighted mean."""
    folds_same: NotRequired[int]
    """The folds with a rule on the same inputs that moves the rating the same way."""


class RatingRulesSection(TypedDict):
    """Rules for a rating."""

    rule_base: Data
    """The whole model."""
    table: list[RatingRule]
    """Its rules."""
    default: Data
    """The `value` and `weight` of the rule that always fires."""
    inputs: list[InputFacts]
    """The features that it uses."""
    n_folds: NotRequired[int]
    """The folds in which it could recur."""


class Associations(TypedDict):
    """Which measures go with the rating. Each `value` is a correlation."""

    n_tested: int
    """The features."""
    planned: list[Effect]
    """Those that were chosen in advance."""
    findings: list[Finding]
    """Up to three that survive the test."""
    explained: list[Explained]
    """What would be findings but for a rival."""
    strongest: list[Effect]
    """The strongest few, surviving or not."""


class RatedTrace(Person):
    """One trial of a rating that varies over time."""

    trial: TrialName
    """The trial."""
    start: list[float]
    """Each window's seconds."""
    rated: list[float]
    """Its rating."""
    predicted: list[float]
    """Its held-out prediction."""


class RatedPoints(TypedDict):
    """The lead model's held-out answers, to be drawn: for trials, windows or people."""

    unit: Text
    """What a point is."""
    rated: list[float]
    """Up to 1,500 ratings."""
    predicted: list[float]
    """Their predictions."""
    traces: list[RatedTrace]
    """Where it varies over time: a trial each of the worst, a middling and the best person."""


class TrialRating(TypedDict):
    """The predicted rating of one trial."""

    session: Session
    """Its session."""
    trial: TrialName
    """The trial."""
    value: Number
    """The mean over its determined windows."""
    interval: list[float] | None
    """Where the rating is likely to lie, if the model's study measured that."""
    n_windows: int
    """Its usable windows."""
    n_determined: int
    """Those with an answer."""


class PersonRatings(Person):
    """The predicted ratings of one person."""

    trials: list[TrialRating]
    """Each trial."""
    needs: NotRequired[Text]
    """Where they have no valid scale, and so no answer: the recording that is needed."""
