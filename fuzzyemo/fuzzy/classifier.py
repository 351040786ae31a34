"""The scikit-learn estimator."""

import logging
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy.estimator import CHECKS, RuleEstimator
from fuzzyemo.fuzzy.learning import learn
from fuzzyemo.fuzzy.missing import fill_missing
from fuzzyemo.fuzzy.problem import group_numbers
from fuzzyemo.fuzzy.training import TrainingSet

logger = logging.getLogger(__name__)


class FuzzyRuleClassifier(ClassifierMixin, RuleEstimator):
    """A few readable fuzzy rules: a zero-order Sugeno system on shared, named terms.

    Parameters
    ----------
    max_rules : int, default 10
        Most rules, the default rule included. With more classes than this, some classes have no
        rule, and a warning is logged.
    max_conditions : int, default 3
        Most conditions in a rule.
    method : {"lookup", "wang-mendel"}, default "lookup"
        "lookup" takes candidates from lookup tables over each input and over promising pairs and
        triples, prunes them genetically, and tunes the terms. "boosted" is another name for it.
        "wang-mendel" is the single table and the genetic algorithm of Sedehi et al.
    n_inputs : int, optional
        How many features mRMR offers to the rules: by default 40, or 3 for "wang-mendel".
    n_terms : int, optional
        Terms an input, 2 to 5: by default 2 or 3, chosen for each input, or 3 for "wang-mendel".
    shape : {"triangular", "trapezoidal", "gaussian"}, default "triangular"
    partition : {"quantile", "entropy", "cmeans"}, optional
        Where the terms start out: by default "quantile", or "entropy" for "wang-mendel".
    balance_classes : bool, default True
        Whether each class counts the same in learning and in the probabilities, or each window.
    min_confidence : float, optional
        `undetermined` marks a less probable class: by default a fifth of the way from chance to 1.
    random_state : int, RandomState or None, default 0
        Seeds the genetic search, the calibration and the stand-ins for missing values. None draws
        fresh entropy.

    Attributes
    ----------
    rule_base_ : RuleBase
        The whole model. Columns without names are called ``x0``, ``x1`` and so on.
    rules_ : tuple of Rule
        Its rules, most important first, without the default rule.
    front_ : list of RuleBase
        Rule bases of growing size and growing ``training_score``.
    fitness_curve_ : list of float
        The best fitness at the start of the genetic search, then after each generation.
    selection_ : list of dict
        ``name``, ``relevance`` and ``redundancy`` (bits) of the offered features, in mRMR order.
    classes_ : ndarray

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from fuzzyemo import FuzzyRuleClassifier
    >>> X, y = load_iris(return_X_y=True, as_frame=True)
    >>> model = FuzzyRuleClassifier(max_rules=4).fit(X[::2], y[::2])
    >>> str(model.rules_[0]).startswith("IF "), model.score(X[1::2], y[1::2]) > 0.9
    (True, True)
    """

    def __init__(
        self,
        max_rules: int = 10,
        max_conditions: int = 3,
        *,
        method: str = "lookup",
        n_inputs: int | None = None,
        n_terms: int | None = None,
        shape: str = "triangular",
        partition: str | None = None,
        balance_classes: bool = True,
        min_confidence: float | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.max_rules = max_rules
        self.max_conditions = max_conditions
        self.method = method
        self.n_inputs = n_inputs
        self.n_terms = n_terms
        self.shape = shape
        self.partition = partition
        self.balance_classes = balance_classes
        self.min_confidence = min_confidence
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn the rules.

        Parameters
        ----------
        X : array or DataFrame, shape (n_windows, n_features)
            NaN marks a missing value. That a value is missing is not used as evidence.
        y : array, shape (n_windows,)
        groups : array, shape (n_windows,), optional
            The person of each window. Rules that hold across people are then preferred, and the
            probabilities are calibrated for a new person.
        """
        options, rng = self._options(), self._generator()
        X, y = validate_data(self, X, y, **CHECKS)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise InputError(f"Rules need two or more classes, but y has one class: {y[0]}.")
        if len(self.classes_) > options.max_rules:
            logger.warning(
                "%d classes cannot each have one of %d rules; raise max_rules.",
                len(self.classes_),
                options.max_rules,
            )
        classes = tuple(c.item() if isinstance(c, np.generic) else c for c in self.classes_)
        people = group_numbers(groups, len(y))
        filled = fill_missing(X, rng)
        training = TrainingSet(filled, labels, people, options, classes=classes, **self._guidance())
        self.rule_base_, self.front_, self.fitness_curve_ = learn(
            training, X, self._select(training), self._names(), rng
        )
        self.rules_ = self.rule_base_.rules
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the calibrated probability of each of `classes_`."""
        inputs = self._inputs(X)
        return self.rule_base_.predict_proba(inputs)

    def predict(self, X: Any) -> np.ndarray:
        """Return the most probable class of every window, undetermined or not."""
        proba = self.predict_proba(X)
        return self.classes_[proba.argmax(axis=1)]
