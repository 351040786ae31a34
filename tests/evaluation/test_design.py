"""The design, its nulls and the rivals' regression, against SciPy and closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from fuzzyemo.evaluation.contrasts import Contrasts, mean_with_interval
from fuzzyemo.evaluation.design import list_trials
from fuzzyemo.evaluation.effects import PLANNED, find_effects
from fuzzyemo.evaluation.folds import make_folds
from fuzzyemo.evaluation.holding import Holder, levels
from fuzzyemo.evaluation.nulls import relabellings
from fuzzyemo.options import Options
from fuzzyemo.runs.job import open_study


def study(sequences, **columns):
    """Return the design and the windows of people whose trials have these labels, in turn."""
    rows = [
        (f"s{person:02}", str(trial), label)
        for person, labels in enumerate(sequences)
        for trial, label in enumerate(labels)
    ]
    frame = pd.DataFrame(rows, columns=["subject", "trial", "label"])
    frame = frame.assign(x=np.random.default_rng(0).normal(size=len(frame)), **columns)
    read = open_study(frame, Options())
    design = list_trials(read, read.table.windows)
    return design, design.annotated(read.table.windows)


def shuffled(labels, n_people):
    rng = np.random.default_rng(0)
    return [rng.permutation(list(labels)) for _ in range(n_people)]


@pytest.mark.parametrize(
    ("sequences", "unit"),
    [
        (shuffled("ab" * 5, 12), "trial"),
        (["aaaabbbbaaaabbbb", "bbbbaaaabbbbaaaa"] * 4, "block"),
        (["abbaabab"] * 6, "stimulus"),
        (["ab"] * 6, "trial"),
        (["aa", "bb"] * 4, "person"),
    ],
)
def test_the_unit_is_what_got_the_label(sequences, unit):
    assert study(sequences)[0].target.unit == unit


def test_held_out_trials_keep_blocks_whole():
    windows = study(["aaaabbbbaaaabbbb", "bbbbaaaabbbbaaaa"] * 2)[1]
    for test in make_folds(windows, "trial", 5, 0).test:
        assert (test.reshape(-1, 4).std(axis=1) == 0).all()


@given(st.integers(2, 25), st.integers(2, 25), st.integers(0, 9))
@settings(max_examples=15)
def test_every_fold_of_groups_holds_its_share_of_each(n_one, n_other, seed):
    windows = study(["a"] * n_one + ["b"] * n_other)[1]
    folds = make_folds(windows, "subject", 5, seed)
    counts = np.array([windows["label"][test].value_counts()[["a", "b"]] for test in folds.test])
    assert (np.ptp(counts, axis=0) <= 1).all() and counts.min() > 0


def test_sessions_follow_their_numbers_or_a_stated_order():
    sessions = ["day10", "day2"] * 2
    assert study(["ab"] * 2, session=sessions)[0].trials["visit"].tolist() == [1, 0] * 2
    named = {"session": ["drug", "placebo"] * 2}
    assert study(["ab"] * 2, **named)[0].trials["visit"].isna().all()
    assert study(["ab"] * 2, **named, order=[1, 2, 2, 1])[0].trials["visit"].tolist() == [
        0,
        1,
        1,
        0,
    ]


def permutation_p(design, values, sites=None):
    contrasts = Contrasts(["a", "b"], "a", None if sites is None else np.zeros((len(sites), 0)))
    null = relabellings(design, contrasts, values[:, None], sites=sites)
    certain = np.ones((1, 9, 1)) + np.arange(9)[:, None] * 1e-6  # so that no t-test has a say
    return find_effects(certain, [null], np.array([np.nan]), [PLANNED]).p_corrected.item()


def test_groups_are_permuted_as_scipy_does():
    design, windows = study("a" * 7 + "b" * 5)
    values = np.random.default_rng(1).exponential(size=12) + (windows["label"] == "b").to_numpy()
    expected = stats.permutation_test(
        (values[:7], values[7:]), lambda a, b: abs(a.mean() - b.mean()), alternative="greater"
    )
    assert permutation_p(design, values, np.zeros(12, int)) == pytest.approx(
        expected.pvalue, abs=0.02
    )


def test_people_trade_labels_only_within_their_site():
    design, _ = study("a" * 8 + "b" * 2 + "a" * 2 + "b" * 8)
    site = np.repeat([0, 1], 10)
    values = 9 * site + np.random.default_rng(0).normal(size=20)
    assert permutation_p(design, values, 0 * site) < 0.05 < permutation_p(design, values, site)


def test_stimuli_trade_labels_for_everyone_at_once():
    design, _ = study(["abababab"] * 10)
    clips = np.array([0.0, 2, 1, 0.5, 0.2, 3, 1.5, 1.2])
    expected = stats.permutation_test(
        (clips[::2], clips[1::2]), lambda a, b: abs(a.mean() - b.mean()), alternative="greater"
    )
    assert permutation_p(design, np.tile(clips, 10)) == pytest.approx(expected.pvalue, abs=0.03)


def test_a_difference_of_groups_is_welchs_and_that_of_a_regression_when_adjusted():
    rng = np.random.default_rng(0)
    group, age = np.arange(60) >= 35, rng.normal(size=60)
    values = rng.normal(size=60) * (1 + group) + (age := age + group)
    means = np.where(np.c_[~group, group], values[:, None], np.nan)
    plain, adjusted = (
        mean_with_interval(Contrasts("ab", "a", fixed).differences(means[..., None])[0, :, 0])
        for fixed in (np.zeros((60, 0)), age[:, None])
    )
    welch = stats.ttest_ind(values[group], values[~group], equal_var=False).confidence_interval()
    assert (plain[0] - plain[1], plain[0] + plain[1]) == pytest.approx(welch, abs=0.02)
    assert adjusted[0] == pytest.approx(
        np.linalg.lstsq(np.c_[np.ones(60), group, age], values)[0][1]
    )


def test_holding_a_site_fixed_compares_within_sites():
    windows = study("a" * 16 + "b" * 4 + "a" * 4 + "b" * 16)[1]
    site, sick = np.repeat([0.0, 1.0], 20), (windows["label"] == "b").to_numpy()
    holder = Holder(windows, levels(pd.Series(site), windows))
    assert holder.left_open(["a", "b"]) == pytest.approx(1 - np.corrcoef(site, sick)[0, 1] ** 2)
    held = holder.hold(["b"], np.c_[site, sick, site + sick][:, None])
    assert held.share == pytest.approx([0, 1, 1 / 1.6], abs=1e-5)


def test_a_copy_of_the_label_and_a_marker_describe_nothing():
    labels = np.array(list("abba" * 3))
    columns = {
        "again": np.char.upper(labels),
        "End marker": np.char.add(labels, "0"),
        "hand": "left",
    }
    assert list(study(["abba"] * 3, **columns)[0].described) == ["hand"]
