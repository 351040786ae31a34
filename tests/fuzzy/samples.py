"""Small tables with known structure, and a rule base small enough to work out on paper."""

from functools import cache

import numpy as np
import pandas as pd
from sklearn.datasets import load_wine

from fuzzyemo.fuzzy import Condition, FuzzyRuleClassifier, Input, RatingRules, Rule, RuleBase

SHAPES = ["triangular", "trapezoidal", "gaussian"]

SMALL = RuleBase(
    classes=("calm", "tense"),
    inputs=(
        Input("a", "triangular", (0.0, 1.0, 2.0), -1.0, 3.0, 1.0, 1.0),
        Input("b", "triangular", (0.0, 10.0), 0.0, 10.0, 5.0, 2.5),
    ),
    rules=(
        Rule((Condition("a", "high"), Condition("b", "low")), "tense", 1.0),
        Rule((Condition("a", "low"),), "calm", 0.5),
    ),
    default=Rule((), "calm", 0.1),
    sharpness=4.0,
    min_confidence=0.6,
    balance_classes=True,
    training_score=0.9,
)

SMALL_RATING = RatingRules(
    target="stress",
    inputs=SMALL.inputs,
    rules=(
        Rule((Condition("a", "high"), Condition("b", "low")), 8.0, 1.0),
        Rule((Condition("a", "low"),), 1.5, 0.5),
    ),
    default=Rule((), 4.0, 0.1),
)


@cache
def wine():
    X, y = load_wine(return_X_y=True, as_frame=True)
    return X, y.map({0: "barolo", 1: "grignolino", 2: "barbera"})


@cache
def wine_model(**options):
    return FuzzyRuleClassifier(**options).fit(*wine())


def shifted_means(n, seed, n_classes=2, n_features=6, effect=1.5):
    """Class k is `effect` higher on feature k."""
    rng = np.random.default_rng(seed)
    y = np.arange(n) % n_classes
    X = rng.normal(size=(n, n_features))
    X[np.arange(n), y % n_features] += effect
    return pd.DataFrame(X).add_prefix("f"), y


def ratings(n, seed):
    """A rating around 5 that rises with f0, falls with f1 and rises a little with f2."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 6))).add_prefix("f")
    y = 5 + 1.2 * X["f0"] - 0.8 * X["f1"] + 0.4 * X["f2"] + 0.7 * rng.normal(size=n)
    return X, y.rename("stress")
