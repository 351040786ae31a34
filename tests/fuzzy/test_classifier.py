import itertools
import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import balanced_accuracy_score, log_loss
from sklearn.utils.estimator_checks import parametrize_with_checks

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy import FuzzyRuleClassifier, RuleBase
from fuzzyemo.options.rules import RuleOptions
from tests.conftest import ROOT
from tests.fuzzy.samples import SHAPES, shifted_means, wine, wine_model

METHODS = ["lookup", "wang-mendel"]


@parametrize_with_checks([FuzzyRuleClassifier(max_rules=4)])
def test_scikit_learn(estimator, check):
    check(estimator)


def test_every_option_is_an_argument_with_the_same_default():
    assert FuzzyRuleClassifier().get_params() == {**RuleOptions().model_dump(), "random_state": 0}


@pytest.mark.parametrize(
    "option",
    [{"max_rules": 1}, {"max_rules": 2.5}, {"shape": "round"}, {"n_terms": 6}, {"n_inputs": True}],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        FuzzyRuleClassifier(**option).fit(*wine())


@pytest.mark.parametrize("groups", [[1, 2], [None, *[1] * 177]])
def test_bad_groups_are_refused(groups):
    with pytest.raises(InputError, match="groups"):
        FuzzyRuleClassifier().fit(*wine(), groups)


def assert_sound(rule_base, max_rules, max_conditions):
    assert len(rule_base.all_rules) <= max_rules
    assert all(len(rule.conditions) <= max_conditions for rule in rule_base.rules)
    for one, other in itertools.permutations(rule_base.rules, 2):
        assert set(one.conditions) != set(other.conditions)
        assert one.label != other.label or not set(one.conditions) < set(other.conditions)
    assert RuleBase.from_dict(rule_base.to_dict()) == rule_base


@given(
    options=st.fixed_dictionaries(
        {
            "max_rules": st.integers(2, 8),
            "max_conditions": st.integers(1, 4),
            "method": st.sampled_from(METHODS),
            "shape": st.sampled_from(SHAPES),
            "partition": st.sampled_from(["quantile", "entropy", "cmeans"]),
            "n_terms": st.sampled_from([None, 2, 3, 4, 5]),
            "balance_classes": st.booleans(),
        }
    ),
    n=st.sampled_from([5, 12, 60]),
    n_classes=st.integers(2, 5),
    n_features=st.integers(1, 5),
    unit=st.sampled_from([1e-13, 1, 1e13]),
    whole=st.booleans(),
    missing=st.sampled_from([0, 0.3]),
    people=st.sampled_from([None, 1, 2, 5]),
)
def test_any_small_table_gives_sound_rules(
    options, n, n_classes, n_features, unit, whole, missing, people
):
    X, y = shifted_means(n, n, n_classes, n_features)
    X = (X.round() if whole else X).mask(np.random.default_rng(0).random(X.shape) < missing) * unit
    model = FuzzyRuleClassifier(**options).fit(X, y, people and np.arange(n) % people)
    for rule_base in [model.rule_base_, *model.front_]:
        assert_sound(rule_base, options["max_rules"], options["max_conditions"])
    assert_allclose(model.predict_proba(X).sum(axis=1), 1)
    assert_array_equal(model.predict(X), model.rule_base_.predict(X))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("max_rules", [3, 5, 6, 10])
def test_every_class_has_a_rule_as_far_as_the_limit_allows(method, max_rules, caplog):
    model = FuzzyRuleClassifier(max_rules, method=method).fit(*shifted_means(150, 0, 5))
    assert len({rule.label for rule in model.rules_}) == min(max_rules, 5)
    assert ("raise max_rules" in caplog.text) == (max_rules < 5)


@pytest.mark.parametrize(
    "options",
    [{}, {"shape": "gaussian", "partition": "cmeans"}, {"shape": "trapezoidal", "n_terms": 4}],
)
def test_held_out_accuracy_nears_the_best_possible(options):
    model = FuzzyRuleClassifier(**options).fit(*shifted_means(400, 0))
    # The means lie 1.5 * sqrt(2) apart, so nothing can beat Phi(1.06) = 0.856.
    assert model.score(*shifted_means(5000, 1)) > 0.856 - 0.04
    assert {"f0", "f1"} <= {c.input for rule in model.rules_[:4] for c in rule.conditions}


def test_an_interaction_is_found():
    X = np.random.default_rng(0).uniform(-1, 1, (1500, 4))
    y = X[:, 0] * X[:, 1] > 0
    assert FuzzyRuleClassifier().fit(X[:500], y[:500]).score(X[500:], y[500:]) > 0.9


def test_boosted_is_another_name_for_the_default():
    assert wine_model(method="boosted").rule_base_ == wine_model().rule_base_


def test_the_printed_table_gives_the_prediction():
    (X, _), model = wine(), wine_model()
    table, terms = str(model.rule_base_).split("\n\n")
    peaks = {}
    for line in terms.splitlines():
        name, listed = line.split(" (triangular) peaks: ")
        peaks[name] = {k: float(v) for k, v in (term.rsplit(" ", 1) for term in listed.split(", "))}
    votes = pd.DataFrame(0.0, X.index, model.classes_)
    for line in table.splitlines():
        premise, verdict = line.split("IF ")[1].split(" THEN ")
        label, weight = verdict.rstrip(")").split(" (weight ")
        vote = float(weight)
        for name, term in (c.split(" is ") for c in premise.split(" AND ") if c != "anything"):
            vote *= np.interp(X[name], list(peaks[name].values()), [t == term for t in peaks[name]])
        votes[label] += vote
    assert_allclose(votes.div(votes.sum(axis=1), axis=0), model.rule_base_.scores(X), atol=1e-12)
    assert_array_equal(votes.idxmax(axis=1), model.predict(X))


@pytest.mark.parametrize("method", METHODS)
def test_the_front_grows_in_size_and_true_training_score(method):
    (X, y), model = wine(), wine_model(method=method)
    assert len(model.front_) > 1
    assert (np.diff([len(r.all_rules) for r in model.front_]) > 0).all()
    scores = [balanced_accuracy_score(y, r.predict(X)) for r in model.front_]
    assert_allclose([r.training_score for r in model.front_], scores)
    assert (np.diff(scores) > 0).all()
    assert (np.diff(model.fitness_curve_) >= 0).all()


def test_the_papers_method_takes_three_inputs_and_stops_after_ten_idle_generations():
    model = wine_model(method="wang-mendel")
    assert len(model.selection_) == 3
    assert {len(item.terms) for item in model.rule_base_.inputs} == {3}
    assert min(len(rule.conditions) for rule in model.rules_) < 3
    curve = model.fitness_curve_
    assert curve[-12] < curve[-11] == curve[-1]
    assert model.score(*wine()) > 0.9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("effect", [0, 1.5])
def test_confidence_matches_accuracy_on_new_wide_data(method, effect):
    model = FuzzyRuleClassifier(method=method)
    model.fit(*shifted_means(400, 0, n_features=150, effect=effect))
    X, y = shifted_means(3000, 1, n_features=150, effect=effect)
    assert model.predict_proba(X).max(axis=1).mean() == pytest.approx(model.score(X, y), abs=0.07)


def test_groups_prefer_the_rule_that_holds_for_everybody():
    rng = np.random.default_rng(0)
    people, y = np.arange(6000) // 50, np.arange(6000) % 2
    X = pd.DataFrame(rng.normal(size=(6000, 30))).add_prefix("f")
    X += rng.normal(size=(120, 30))[people] * (2 * y[:, None] - 1) * 1.5
    X["shared"] = rng.normal(size=6000) + 0.8 * y
    grouped, pooled = (FuzzyRuleClassifier().fit(X[:600], y[:600], g) for g in (people[:600], None))

    def reliance(model):
        rules = model.rules_
        own = sum(r.weight / len(r.conditions) for r in rules if "shared" in r.premise)
        return own / sum(rule.weight for rule in rules)

    def loss_on_new_people(model):
        return log_loss(y[600:], model.predict_proba(X[600:]))

    assert reliance(grouped) > reliance(pooled)
    assert loss_on_new_people(grouped) < 0.7 * loss_on_new_people(pooled)


def test_unbalanced_probabilities_follow_the_class_shares():
    X, y = shifted_means(1200, 0, n_classes=6, effect=0.5)
    means = [
        FuzzyRuleClassifier(balance_classes=balance).fit(X, y == 0).predict_proba(X)[:, 1].mean()
        for balance in (False, True)
    ]
    assert means[0] == pytest.approx(1 / 6, abs=0.04)
    assert means[1] > 0.4


def test_a_rare_class_survives_the_thinning_of_a_long_table():
    X = np.random.default_rng(0).normal(size=(30_000, 2)).astype(np.float32)
    y = np.arange(len(X)) < 3
    X[y, 0] += 9
    assert FuzzyRuleClassifier(2, 1).fit(X, y).predict(X[y]).all()


def test_constant_features_give_the_commonest_class_as_undetermined():
    X = np.column_stack([np.ones(9), np.full(9, np.nan)])
    model = FuzzyRuleClassifier().fit(X, list("abbbabbab"))
    assert set(model.predict(X)) == {"b"}
    assert set(model.undetermined(X)) == {"no rule fires"}


def test_results_do_not_depend_on_threads_processes_or_global_state():
    expected = repr(wine_model().rule_base_)
    state = random.getstate(), str(np.random.get_state())  # noqa: NPY002
    with ThreadPoolExecutor(2) as pool:
        models = pool.map(lambda _: FuzzyRuleClassifier().fit(*wine()), range(2))
    assert [repr(model.rule_base_) for model in models] == [expected] * 2
    FuzzyRuleClassifier(3, partition="cmeans", random_state=None).fit(*wine())
    assert (random.getstate(), str(np.random.get_state())) == state  # noqa: NPY002
    code = "from tests.fuzzy.samples import wine_model; print(repr(wine_model().rule_base_))"
    env = {**os.environ, "OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2", "PYTHONHASHSEED": "7"}
    output = subprocess.check_output([sys.executable, "-c", code], env=env, cwd=ROOT, text=True)
    assert output.strip() == expected


def test_a_notebook_shows_the_rules_once_fitted():
    model = wine_model()
    assert model.rules_[0].premise in model._repr_html_()
    assert model._repr_mimebundle_()["text/html"] == model._repr_html_()
    assert "FuzzyRuleClassifier" in FuzzyRuleClassifier()._repr_html_()
