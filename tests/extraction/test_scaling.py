import numpy as np
import pytest
from scipy.stats import zscore
from sklearn.preprocessing import minmax_scale

from fuzzyemo.core.table import WINDOW_COLUMNS, Feature, FeatureTable
from fuzzyemo.errors import InputError
from fuzzyemo.extraction.scaling import Scaler, scale
from fuzzyemo.options.analysis import Scaling
from tests.support import feature_frame


def table_of(frame):
    names = frame.columns.difference(WINDOW_COLUMNS)
    windows = frame[WINDOW_COLUMNS].reset_index(drop=True)
    return FeatureTable(windows, frame[names].to_numpy(), tuple(map(Feature, names)))


TABLE = table_of(feature_frame(2))
BASELINE = table_of(feature_frame(2, 1, seed=1).assign(trial="rest"))
FIRST = (TABLE.windows["subject"] == "s0").to_numpy()
FIRST_BASELINE = BASELINE.values[BASELINE.windows["subject"] == "s0"]


@pytest.mark.parametrize(("scaling", "oracle"), [("zscore", zscore), ("minmax", minmax_scale)])
def test_a_person_is_scaled_by_their_own_windows(scaling, oracle):
    scaled = scale(TABLE, BASELINE, Scaling(normalize="subject", scaling=scaling))
    assert scaled.values[FIRST] == pytest.approx(oracle(TABLE.values[FIRST]))


@pytest.mark.parametrize("subtract", [False, True])
def test_baseline_scaling_reads_only_the_baseline(subtract):
    scaled = scale(TABLE, BASELINE, Scaling(normalize="baseline", subtract_baseline=subtract))
    expected = (TABLE.values[FIRST] - FIRST_BASELINE.mean(axis=0)) / FIRST_BASELINE.std(axis=0)
    assert scaled.values[FIRST] == pytest.approx(expected)


def test_a_trials_own_baseline_comes_before_its_sessions():
    baseline = table_of(feature_frame(2, 1, seed=1))
    shift = TABLE.values - scale(TABLE, baseline, Scaling(subtract_baseline=True)).values
    trial = TABLE.windows["trial"]
    assert shift[FIRST & (trial == "0")][0] == pytest.approx(baseline.values[:8].mean(axis=0))
    assert shift[FIRST & (trial == "3")][0] == pytest.approx(baseline.values[:16].mean(axis=0))


@pytest.mark.parametrize("scaling", ["zscore", "minmax"])
def test_constant_and_undefined_features_give_no_infinity(scaling):
    table = table_of(feature_frame(2).assign(a=0.1, b=np.nan))
    values = scale(table, BASELINE, Scaling(normalize="subject", scaling=scaling)).values
    assert values[:, 0] == pytest.approx(0) and np.isnan(values[:, 1]).all()


def test_too_short_a_baseline_is_named():
    with pytest.raises(InputError, match="subject s0 gives 1 usable"):
        scale(TABLE, BASELINE.take(np.array([0, 20, 21])), Scaling(normalize="baseline"))


def test_trials_count_equally_whatever_their_length():
    frame = feature_frame(2, 1, n_windows=15)
    table = table_of(frame[(frame["trial"] == "0") | (frame["start"] < 20)])
    first = (table.windows["subject"] == "s0").to_numpy()
    weights, x = np.repeat([1 / 15, 1 / 5], [15, 5]), table.values[first]
    mean = np.average(x, axis=0, weights=weights)
    spread = np.sqrt(np.average((x - mean) ** 2, axis=0, weights=weights))
    options = Scaling(normalize="subject")
    assert scale(table, BASELINE, options).values[first] == pytest.approx((x - mean) / spread)
    by_window = Scaler(options, trials_count_equally=False).table(table, BASELINE)[0]
    assert by_window.values[first] == pytest.approx(zscore(x))
