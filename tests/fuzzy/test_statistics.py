import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy import rule_statistics
from tests.fuzzy.samples import SMALL

# The second rule (a is low: calm) fires fully for the first 40 windows; the first never does.
X = pd.DataFrame({"a": [0.0] * 40 + [1.0] * 60, "b": 0.0})
Y = np.array(["calm"] * 30 + ["tense"] * 50 + ["calm"] * 20)


def test_crisp_firing_gives_counts_and_wilson_intervals():
    silent, found = json.loads(json.dumps(rule_statistics(SMALL, X, Y), allow_nan=False))
    assert (found["coverage"], found["precision"], found["base_rate"]) == (0.4, 0.75, 0.5)
    for name, k, n in [("coverage_interval", 40, 100), ("precision_interval", 30, 40)]:
        assert found[name] == pytest.approx(binomtest(k, n).proportion_ci(method="wilson"))
    assert found["people_holds"] is None
    assert (silent["coverage"], silent["precision"], silent["precision_interval"]) == (
        0,
        None,
        None,
    )


def test_people_are_counted_and_widen_the_interval():
    groups = np.array([*np.repeat(list("abcd"), 10), *np.repeat(list("abcdde"), 10)])
    alone, grouped = (rule_statistics(SMALL, X, Y, g)[1] for g in (None, groups))
    assert [grouped[k] for k in ("n_people", "people_applies", "people_holds")] == [5, 4, 3]
    assert np.ptp(grouped["precision_interval"]) > 2 * np.ptp(alone["precision_interval"])


def test_balanced_precision_ignores_how_common_the_classes_are():
    rows = np.concatenate([np.arange(100), np.flatnonzero(Y == "tense")])
    found = rule_statistics(SMALL, X.iloc[rows], Y[rows])[1]
    assert (found["precision"], found["balanced_precision"]) == pytest.approx((0.6, 0.75))


@pytest.mark.parametrize(
    ("y", "message"), [(Y[:5], "one label for each"), ([0] * 100, "y holds 0")]
)
def test_labels_that_cannot_be_meant_are_refused(y, message):
    with pytest.raises(InputError, match=message):
        rule_statistics(SMALL, X, y)
