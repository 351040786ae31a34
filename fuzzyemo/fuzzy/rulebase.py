"""The rule base: plain data that gives the whole prediction."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from html import escape
from typing import Any, ClassVar, Self, cast

import numpy as np
import pandas as pd
from pydantic import ConfigDict, TypeAdapter, ValidationError

from fuzzyemo.errors import InputError, listing
from fuzzyemo.fuzzy.terms import Input

Label = str | bool | int | float

#: How far beyond its training range an input may lie, as a share of that range's width.
RANGE_MARGIN = 0.05
#: A rule that fires less than this leaves a window undetermined. Gaussian terms never reach 0.
FAINT_FIRING = 1e-3


@dataclass(frozen=True)
class Condition:
    """The names of an input and of one of its terms."""

    input: str
    term: str

    def __str__(self) -> str:
        return f"{self.input} is {self.term}"


@dataclass(frozen=True)
class Rule:
    """Votes for `label` with its weight times the product of its conditions' memberships.

    Attributes
    ----------
    conditions : tuple of Condition
        Each names an ``input`` and one of its terms (``term``).
    label : str or number
        The class that it votes for, or its value on the scale of a rating.
    weight : float
        Above 0, and at most 1.

    Examples
    --------
    >>> from fuzzyemo.fuzzy import Condition, Rule
    >>> print(Rule((Condition("pulse", "high"),), "tense", 0.8))
    IF pulse is high THEN tense (weight 0.8)
    """

    conditions: tuple[Condition, ...]
    label: Label
    weight: float

    def __post_init__(self) -> None:
        if not 0 < self.weight <= 1:
            raise InputError(f"A weight must be above 0 and at most 1, found {self.weight}.")
        if len({condition.input for condition in self.conditions}) < len(self.conditions):
            raise InputError(f"The rule '{self}' names an input twice.")

    @property
    def premise(self) -> str:
        """The conditions in words."""
        return " AND ".join(map(str, self.conditions)) or "anything"

    def __str__(self) -> str:
        return f"IF {self.premise} THEN {self.label} (weight {self.weight})"


class RuleSystem:
    """What rules for classes and rules for a rating share. Each kind is a frozen dataclass."""

    inputs: tuple[Input, ...]
    rules: tuple[Rule, ...]
    default: Rule | None

    __pydantic_config__: ClassVar = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    def _check_rules(self) -> None:
        if not self.all_rules:
            raise InputError("There is no rule.")
        if not all(rule.conditions for rule in self.rules):
            raise InputError("Only the default rule may have no conditions.")
        if self.default is not None and self.default.conditions:
            raise InputError("The default rule must have no conditions.")
        if len({item.shape for item in self.inputs}) > 1:
            raise InputError("The terms of all inputs must have the same shape.")
        inputs = {item.name: item for item in self.inputs}
        used = {condition.input for rule in self.rules for condition in rule.conditions}
        if used != set(inputs) or len(inputs) < len(self.inputs):
            raise InputError(
                f"The rules use the inputs {listing(sorted(used))}, but those defined are "
                f"{listing(sorted(item.name for item in self.inputs))}."
            )
        for rule in self.all_rules:
            for condition in rule.conditions:
                inputs[condition.input].term(condition.term)

    @property
    def all_rules(self) -> tuple[Rule, ...]:
        """The rules, then the default rule if there is one. Its length is the model's size."""
        return self.rules if self.default is None else (*self.rules, self.default)

    def firing(self, X: pd.DataFrame) -> np.ndarray:
        """Return how far each of `rules` applies, from 0 to 1: shape (n_windows, n_rules)."""
        values = input_values(self.inputs, X)
        inputs = {item.name: item for item in self.inputs}
        firing = np.ones((len(X), len(self.rules)))
        for place, rule in enumerate(self.rules):
            for condition in rule.conditions:
                term = inputs[condition.input].term(condition.term)
                firing[:, place] *= term.membership(values[condition.input])
        return firing

    def conclusion(self, rule: Rule) -> str:
        """Return the words after THEN."""
        return str(rule.label)

    def text(self, rule: Rule) -> str:
        """Return the rule in words."""
        return f"IF {rule.premise} THEN {self.conclusion(rule)} (weight {rule.weight})"

    def _mark_outside(self, X: pd.DataFrame, reasons: np.ndarray) -> None:
        values = input_values(self.inputs, X)
        for item in reversed(self.inputs):
            margin = RANGE_MARGIN * (item.high - item.low)
            x = values[item.name]
            outside = (x < item.low - margin) | (x > item.high + margin)
            reasons[outside] = f"outside the training range: {item.name}"

    def explain(self, X: pd.DataFrame) -> pd.DataFrame:
        """Return the rules that fired for each window, largest share first.

        Returns
        -------
        DataFrame
            One row for each window and rule that fired: ``window`` (its position in `X`),
            ``rule`` (its rank from 1; 0 is the default rule), ``text``, ``label``, ``firing``
            and ``share`` (of the window's votes). The shares of a class add up to its score.
        """
        rules = self.all_rules
        firing = self._with_default(self.firing(X))
        shares = _shares(firing * [rule.weight for rule in rules])
        window, place = np.nonzero(shares)
        order = np.lexsort((-shares[window, place], window))
        window, place = window[order], place[order]
        return pd.DataFrame(
            {
                "window": window,
                "rule": np.where(place < len(self.rules), place + 1, 0),
                "text": np.array([self.text(rule) for rule in rules], dtype=object)[place],
                "label": np.array([rule.label for rule in rules])[place],
                "firing": firing[window, place],
                "share": shares[window, place],
            }
        )

    def _with_default(self, firing: np.ndarray) -> np.ndarray:
        always = np.ones((len(firing), len(self.all_rules) - len(self.rules)))
        return np.hstack([firing, always])

    def to_dict(self) -> dict[str, Any]:
        """Return the rule base as JSON data."""
        data = json.loads(json.dumps(asdict(cast(Any, self)), allow_nan=False))
        for item in data["inputs"]:
            if item["names"] is None:
                del item["names"]
        return data

    @classmethod
    def from_dict(cls, data: object) -> Self:
        """Return the rule base that `to_dict` wrote; raise `InputError` if it is damaged."""
        try:
            return _adapter(cast(type, cls)).validate_json(json.dumps(data, allow_nan=False))
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"]))
            reason = first["msg"].removeprefix("Value error, ").rstrip(".")
            raise InputError(
                f"The rule base is damaged{f' at {where}' if where else ''}: {reason}."
            ) from None
        except (TypeError, ValueError) as error:
            raise InputError(f"The rule base is not plain JSON data: {error}.") from None

    def _term_rows(self) -> list[tuple[str, str, str]]:
        return [
            (item.name, item.shape, ", ".join(f"{term.name} {term.peak}" for term in item.terms))
            for item in self.inputs
        ]

    def _rule_rows(self) -> list[tuple[str, Rule]]:
        ranked = [(str(rank), rule) for rank, rule in enumerate(self.rules, 1)]
        return ranked if self.default is None else [*ranked, ("default", self.default)]

    def __str__(self) -> str:
        rules = [f"{rank:>7}  {self.text(rule)}" for rank, rule in self._rule_rows()]
        terms = [f"{name} ({shape}) peaks: {peaks}" for name, shape, peaks in self._term_rows()]
        return "\n".join([*rules, "", *terms]).rstrip()

    def _repr_html_(self) -> str:
        rules = [(rank, r.premise, self.conclusion(r), r.weight) for rank, r in self._rule_rows()]
        return _html_table(("Rule", "IF", "THEN", "Weight"), rules) + _html_table(
            ("Input", "Shape", "Peaks"), self._term_rows()
        )


@dataclass(frozen=True)
class RuleBase(RuleSystem):
    """A zero-order Sugeno system with one output a class.

    The methods take a DataFrame that holds at least the `inputs`, by name. A rule with a
    condition on a missing (NaN) input does not fire.

    Attributes
    ----------
    classes : tuple
        The order of the columns of scores and probabilities. A tie goes to the earlier class.
    inputs : tuple of Input
        The features that the rules use.
    rules : tuple of Rule
        Ranked, most important first.
    default : Rule or None
        A rule without conditions, which always fires.
    sharpness : float
        The probabilities are the softmax of this number times each class's votes.
    min_confidence : float
        A window whose class is less probable than this is undetermined.
    balance_classes : bool
        Whether the probabilities take the classes as equally common.
    training_score : float
        Balanced accuracy on the data that it was learned from or last tuned to. Optimistic.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from fuzzyemo import FuzzyRuleClassifier
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> base = FuzzyRuleClassifier(max_rules=4).fit(X[::2], y[::2]).rule_base_
    >>> from fuzzyemo.fuzzy import RuleBase
    >>> RuleBase.from_dict(base.to_dict()).predict(X[:2]).tolist()
    [0, 0]
    """

    classes: tuple[Label, ...]
    inputs: tuple[Input, ...]
    rules: tuple[Rule, ...]
    default: Rule | None
    sharpness: float
    min_confidence: float
    balance_classes: bool
    training_score: float

    def __post_init__(self) -> None:
        if len(self.classes) < 2 or len(set(self.classes)) < len(self.classes):
            raise InputError(f"Two or more distinct classes are needed, found {self.classes}.")
        if len({isinstance(label, str) for label in self.classes}) > 1:
            raise InputError(f"The classes mix text and numbers: {self.classes}.")
        if not self.sharpness > 0:
            raise InputError(f"The sharpness must be above 0, found {self.sharpness}.")
        if not (0 <= self.min_confidence <= 1 and 0 <= self.training_score <= 1):
            raise InputError("min_confidence and training_score must lie between 0 and 1.")
        self._check_rules()
        for rule in self.all_rules:
            if rule.label not in self.classes:
                raise InputError(f"The class of '{rule}' is not among {listing(self.classes)}.")

    def scores(self, X: pd.DataFrame) -> np.ndarray:
        """Return each class's share of the votes: shape (n_windows, n_classes).

        These are the Sugeno outputs. A row sums to 1, or is all 0 where nothing fires.
        """
        return _shares(self._votes(self.firing(X)))

    def predict_proba(self, X: pd.DataFrame) -> np.ndarray:
        """Return the calibrated probability of each class: shape (n_windows, n_classes)."""
        return self._probabilities(self.firing(X))

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        """Return the class with the most votes for every window, undetermined or not."""
        return np.asarray(self.classes)[self.predict_proba(X).argmax(axis=1)]

    def undetermined(self, X: pd.DataFrame) -> np.ndarray:
        """Return why each window's class is not to be relied on; empty text where it is.

        The first that applies of ``no rule fires`` (the default rule aside), ``outside the
        training range: <input>`` and ``low confidence``.
        """
        firing = self.firing(X)
        reasons = np.full(len(X), "", dtype=object)
        reasons[self._probabilities(firing).max(axis=1) < self.min_confidence] = "low confidence"
        self._mark_outside(X, reasons)
        reasons[~(firing >= FAINT_FIRING).any(axis=1)] = "no rule fires"
        return reasons

    def _votes(self, firing: np.ndarray) -> np.ndarray:
        votes = np.zeros((len(firing), len(self.classes)))
        for rule, degree in zip(self.all_rules, self._with_default(firing).T, strict=True):
            votes[:, self.classes.index(rule.label)] += rule.weight * degree
        return votes

    def _probabilities(self, firing: np.ndarray) -> np.ndarray:
        votes = self._votes(firing)
        odds = np.exp(self.sharpness * (votes - votes.max(axis=1, keepdims=True)))
        return _shares(odds)


def usual_confidence(n_classes: int) -> float:
    """Return the probability below which an answer is undetermined: a fifth from chance to 1."""
    return round(1 / n_classes + (1 - 1 / n_classes) / 5, 3)


def input_values(inputs: Sequence[Input], X: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the column of each input as float64, or say what is wrong with it."""
    if not isinstance(X, pd.DataFrame):
        raise InputError(f"A rule base needs a DataFrame of its inputs, found {type(X).__name__}.")
    absent = [item.name for item in inputs if item.name not in X.columns]
    if absent:
        raise InputError(f"The rules need the columns {listing(absent)}, which the data lack.")
    values = {}
    for name in (item.name for item in inputs):
        try:
            column = X[name].to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(f"Column '{name}' must hold numbers: {error}.") from None
        if column.ndim > 1:
            raise InputError(f"There are {column.shape[1]} columns named '{name}'; keep one.")
        if np.isinf(column).any():
            raise InputError(f"Column '{name}' holds infinity; mark a missing value with NaN.")
        values[name] = column
    return values


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _shares(votes: np.ndarray) -> np.ndarray:
    total = votes.sum(axis=1, keepdims=True)
    return np.divide(votes, total, out=np.zeros_like(votes), where=total > 0)


def _html_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        joined = "".join(f'<{tag} style="text-align:left">{escape(str(c))}</{tag}>' for c in cells)
        return f"<tr>{joined}</tr>"

    return f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"
