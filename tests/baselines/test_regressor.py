import json
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from sklearn.base import is_regressor
from sklearn.compose import TransformedTargetRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.metrics import r2_score
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR
from sklearn.utils.estimator_checks import parametrize_with_checks

from fuzzyemo.baselines.learners import REGRESSORS, FitSize
from fuzzyemo.baselines.regressor import ShallowRegressor
from fuzzyemo.errors import InputError
from fuzzyemo.models import MODELS, for_ratings
from fuzzyemo.models.own import own_model
from fuzzyemo.options import load_options
from fuzzyemo.storage.arrays import join_arrays, split_arrays

OPTIONS = load_options(None, {})
WITHOUT = {
    "naive-bayes": "naive-bayes needs classes",
    "vote": "a vote needs classes",
    "critic-vote": "a vote needs classes",
    "feature-fusion": "a fusion of features needs classes",
    "gmm-fusion": "a fusion of features needs classes",
}


def planted(n=400):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(n, 4)), columns=list("abcd"))
    return X * [1e-3, 1e3, 1, 1], 50 + 20 * X["a"].to_numpy() + rng.normal(0, 4, n)


def reopened(name, model):
    data, arrays = split_arrays(for_ratings(MODELS[name]).store(model))
    return MODELS[name].restore(join_arrays(json.loads(json.dumps(data)), arrays))


@parametrize_with_checks([ShallowRegressor(learner="logistic")])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("name", [name for name in MODELS if MODELS[name].family != "deep"])
def test_every_model_has_a_regressor_or_a_reason(name):
    if name in WITHOUT:
        with pytest.raises(InputError, match=f"^{WITHOUT[name]}$"):
            for_ratings(MODELS[name])
        return
    spec = for_ratings(MODELS[name])
    assert (spec.name, spec.family) == (name, MODELS[name].family)
    if spec.family == "rules":
        assert spec is MODELS[name]
    else:
        assert is_regressor(model := spec.build(OPTIONS)) and json.dumps(model.get_params())


@pytest.mark.parametrize("limit", [5000, 200], ids=["exact", "large"])
@pytest.mark.parametrize("name", [name for name in REGRESSORS if name != "trivial"])
def test_every_learner_finds_the_rating_despite_gaps_and_is_stored(name, limit):
    (X, y), spec = planted(), for_ratings(MODELS[name])
    X["c"], X.loc[::7, "d"] = np.nan, np.nan
    model = spec.build(OPTIONS).set_params(exact_limit=limit).fit(X[:300], y[:300])
    assert r2_score(y[300:], model.predict(X[300:])) > 0.8
    assert reopened(name, model).predict(X) == pytest.approx(model.predict(X), abs=1e-6)
    assert spec.describe(model, X, y)["size"] > 0
    learner = REGRESSORS[name]
    assert set(learner.grid) <= set(learner.make(FitSize(300, 4, limit, 0)).get_params())


@pytest.mark.parametrize("name", REGRESSORS)
def test_a_constant_rating_is_predicted_and_stored(name):
    X, _ = planted(20)
    model = ShallowRegressor(learner=name).fit(X.astype(np.float32), np.full(20, 3.0))
    assert model.predict(X) == pytest.approx(3) == reopened(name, model).predict(X)


@pytest.mark.parametrize(
    ("name", "peer"), [("svm", SVR()), ("logistic", Ridge(100)), ("knn", KNeighborsRegressor(15))]
)
def test_it_is_scikit_learns_on_standardised_features_and_ratings(name, peer):
    X, y = planted()
    scaled = make_pipeline(StandardScaler(), peer)
    peer = TransformedTargetRegressor(scaled, transformer=StandardScaler()).fit(X[:300], y[:300])
    ours = ShallowRegressor(learner=name).fit(X[:300], y[:300])
    assert ours.predict(X[300:]) == pytest.approx(peer.predict(X[300:]), abs=0.05)


def test_the_trivial_model_answers_the_training_mean():
    (X, y), spec = planted(), for_ratings(MODELS["trivial"])
    model = spec.build(OPTIONS).fit(X[:9], y[:9])
    assert spec.title == "Mean rating"
    assert model.predict(X) == pytest.approx(y[:9].mean()) == reopened("trivial", model).predict(X)


def test_tuning_keeps_groups_whole_and_penalises_noise_more_than_signal():
    (X, y), groups = planted(120), np.repeat(np.arange(6), 20)
    model = ShallowRegressor(learner="logistic", tune=True)
    with mock.patch.object(model, "_fitted", wraps=model._fitted) as fits:
        model.fit(X.assign(d=groups), y, groups)
    for call in fits.call_args_list[:-1]:
        assert list(np.unique(call.args[1][:, 3], return_counts=True)[1]) == [20] * 4
    assert model.settings_["alpha"] <= 10
    assert model.fit(X[["b", "c"]], y, groups).settings_["alpha"] >= 100


def test_an_own_estimator_must_suit_the_target():
    X, y = planted()
    spec = own_model("mine", make_pipeline(StandardScaler(), LinearRegression()))
    model = for_ratings(spec).build(OPTIONS).fit(X, y, groups=np.arange(400) // 40)
    assert model.score(X, y) > 0.9
    with pytest.raises(InputError, match="is a regressor, and classes need a classifier"):
        spec.build(OPTIONS)
    with pytest.raises(InputError, match="SVC is not a scikit-learn regressor"):
        for_ratings(own_model("mine", SVC()))
