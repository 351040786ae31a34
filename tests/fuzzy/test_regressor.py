"""Learning rules for a rating."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import approx_fprime, nnls
from sklearn.base import clone, is_regressor
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils.estimator_checks import parametrize_with_checks

from fuzzyemo import FuzzyRuleRegressor
from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy import changes, kernels, tune_rating
from fuzzyemo.fuzzy.losses import rating_target
from fuzzyemo.fuzzy.study_rules import StudyRatingRules
from fuzzyemo.models.adapted import adapted_models
from fuzzyemo.models.registry import MODELS
from fuzzyemo.options import Options
from fuzzyemo.options.rules import RuleOptions
from tests.fuzzy.samples import SHAPES, ratings


@cache
def fitted(**options):
    return FuzzyRuleRegressor(**options).fit(*ratings(400, 0))


@parametrize_with_checks([FuzzyRuleRegressor(max_rules=4)])
def test_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_linear_rating_is_predicted_nearly_as_by_a_line(shape):
    line, new = LinearRegression().fit(*ratings(400, 0)), ratings(2000, 1)
    assert fitted(shape=shape).score(*new) > line.score(*new) - 0.08


def test_an_interaction_is_found_that_a_line_and_a_small_tree_miss():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (1600, 5))
    y = X[:, 0] * X[:, 1] + 0.1 * rng.normal(size=len(X))
    ours, tree = (
        model.fit(X[:600], y[:600]).score(X[600:], y[600:])
        for model in (FuzzyRuleRegressor(), DecisionTreeRegressor(max_leaf_nodes=10))
    )
    assert ours > max(tree, 0.8)


@pytest.mark.parametrize("limits", [(2, 1), (3, 2), (10, 3)])
def test_the_limits_hold_and_values_lie_on_the_scale(limits):
    base, y = fitted(max_rules=limits[0], max_conditions=limits[1]).rule_base_, ratings(400, 0)[1]
    assert 2 <= len(base.all_rules) <= limits[0]
    assert all(len(rule.conditions) <= limits[1] for rule in base.rules)
    assert all(
        y.min() <= r.label <= y.max() and r.label == round(r.label, 2) for r in base.all_rules
    )
    assert base.text(base.rules[0]).startswith("IF f0 is ")
    assert "THEN stress is about " in base.text(base.default)


def test_each_value_is_on_the_side_of_the_mean_where_its_windows_are():
    (X, y), base = ratings(400, 0), fitted().rule_base_
    for rule, firing in zip(base.rules, base.firing(X).T, strict=True):
        assert (rule.label - y.mean()) * (np.average(y, weights=firing) - y.mean()) > 0


def test_the_printed_numbers_give_the_prediction():
    X, base = ratings(50, 2)[0], fitted().rule_base_
    X.iloc[::5, 0] = np.nan
    inputs, votes = {item.name: item for item in base.inputs}, []
    for rule in base.all_rules:
        vote = np.full(len(X), rule.weight)
        for condition in rule.conditions:
            item = inputs[condition.input]
            heights = [term.name == condition.term for term in item.terms]
            vote *= np.nan_to_num(np.interp(X[item.name], item.peaks, heights))
        votes.append(vote)
    values = [rule.label for rule in base.all_rules]
    assert_allclose(fitted().predict(X), values @ np.array(votes) / np.sum(votes, axis=0))


def test_with_nothing_to_find_predictions_stay_near_the_mean():
    scores = []
    for seed in range(5):
        rng, people = np.random.default_rng(seed), np.arange(600) // 15
        X = rng.normal(size=(600, 30)) + rng.normal(size=(40, 30))[people]
        y = 5 + rng.normal(size=40)[people] + rng.normal(size=600)
        said = FuzzyRuleRegressor().fit(X[:300], y[:300], people[:300]).predict(X[300:])
        scores.append(np.sqrt(np.mean((said - y[:300].mean()) ** 2)) / y.std())
    assert np.mean(scores) < 0.1


def test_that_a_value_is_missing_is_no_evidence():
    X, y = ratings(600, 0)
    X = X[["f3", "f4"]].mask(np.c_[y > 5, y > 5])
    assert FuzzyRuleRegressor().fit(X, y).score(X, y) < 0.1


@pytest.mark.parametrize("flat", ["X", "y"])
def test_flat_data_give_the_mean(flat):
    X, y = ratings(40, 0)
    X, y = (X * 0, y) if flat == "X" else (X, y * 0 + 0.123456789)
    model = FuzzyRuleRegressor().fit(X, y.to_numpy())
    assert (model.rules_, model.rule_base_.target) == ((), "rating")
    assert_allclose(model.predict(X), y.mean(), atol=0.01)


@pytest.mark.parametrize(("factor", "offset"), [(1e-9, 0), (1e6, -1e9)])
def test_the_unit_of_the_rating_does_not_matter(factor, offset):
    X, y = ratings(400, 0)
    said = FuzzyRuleRegressor().fit(X, y * factor + offset).predict(X)
    assert_allclose((said - offset) / factor, fitted().predict(X), atol=0.1)


def test_the_first_block_is_printed_first_and_can_stand_alone():
    X, y = ratings(400, 0)
    model = StudyRatingRules(RuleOptions(), 0, "stress", feature_block=[1, 0, 0, 0, 0, 0])
    used = [{c.input for c in rule.conditions} for rule in clone(model).fit(X, y).rules_]
    assert "f0" not in used[0]
    assert used[-1] == {"f0"}
    assert "f0" not in str(model.set_params(n_blocks=1).fit(X, y).rule_base_)


def test_additive_weights_are_those_of_non_negative_least_squares():
    rng = np.random.default_rng(0)
    firing, labels, weight = rng.random((4, 80)), np.array([0, 1, 1, 0]), rng.random(80)
    design = firing.T * (labels - 0.5)
    z = design @ [1, 2, -1, 3] + 0.1 * rng.normal(size=80)
    stacked = np.vstack([design * np.sqrt(weight)[:, None], np.sqrt(0.3) * np.eye(4)])
    best, distance = nnls(stacked, np.r_[z * np.sqrt(weight), np.zeros(4)])
    found = kernels.fit_linear_weights(firing, labels, np.ones(4), rating_target(z), weight, 0.3)
    assert_allclose(found[0], best, atol=0.02)
    assert found[1] == pytest.approx(distance**2 / 2, rel=1e-3)


@pytest.mark.parametrize("shape", [0, 1, 2])
def test_the_slopes_of_the_average_are_its_finite_differences(shape):
    rng = np.random.default_rng(0)
    values, target, weight = rng.random((2, 60)), rating_target(rng.normal(size=60)), rng.random(60)
    terms = np.array([[0, -1, 0, 1], [0, 0, 1, -1], [1, 2, 3, -1]])
    rules = np.array([[0, -1], [1, 2], [-1, -1]]), np.zeros(3, int)

    def loss(point):
        return kernels.average_loss_and_slopes(
            values, terms, point[6:], shape, *rules, point[:6], target, weight
        )

    point = np.array([-1, 2, 0.3, -0.5, 0, -1, 0.2, 0.8, 0.1, 0.7])
    expected = approx_fprime(point, lambda own: loss(own)[0], 1e-7)
    assert_allclose(np.concatenate(loss(point)[1:]), expected, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("name", ["rules", "lookup"])
def test_the_registry_builds_stores_and_restores_the_regressor(name):
    (X, y), spec = ratings(200, 0), MODELS[name]
    model = clone(spec.build(Options(target="arousal"))).fit(X, y.to_numpy(), groups=X.index % 8)
    assert is_regressor(model)
    assert spec.describe(model, X, y)["rule_base"]["target"] == "arousal"
    assert_array_equal(spec.restore(spec.store(model)).predict(X), model.predict(X))


def test_the_papers_method_has_no_form_for_ratings():
    with pytest.raises(InputError, match="no form for ratings"):
        MODELS["rules"].build(Options(target="arousal", rules={"method": "wang-mendel"}))


@pytest.mark.parametrize(("stretch", "offset"), [(1, 2), (10, 0)])
def test_tuning_follows_a_new_rater_or_instrument_and_keeps_the_conditions(stretch, offset):
    base = fitted().rule_base_
    (X, y), (X_new, y_new) = (
        (X * stretch, y + offset) for X, y in (ratings(150, 3), ratings(500, 4))
    )
    before, after = (
        clone(spec.build(Options())).fit(X, y, None) for spec in adapted_models(base.to_dict())
    )
    assert is_regressor(after)
    assert before.rule_base_ == base
    assert r2_score(y_new, before.predict(X_new)) < 0.5
    assert r2_score(y_new, after.predict(X_new)) > 0.65
    moved = changes(base, after.rule_base_)["values"]
    assert [own["after"] for own in moved] == after.rule_base_.values.tolist()


def test_few_windows_change_little():
    base, X = fitted().rule_base_, ratings(500, 4)[0]
    tuned = tune_rating(base, *ratings(3, 5))
    assert np.std(tuned.predict(X) - base.predict(X)) < 0.15 * np.std(base.predict(X))


def test_a_default_rule_alone_is_tuned():
    X, y = ratings(100, 0)
    base = FuzzyRuleRegressor().fit(X * 0, y).rule_base_
    assert tune_rating(base, X, y + 3).default.label == pytest.approx(y.mean() + 3, abs=0.2)


@pytest.mark.parametrize("y", [["calm"] * 3, [1, np.nan, 2], [1, 2]])
def test_tuning_refuses_what_is_no_rating(y):
    with pytest.raises(InputError, match="rating"):
        tune_rating(fitted().rule_base_, ratings(3, 0)[0], pd.Series(y))
