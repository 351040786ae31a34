import numpy as np
import pytest
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.tree import DecisionTreeRegressor

from fuzzyemo.fusion.member import Member
from fuzzyemo.fusion.stacking import WithCovariates

RNG, PEOPLE = np.random.default_rng(0), np.arange(600) // 20
AGE, SIGNALS = RNG.normal(size=(30, 1))[PEOPLE], RNG.normal(size=(600, 3))
OLD, NEW = (
    {"covariates": AGE[rows], "signals": SIGNALS[rows]} for rows in (slice(400), slice(400, 600))
)


def predicted(member, y):
    model = WithCovariates(member=member and Member.of("member", member), ratings=True)
    return model.fit(OLD, y[:400], PEOPLE[:400]).predict(NEW)


def test_ratings_are_predicted_from_covariates_and_signals_together():
    y = 5 + AGE[:, 0] + SIGNALS[:, 0]
    alone = LinearRegression().fit(AGE[:400], y[:400]).predict(AGE[400:])
    assert predicted(None, y) == pytest.approx(alone, abs=0.02)
    assert r2_score(y[400:], predicted(LinearRegression(), y)) > 0.95


def test_a_member_that_memorises_or_knows_nothing_is_not_trusted():
    y = 5 + AGE[:, 0] + np.random.default_rng(1).normal(0, 0.3, 600)
    assert predicted(DecisionTreeRegressor(random_state=0), y) == pytest.approx(
        predicted(None, y), abs=0.15
    )
    assert predicted(DummyRegressor(), y) == pytest.approx(predicted(None, y))
