"""The scikit-learn estimator for a rating."""

from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_array, validate_data

from fuzzyemo.fuzzy.estimator import CHECKS, RuleEstimator
from fuzzyemo.fuzzy.missing import fill_missing
from fuzzyemo.fuzzy.problem import group_numbers
from fuzzyemo.fuzzy.rating_learning import learn_rating
from fuzzyemo.fuzzy.rating_training import RatingSet


class FuzzyRuleRegressor(RegressorMixin, RuleEstimator):
    """A few readable fuzzy rules for a number: a zero-order Sugeno system on shared, named terms.

    Parameters
    ----------
    max_rules : int, default 10
        Most rules, the default rule included.
    max_conditions : int, default 3
        Most conditions in a rule.
    n_inputs : int, optional
        How many features mRMR offers to the rules: by default 40.
    n_terms : int, optional
        Terms an input, 2 to 5: by default 2 or 3, chosen for each input.
    shape : {"triangular", "trapezoidal", "gaussian"}, default "triangular"
    partition : {"quantile", "entropy", "cmeans"}, optional
        Where the terms start out: by default "quantile".
    random_state : int, RandomState or None, default 0
        Seeds the genetic search, the inner folds and the stand-ins for missing values. None draws
        fresh entropy.

    Attributes
    ----------
    rule_base_ : RatingRules
        The whole model. Columns without names are called ``x0``, ``x1`` and so on.
    rules_ : tuple of Rule
        Its rules, most important first, without the default rule.
    fitness_curve_ : list of float
        The best fitness at the start of the genetic search, then after each generation.
    selection_ : list of dict
        ``name``, ``relevance`` and ``redundancy`` (bits) of the offered features, in mRMR order.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from fuzzyemo import FuzzyRuleRegressor
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> model = FuzzyRuleRegressor(max_rules=5).fit(X[::2], y[::2].rename("progression"))
    >>> "THEN progression is about" in str(model.rule_base_), model.score(X[1::2], y[1::2]) > 0.3
    (True, True)
    """

    def __init__(
        self,
        max_rules: int = 10,
        max_conditions: int = 3,
        *,
        n_inputs: int | None = None,
        n_terms: int | None = None,
        shape: str = "triangular",
        partition: str | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.max_rules = max_rules
        self.max_conditions = max_conditions
        self.n_inputs = n_inputs
        self.n_terms = n_terms
        self.shape = shape
        self.partition = partition
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn the rules.

        Parameters
        ----------
        X : array or DataFrame, shape (n_windows, n_features)
            NaN marks a missing value. That a value is missing is not used as evidence.
        y : array or Series, shape (n_windows,)
            The rules call it by a Series' name, or else "rating".
        groups : array, shape (n_windows,), optional
            The person of each window. Rules that hold across people are then preferred, and
            predictions stray from the mean only as far as holds for a new person.
        """
        options, rng, target = self._options(), self._generator(), self._target(y)
        X, y = validate_data(self, X, y, y_numeric=True, **CHECKS)
        y = check_array(y, ensure_2d=False, dtype=float, input_name="y")
        people = group_numbers(groups, len(y))
        training = RatingSet.of(fill_missing(X, rng), y, people, options, **self._guidance())
        self.rule_base_, self.fitness_curve_ = learn_rating(
            training, X, self._select(training), self._names(), target, rng
        )
        self.rules_ = self.rule_base_.rules
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return the rating of every window, undetermined or not."""
        inputs = self._inputs(X)
        return self.rule_base_.predict(inputs)

    def _target(self, y: Any) -> str:
        name = getattr(y, "name", None)
        return name if isinstance(name, str) and name else "rating"
