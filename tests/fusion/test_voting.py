import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from fuzzyemo.core.splits import hold_out
from fuzzyemo.errors import InputError
from fuzzyemo.fusion import critic_weights
from fuzzyemo.fusion.mixture import Mixture
from fuzzyemo.fusion.voting import count_votes

seeds = st.integers(0, 10_000)


def test_critic_equals_an_example_worked_by_hand():
    """Spreads are 0.1, 0.2 and 0.1, and the correlations -1 (1, 2), 0.5 (1, 3) and -0.5 (2, 3).

    So conflicts are 2.5, 3.5 and 2, and the information 0.25, 0.7 and 0.2.
    """
    recalls = np.transpose([[0.7, 0.8, 0.9], [0.9, 0.7, 0.5], [0.6, 0.5, 0.7]])
    np.testing.assert_allclose(critic_weights(recalls), np.array([0.25, 0.7, 0.2]) / 1.15)


@pytest.mark.parametrize(
    ("by_model", "expected"),
    [
        ([[1, 1], [0.3, 0.3]], [1 / 2, 1 / 2]),
        ([[1, 1], [0.9, 0.6], [0.6, 0.7]], [1 / 3, 1 / 2, 1 / 6]),
        ([[0.9, 0.6], [0.7, 0.6]], [1 / 2, 1 / 2]),
        ([[0.9, 0.6]], [1]),
    ],
)
def test_critic_is_defined_for_constant_and_agreeing_recalls(by_model, expected):
    np.testing.assert_allclose(critic_weights(np.transpose(by_model)), expected)


@pytest.mark.parametrize("recalls", [[0.5, 0.5], [[0.5, 0.5]], [[np.nan], [1]]])
def test_critic_refuses_what_is_no_table_of_recalls(recalls):
    with pytest.raises(InputError, match="CRITIC needs"):
        critic_weights(recalls)


def winner(members, weights=None, by_label=True):
    weights = np.array(weights or [1 / len(members)] * len(members))
    return count_votes(np.array(members)[:, None], weights, by_label=by_label)[0].argmax()


def test_majorities_ties_and_abstentions():
    unsure, sure, absent = [0.51, 0.49], [0.0, 1.0], [np.nan, np.nan]
    assert winner([unsure, unsure, sure]) == 0
    assert winner([unsure, unsure, sure], by_label=False) == 1
    assert winner([unsure, unsure, sure], weights=[0.2, 0.2, 0.6]) == 1
    assert winner([unsure, sure]) == winner([absent, absent, sure]) == 1
    assert winner([[0.55, 0.45, 0.0], [0.0, 0.45, 0.55]]) == 1
    assert count_votes(np.array([[absent]]), np.ones(1), by_label=True).tolist() == [[0.5, 0.5]]


@given(seeds, st.integers(1, 6), st.integers(2, 5), st.booleans())
def test_a_lead_is_never_overturned(seed, n_members, n_classes, equal):
    rng = np.random.default_rng(seed)
    members = rng.dirichlet(np.full(n_classes, 0.3), (n_members, 40))
    weights = np.full(n_members, 1 / n_members) if equal else rng.dirichlet(np.ones(n_members))
    scores = count_votes(members, weights, by_label=True)
    np.testing.assert_allclose(scores.sum(axis=1), 1)
    for votes, own in zip(members.argmax(axis=2).T, scores, strict=True):
        tally = np.bincount(votes, weights, n_classes)
        assert np.isclose(tally, tally.max()).sum() > 1 or own.argmax() == tally.argmax()


def test_the_mixture_reads_only_what_a_row_has_and_fills_the_rest():
    rng = np.random.default_rng(0)
    whole = rng.normal(size=(600, 3)) + np.outer(np.arange(600) % 2, [8, 8, -8])
    X = np.where(rng.random(whole.shape) < [0, 0.3, 0.3], np.nan, whole)
    mixture = Mixture.fit(X, 2, seed=0)
    filled, responsibilities = mixture.complete(X)
    assert np.array_equal(filled[~np.isnan(X)], X[~np.isnan(X)])
    assert np.std((filled - whole)[np.isnan(X)]) < 1.15  # the mean alone would give 4.1
    z = (X - mixture.mean) / mixture.spread
    density = norm.pdf(z[:, None], mixture.means, np.sqrt(mixture.variances))
    joint = mixture.weights * np.nanprod(density, axis=2)
    np.testing.assert_allclose(responsibilities, joint / joint.sum(1, keepdims=True), atol=1e-9)


@given(seeds, st.integers(4, 30), st.booleans())
def test_validation_takes_whole_groups_and_leaves_every_class_on_both_sides(seed, n, pure):
    groups = np.repeat(np.arange(n), 4)
    y = groups % 2 if pure else np.arange(4 * n) % 2
    held = hold_out(y, groups, 0.2, seed)
    assert not set(groups[held]) & set(groups[~held])
    assert set(y[held]) == set(y[~held]) == {0, 1}
    assert len(set(groups[held])) == max(round(0.2 * n), 1 + pure)


def test_the_only_group_of_a_class_is_never_validation():
    assert not hold_out(np.array([0, 0, 0, 1]), ["a", "b", "c", "d"], 0.5, 0).any()
