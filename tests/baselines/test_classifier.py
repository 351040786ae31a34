from unittest import mock

import numpy as np
import pytest
from sklearn.datasets import make_circles, make_classification
from sklearn.metrics import balanced_accuracy_score, recall_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import parametrize_with_checks

from fuzzyemo.baselines.classifier import ShallowClassifier
from fuzzyemo.baselines.learners import LEARNERS, FitSize
from fuzzyemo.models import MODELS


@parametrize_with_checks([ShallowClassifier(learner="logistic")])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_every_learner_is_registered():
    assert {spec.name for spec in MODELS.values() if spec.family == "shallow"} == set(LEARNERS)


@pytest.mark.parametrize("limit", [5000, 200], ids=["exact", "large"])
@pytest.mark.parametrize("learner", LEARNERS)
def test_every_learner_finds_a_rare_class_despite_gaps_and_scales(learner, limit):
    rng = np.random.default_rng(0)
    y = np.where(rng.random(1200) < 0.1, "rare", "common")
    X = rng.normal(size=(1200, 4)) + 3 * np.outer(y == "rare", [1, 0, 0, 0])
    X *= [1e-3, 1e3, np.nan, 1]
    X[::7, 3] = np.nan
    model = ShallowClassifier(learner=learner, exact_limit=limit).fit(X[:400], y[:400])
    assert balanced_accuracy_score(y[400:], model.predict(X[400:])) > 0.8
    assert model.predict_proba(X[400:]).sum(axis=1) == pytest.approx(1, abs=1e-5)
    facts = model.describe()
    assert facts["size"] > 0
    assert ("notes" in facts) == (limit == 200 and bool(LEARNERS[learner].when_large))


def test_the_svm_is_scikit_learns_class_weighted_one():
    X, y = make_classification(400, weights=[0.53], random_state=0)
    peer = make_pipeline(StandardScaler(), SVC(class_weight="balanced")).fit(X[:200], y[:200])
    ours = ShallowClassifier().fit(X[:200], y[:200])
    assert np.array_equal(ours.predict(X[200:]), peer.predict(X[200:]))


@pytest.mark.parametrize("learner", ["svm", "rf", "xgboost", "logistic"])
def test_thresholds_treat_unequal_classes_alike_in_new_people(learner):
    """Each trial has a mark, which lets a learner fit its training windows almost perfectly."""
    rng = np.random.default_rng(0)
    people, y = np.repeat(np.arange(200), 20), np.tile(np.arange(20) >= 15, 200)
    X = rng.normal(size=(4000, 30)) + rng.normal(size=(400, 30))[2 * people + y]
    X[:, :5] += y[:, None]
    train = people < 40
    model = ShallowClassifier(learner=learner).fit(X[train], y[train], people[train])
    recalls = recall_score(y[~train], model.predict(X[~train]), average=None)
    assert recalls.mean() > 0.65 and abs(recalls[0] - recalls[1]) < 0.17


def test_the_approximate_svm_agrees_with_the_exact_one():
    X, y = make_circles(1200, noise=0.1, factor=0.5, random_state=0)
    exact, rough = (ShallowClassifier(exact_limit=n).fit(X[:600], y[:600]) for n in (5000, 100))
    assert np.mean(exact.predict(X[600:]) == rough.predict(X[600:])) > 0.98


@pytest.mark.parametrize("learner", LEARNERS)
def test_every_grid_names_real_settings(learner):
    fit_size = FitSize(100, 4, 5000, 0)
    assert set(LEARNERS[learner].grid) <= set(LEARNERS[learner].make(fit_size).get_params())


def test_tuning_keeps_groups_whole():
    groups = np.repeat(np.arange(6), 20)
    X = np.column_stack([groups, np.random.default_rng(0).normal(size=120)])
    model = ShallowClassifier(learner="tree", tune=True)
    with mock.patch.object(model, "_fitted", wraps=model._fitted) as fits:
        model.fit(X, np.arange(120) % 2, groups)
    seen = [
        np.bincount(call.args[1][:, 0].astype(int), minlength=6) for call in fits.call_args_list
    ]
    assert [sorted(counts) for counts in seen[:-1]] == [[0, 0, 20, 20, 20, 20]] * 9
    assert set(model.settings_) == {"max_depth"}
