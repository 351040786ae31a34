"""Groups of people, where each person has one class; and covariates."""

from typing_extensions import TypedDict

from fuzzyemo.core.estimates import Curve, Difference, Estimate, Number
from fuzzyemo.core.text_kinds import Text
from fuzzyemo.results.schema.scores import NamedModel
from fuzzyemo.results.schema.study import Person


class Decision(Person):
    """One held-out person's answer: the class of highest mean probability over their trials."""

    label: Text
    """Their class."""
    predicted: Text
    """The answer."""
    probabilities: list[float]
    """In the order of `study.classes`."""


class GroupScores(TypedDict):
    """One group against the others, counted in people."""

    label: Text
    """The group."""
    n_people: int
    """Its people."""
    sensitivity: Estimate
    """The share of them who are found. The interval is Clopper and Pearson's."""
    specificity: Estimate
    """The share of the others who are not taken for it."""
    roc_auc: Estimate
    """The area under the ROC curve. The interval is DeLong's, widened for shared training data."""
    roc: Curve
    """That curve."""


class Decisions(TypedDict):
    """A model's scores with one answer for each person."""

    balanced_accuracy: Estimate
    """The mean of the groups' sensitivities."""
    classes: list[GroupScores]
    """Each group's."""
    people: list[Decision]
    """Each person's answer."""


class GroupSummary(TypedDict):
    """One describing column in one group."""

    n: int
    """The people who have a value or, for a row with a `value`, that one."""
    mean: Number
    """Of a column of numbers. Someone with several values gives their mean."""
    sd: Number
    """Its standard deviation over people."""


class Description(TypedDict):
    """One row of the table that describes the groups."""

    column: Text
    """The describing column."""
    value: Text | None
    """The value that is counted. Undefined for a column of numbers."""
    groups: list[GroupSummary]
    """In the order of `study.classes`."""


class GroupsSection(TypedDict):
    """A study in which each person has one class."""

    sizes: list[int]
    """The people in each class, with copies counted once."""
    described: list[Description]
    """Who they are."""
    models: dict[str, Decisions]
    """By the model's name."""


class WithCovariates(NamedModel):
    """A model of the signals, joined with the covariates."""

    both: Estimate
    """The headline score of the two together."""
    added: Difference
    """That less the score of the covariates alone."""


class CovariatesSection(TypedDict):
    """What the signals add to the covariates."""

    columns: list[Text]
    """The covariates."""
    alone: Estimate
    """Their own headline score."""
    models: list[WithCovariates]
    """The rules, and the first baseline."""
