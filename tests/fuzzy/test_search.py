"""The parts of the search, each against a plain computation."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime, minimize
from scipy.special import log_softmax, softmax
from scipy.stats import entropy

from fuzzyemo.fuzzy import Input, kernels
from fuzzyemo.fuzzy.lookup import TABLES, candidates
from fuzzyemo.fuzzy.partitions import RANKS, entropy_splits, first_ranks, rank_scale
from fuzzyemo.fuzzy.problem import Gene, one_hot
from fuzzyemo.fuzzy.search import Search
from fuzzyemo.fuzzy.training import TrainingSet
from fuzzyemo.fuzzy.wang_mendel import table_rules
from fuzzyemo.options.rules import RuleOptions
from tests.fuzzy.samples import SHAPES

TERMS = np.array([[0, -1, 0, 1], [0, 0, 1, 2], [0, 1, 2, -1], [1, -1, 3, 4], [1, 3, 4, -1]])
PEAKS = np.array([-1.0, 0.2, 0.9, -0.5, 1.0])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("shape", SHAPES)
def test_memberships_match_scikit_fuzzy(shape):
    x = np.append(np.linspace(-9, 9, 400), np.nan)
    terms = Input("x", shape, tuple(PEAKS[:3]), -9, 9, 0, 1).terms
    fast = kernels.memberships(x[None], TERMS[:3], PEAKS, kernels.SHAPE_CODES[shape])
    assert_allclose(fast, [term.membership(x) for term in terms], atol=1e-9)


@pytest.mark.parametrize(("n_classes", "size"), [(2, 1), (3, 500), (30, 1)])
def test_softmax_matches_scipy(rng, n_classes, size):
    votes, mass = size * rng.normal(size=(n_classes, 99)), rng.random(99)
    target = one_hot(rng.integers(n_classes, size=99), n_classes)
    loss, proba = kernels.softmax_loss(votes, target, mass)
    assert_allclose(proba, softmax(votes, axis=0), atol=1e-9)
    assert_allclose(loss, -(mass * target * log_softmax(votes, axis=0)).sum(), rtol=1e-7)


@pytest.mark.parametrize("shape", range(3))
def test_slopes_match_finite_differences(rng, shape):
    values = np.where(rng.random((2, 80)) < 0.1, np.nan, rng.normal(size=(2, 80)))
    premises, labels = np.array([[0, 3], [1, 4], [2, -1], [-1, -1]]), np.array([0, 1, 2, 1])
    data = one_hot(rng.integers(3, size=80), 3), rng.random(80)

    def evaluate(p):
        return kernels.loss_and_slopes(values, TERMS, p[4:], shape, premises, labels, p[:4], *data)

    point = np.concatenate([[1, 2, 3, 0.5], PEAKS])
    expected = approx_fprime(point, lambda p: evaluate(p)[0], 1e-7)
    assert_allclose(np.concatenate(evaluate(point)[1:]), expected, atol=1e-4)


def test_weights_reach_the_constrained_minimum(rng):
    y, labels, mass = rng.integers(3, size=200), np.arange(6) % 3, rng.random(200)
    target = one_hot(y, 3)
    firing = rng.random((6, 200)) * (
        1 + np.outer([1, 1, 1, -1, 0, 0], np.ones(200)) * target[labels]
    )

    def loss(w):
        votes = one_hot(labels, 3) @ (w[:, None] * firing)
        return -(mass * target * log_softmax(votes, axis=0)).sum() + 0.25 * w @ w

    weights, least, _ = kernels.fit_weights(firing, labels, np.zeros(6), target, mass, 0.5)
    assert weights.min() == 0
    assert least == pytest.approx(loss(weights))
    assert least == pytest.approx(minimize(loss, np.ones(6), bounds=[(0, None)] * 6).fun, abs=0.05)


@pytest.mark.parametrize(("copies", "expected"), [(1, 1), (5, 5)])
def test_the_design_effect_counts_repeated_windows(rng, copies, expected):
    X, y = rng.normal(size=(400, 9)).repeat(copies, axis=0), np.arange(400).repeat(copies) % 2
    training = TrainingSet(X, y, np.arange(len(y)) // (4 * copies), RuleOptions())
    problem = training.problem(np.arange(len(y)), np.arange(9))
    assert problem.design_effect() == pytest.approx(expected, rel=0.2)


def test_inner_folds_hold_out_whole_people(rng):
    groups = np.arange(70) // 10
    folds = TrainingSet(np.zeros((70, 1)), np.arange(70) % 2, groups, RuleOptions()).folds(rng)
    assert sorted(np.concatenate([held for _, held in folds])) == list(range(70))
    assert not any(set(groups[seen]) & set(groups[held]) for seen, held in folds)


@pytest.mark.parametrize("n_splits", [1, 2, 3])
def test_entropy_splits_match_exhaustive_search(rng, n_splits):
    x, y = rng.integers(10, size=90).astype(float), rng.integers(3, size=90)

    def left_over(splits):
        cell = np.searchsorted(splits, x)
        return sum((cell == c).sum() * entropy(np.bincount(y[cell == c])) for c in set(cell))

    best = min(map(left_over, itertools.combinations(np.arange(9) + 0.5, n_splits)))
    assert left_over(entropy_splits(x, y, np.ones(90), n_splits)) == pytest.approx(best)


def peaks(partition, x, y):
    scale = rank_scale(x)
    return np.interp(first_ranks(partition, 3, scale, x, y, np.ones(len(x))), RANKS, scale)


def test_entropy_terms_cross_where_the_classes_change():
    x = np.linspace(0, 10, 60)
    found = peaks("entropy", x, np.digitize(x, [3, 5]))
    assert_allclose((found[1:] + found[:-1]) / 2, [3, 5], atol=0.1)


def test_cmeans_terms_peak_at_the_clusters(rng):
    x = np.repeat([0.0, 4, 10], 100) + rng.normal(scale=0.3, size=300)
    assert_allclose(peaks("cmeans", x, np.zeros(300, int)), [0, 4, 10], atol=0.15)


def test_of_conflicting_table_rules_the_heaviest_stays():
    x, y = np.array([[0.0, 1, 4, 6, 9, 10]]).T, np.array([0, 0, 1, 0, 1, 1])
    options = RuleOptions(method="wang-mendel", n_terms=2, partition="quantile")
    problem = TrainingSet(x, y, None, options).problem(np.arange(6), np.arange(1))
    assert set(table_rules(problem, np.arange(1), 3)) == {Gene(0, (0,)), Gene(1, (1,))}


def test_tables_span_each_input_and_the_pairs_and_triples_that_matter(rng):
    X = rng.uniform(-1, 1, (1500, 12))
    y = ((X[:, [2, 5]].prod(axis=1) > 0) & (X[:, 9] > 0)).astype(int)
    problem = TrainingSet(X, y, None, RuleOptions()).problem(np.arange(1500), np.arange(12))
    pool = candidates(problem, Search.of(problem, 12, max_rules=10, max_conditions=3))
    spans = {tuple(problem.column_of[term] for term in gene.terms) for gene in pool}
    assert spans >= {*((k,) for k in range(12)), (2, 5), (2, 5, 9)}
    assert len(spans) <= 12 + 2 * TABLES


def test_the_promised_gain_is_that_of_a_small_rule(rng):
    y, labels = rng.integers(2, size=4000), np.array([1])
    firing = rng.random((1, 4000)) + 0.05 * y
    data = one_hot(y, 2), np.ones(4000), 1e-3
    rules, defaults = np.vstack([np.ones((2, 4000)), firing]), np.array([0, 1, 1])
    _, before, proba = kernels.fit_weights(rules[:2], defaults[:2], np.zeros(2), *data)
    after = kernels.fit_weights(rules, defaults, np.zeros(3), *data)[1]
    assert kernels.rule_gains(firing, labels, proba, *data) == pytest.approx(
        before - after, rel=0.05
    )
