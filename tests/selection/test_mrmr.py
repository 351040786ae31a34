import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import mutual_info_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from fuzzyemo.errors import InputError
from fuzzyemo.selection import MRMRSelector
from fuzzyemo.selection.information import bin_columns


@parametrize_with_checks([MRMRSelector(n_features=2)])
def test_estimator_checks(estimator, check):
    check(estimator)


def bits(a, b):
    bias = (len(set(a)) - 1) * (len(set(b)) - 1) / (2 * len(a))
    return max(mutual_info_score(a, b) - bias, 0) / np.log(2)


def table(seed, n_rows=400, n_columns=8):
    rng = np.random.default_rng(seed)
    y = rng.integers(3, size=n_rows)
    X = rng.normal(size=(n_rows, n_columns)) + y[:, None] * rng.random(n_columns)
    return X + rng.normal(size=(n_rows, 1)) * rng.random(n_columns), y


@pytest.mark.parametrize("seed", range(3))
def test_equals_a_plain_greedy_search_on_pandas_bins(seed):
    X, y = table(seed)
    codes = [pd.qcut(column, 8, labels=False) for column in X.T]
    relevance = [bits(column, y) for column in codes]
    chosen, redundancy = [], []
    for _ in range(5):
        mean = {
            j: np.mean([bits(codes[j], codes[k]) for k in chosen] or [0])
            for j in range(8)
            if j not in chosen
        }
        chosen.append(max(mean, key=lambda j: relevance[j] - mean[j]))
        redundancy.append(mean[chosen[-1]])
    selector = MRMRSelector(5).fit(X, y)
    assert list(selector.ranking_) == chosen
    np.testing.assert_allclose(selector.relevance_, relevance, atol=1e-12)
    np.testing.assert_allclose(selector.redundancy_, redundancy, atol=1e-12)


def test_passes_over_a_copy_and_keeps_names():
    rng = np.random.default_rng(0)
    a, b, noise = rng.normal(size=(3, 2000))
    frame = pd.DataFrame({"noise": noise, "a": a, "copy": np.exp(a), "b": b})
    selector = MRMRSelector(2).set_output(transform="pandas")
    picked = selector.fit_transform(frame, np.where(1.5 * a + b > 0, "happy", "sad"))
    assert list(picked.columns) == ["a", "b"]


def test_constant_and_empty_columns_come_last():
    X, y = table(0, n_columns=5)
    X[:, 0], X[:, 1], X[::3, 2], X[:, 4] = 1, np.nan, np.nan, X[:, 3]
    selector = MRMRSelector(10).fit(X, y)
    assert list(selector.ranking_[3:]) == [0, 1]
    assert list(selector.relevance_[:2]) == [0, 0]
    assert selector.transform(X).shape == X.shape


@pytest.mark.parametrize("rare", [0, 1])
def test_a_rare_value_keeps_its_own_bin(rare):
    column = np.where(np.arange(1000) < 20, rare, 1 - rare)
    selector = MRMRSelector(1).fit(column[:, None], column)
    assert selector.relevance_[0] == pytest.approx(bits(column, column))


@given(st.integers(0, 999), st.integers(1, 300))
def test_bins_keep_order_and_ignore_layout(seed, n_rows):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n_rows, 3)).round(seed % 3)
    codes = bin_columns(X)
    assert (np.diff(codes[0, np.argsort(X[:, 0])].astype(int)) >= 0).all()
    rows = rng.permutation(n_rows)
    other = np.asfortranarray(X[rows], dtype=np.float32)
    other.flags.writeable = False
    np.testing.assert_array_equal(bin_columns(other), codes[:, rows])


def test_bins_of_a_long_table_are_near_equal_whatever_the_order_of_rows():
    rows = np.arange(8 * 4096)
    noise = np.random.default_rng(0).random(len(rows))
    for codes in bin_columns(np.column_stack([noise, rows, rows % 8 + noise])):
        np.testing.assert_allclose(np.bincount(codes) / len(rows), np.full(8, 1 / 8), atol=0.02)


def test_wide_float32_input_is_not_copied():
    X, y = table(0, n_rows=2000, n_columns=2000)
    X = X.astype(np.float32)
    MRMRSelector().fit(X[:50], y[:50])
    tracemalloc.start()
    MRMRSelector().fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes


@pytest.mark.parametrize("n_features", [0, 2.5, "3", True])
def test_refuses_a_bad_count(n_features):
    with pytest.raises(InputError, match="n_features"):
        MRMRSelector(n_features).fit(*table(0))
