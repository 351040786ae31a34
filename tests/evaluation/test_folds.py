import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyemo.core.table import TRIAL_COLUMNS
from fuzzyemo.evaluation.fold_plan import folds_for
from fuzzyemo.evaluation.folds import NotPossibleError, make_folds, natural_order
from fuzzyemo.options import load_options
from tests.support import feature_frame

HELD_OUT = {"subject": ["subject"], "session": ["subject", "session"], "trial": TRIAL_COLUMNS}


def two_sessions(n_people, n_trials):
    frame = feature_frame(n_people, n_trials, n_windows=2)
    dated = frame.assign(session=frame["subject"] + "-later")
    return pd.concat([frame, dated], ignore_index=True)


@given(
    st.sampled_from(["subject", "session", "trial", "window"]),
    st.integers(2, 24),
    st.integers(1, 4),
    st.integers(0, 99),
)
def test_each_window_is_tested_once_and_held_out_units_are_never_split(
    protocol, n_people, n_trials, seed
):
    windows = two_sessions(n_people, n_trials)
    folds = make_folds(windows, protocol, 5, seed)
    assert (folds.test.sum(axis=0) == 1).all()
    assert not (folds.train & folds.test).any()
    if protocol in HELD_OUT:
        unit = windows.groupby(HELD_OUT[protocol]).ngroup().to_numpy()
        for train, test in zip(folds.train, folds.test, strict=True):
            assert not set(unit[train]) & set(unit[test])


@pytest.mark.parametrize(("n_people", "n_folds"), [(2, 2), (20, 20), (21, 10)])
def test_people_are_left_out_singly_up_to_twenty(n_people, n_folds):
    assert len(make_folds(feature_frame(n_people, 1, 1), "subject", 5, 0)) == n_folds


def test_folds_of_people_do_not_depend_on_labels():
    windows = feature_frame(30, 1, 2)
    shuffled = windows.assign(label=np.random.default_rng(0).permutation(windows["label"]))
    first, second = (make_folds(own, "subject", 5, 3).test for own in (windows, shuffled))
    assert np.array_equal(first, second)


def test_held_out_trials_leave_each_person_an_example_of_each_class():
    windows = feature_frame(4, 2, 2)
    for train in make_folds(windows, "trial", 5, 0).train:
        assert (windows[train].groupby("subject")["label"].nunique() == 2).all()


@pytest.mark.parametrize(
    ("windows", "protocol", "reason"),
    [
        (feature_frame(1), "subject", "only one person"),
        (feature_frame(4), "session", "only one session"),
        (feature_frame(4, n_trials=1), "trial", "only one trial of a class"),
        (feature_frame(2).assign(label=lambda f: f["subject"]), "subject", "only one class"),
    ],
)
def test_an_unsupported_protocol_gives_its_reason(windows, protocol, reason):
    with pytest.raises(NotPossibleError, match=reason):
        make_folds(windows, protocol, 5, 0)


def test_shorter_windows_join_the_fold_of_the_window_they_lie_in():
    long = feature_frame(2, 1, 4)
    short = pd.concat([long.assign(start=long["start"] + shift) for shift in (0, 1, 2, 3)])
    short = pd.concat([short, long[:1].assign(trial="unknown")], ignore_index=True)
    folds = make_folds(long, "window", 4, 0)
    mapped = folds.for_windows(short)
    assert np.array_equal(mapped.test[:, :-1], np.tile(folds.test, 4))
    assert not mapped.test[:, -1].any() and not mapped.train[:, -1].any()


def test_merged_folds_keep_people_whole():
    windows = feature_frame(7, 1, 2)
    folds = make_folds(windows, "subject", 5, 0).merged(3)
    assert [windows["subject"][test].nunique() for test in folds.test] == [3, 2, 2]
    assert (folds.test.sum(axis=0) == 1).all() and (folds.train == ~folds.test).all()


def test_natural_order():
    assert natural_order(["s10", "s2", "s02", "s2", "abc"]) == ["abc", "s02", "s2", "s10"]


def test_a_refusal_offers_only_protocols_that_work():
    with pytest.raises(ValueError, match=r"allow --protocol trial or window\.$"):
        make_folds(feature_frame(n_people=1), "subject", 2, 0)


def test_leave_one_out_holds_for_more_than_twenty_people():
    windows = feature_frame(n_people=24, n_windows=1)
    for asked, count in ((False, 10), (True, 24)):
        options = load_options(None, {"evaluation.leave_one_out": asked, "evaluation.folds": 10})
        assert len(folds_for(windows, "subject", options)) == count


def test_no_window_takes_its_rating_from_across_a_gap():
    whole = feature_frame(2, 1, 6)[["subject", "session", "trial", "start", "label"]]
    rated = whole[whole["start"] != 8].reset_index(drop=True).assign(rating=lambda t: t["start"])
    mapped = make_folds(rated, "subject", 5, 0).for_windows(whole)
    assert np.array_equal(mapped.test.any(axis=0), whole["start"] != 8)
