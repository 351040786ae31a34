import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score

from fuzzyemo import FuzzyRuleClassifier
from fuzzyemo.fuzzy.missing import fill_missing


def windows(seed, lost, effect=0.0):
    """The first feature is missing in these shares of the two classes."""
    rng = np.random.default_rng(seed)
    X, y = rng.normal(size=(800, 6)), np.arange(800) % 2
    X[:, 0] += effect * y
    X[rng.random(800) < np.array(lost)[y], 0] = np.nan
    return X, y


def test_with_nothing_to_fill_nothing_is_copied_or_drawn():
    X, rng = np.array([[1.0, np.nan], [2.0, np.nan]]), np.random.default_rng(0)
    assert fill_missing(X, rng) is X and rng.random() == np.random.default_rng(0).random()


def test_columns_that_are_missing_together_are_filled_from_one_row():
    x = windows(0, (0.3, 0.3))[0][:, 0]
    X = np.column_stack([x, 2 * x])
    filled, known = fill_missing(X, np.random.default_rng(0)), ~np.isnan(x)
    assert np.isin(filled[:, 0], x[known]).all() and (filled[:, 1] == 2 * filled[:, 0]).all()
    assert (filled[known] == X[known]).all() and np.isnan(X[~known]).all()


@pytest.mark.parametrize("method", ["lookup", "wang-mendel"])
def test_how_often_a_class_is_missing_is_not_learned(method):
    lost, scores = (0.05, 0.6), []
    for seed in range(6):
        model = FuzzyRuleClassifier(method=method).fit(*windows(seed, lost))
        assert max(own["relevance"] for own in model.selection_) < 0.03
        scores.append(model.score(*windows(99, lost)))
    assert np.mean(scores) < 0.6


def test_an_effect_is_learned_from_the_values_that_are_there():
    X, y = windows(0, (0.3, 0.3), effect=2)
    model = FuzzyRuleClassifier().fit(X, y)
    new, truth = windows(1, (0.3, 0.3), effect=2)
    known = ~np.isnan(new[:, 0])
    assert model.score(new[known], truth[known]) > 0.8
    [item] = [item for item in model.rule_base_.inputs if item.name == "x0"]
    assert item.median == np.nanmedian(X[:, 0])
    score = balanced_accuracy_score(y, model.predict(X))
    assert model.rule_base_.training_score == pytest.approx(score)
