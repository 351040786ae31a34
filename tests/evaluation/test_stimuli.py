import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fuzzyemo.evaluation.crossed import over_stimuli
from fuzzyemo.evaluation.folds import NotPossibleError, make_folds
from fuzzyemo.evaluation.scores import Scores
from fuzzyemo.evaluation.stimuli import enough_stimuli


def viewings(n_people, per_class):
    rows = [
        (f"s{person}", "1", f"{label}-{clip}", 0.0, f"c{label}", f"{label}-{clip}")
        for person in range(n_people)
        for label, count in enumerate(per_class)
        for clip in range(count)
    ]
    return pd.DataFrame(rows, columns=["subject", "session", "trial", "start", "label", "stimulus"])


@given(st.integers(2, 25), st.lists(st.integers(2, 7), min_size=2, max_size=4), st.integers(0, 9))
def test_folds_share_neither_a_person_nor_a_stimulus(n_people, per_class, seed):
    windows = viewings(n_people, per_class)
    folds = make_folds(windows, "stimulus", 5, seed)
    assert (folds.test.sum(axis=0) == 1).all()
    for train, test in zip(folds.train, folds.test, strict=True):
        assert windows["label"][train].nunique() == len(per_class)
        for column in ("subject", "stimulus"):
            assert not set(windows[column][train]) & set(windows[column][test])
    assert folds.merged(2) is folds


def test_a_class_keeps_its_only_stimulus_for_training():
    windows = viewings(6, [1, 4])
    folds = make_folds(windows, "stimulus", 5, 0)
    assert all("c0" in set(windows["label"][train]) for train in folds.train)
    assert (folds.test.sum(axis=0) == 1).all()


def test_what_the_protocol_lacks_is_named():
    with pytest.raises(NotPossibleError, match="state and stimulus cannot be told apart"):
        make_folds(viewings(6, [1, 1]), "stimulus", 5, 0)
    with pytest.raises(NotPossibleError, match="trial_is_stimulus"):
        make_folds(viewings(6, [2, 2]).drop(columns="stimulus"), "stimulus", 5, 0)


@pytest.mark.parametrize(
    ("per_class", "enough"),
    [([2, 2], False), ([3, 3], False), ([2, 2, 2], False), ([4, 4], True), ([2] * 4, True)],
)
def test_a_few_stimuli_can_be_sorted_by_luck(per_class, enough):
    """These have 3, 10, 15, 35 and 105 sortings."""
    assert enough_stimuli(viewings(2, per_class)) == enough


def answers_by_clip(recalls, n_people=10):
    """Each clip is answered rightly by the same share of everyone's ten windows."""
    people, stimuli, window = np.indices((n_people, len(recalls), 10)).reshape(3, -1)
    truth = stimuli % 2
    right = window < 10 * np.array(recalls)[stimuli]
    return right, truth, people, stimuli


def test_with_two_classes_the_test_is_students_over_the_clips():
    recalls = np.array([0.9, 0.3, 0.5, 0.8, 0.7, 0.6, 1.0, 0.9, 0.4, 0.7])
    right, truth, people, stimuli = answers_by_clip(recalls)
    answers = np.eye(2)[np.where(right, truth, 1 - truth)] - 0.5
    t, _ = stats.ttest_ind(recalls[::2], 1 - recalls[1::2])
    expected = stats.t.sf(t / np.sqrt(2), len(recalls) - 2)
    assert over_stimuli(answers, truth, people, stimuli).p_above_zero == pytest.approx(expected)


def test_the_interval_is_wide_where_people_agree_and_clips_differ():
    recalls = np.tile([0.1, 0.3, 0.9, 0.5, 1.0, 0.8], 4)
    right, truth, people, stimuli = answers_by_clip(recalls, 30)
    rows = {"subject": people.astype(str), "label": truth, "new_stimulus": stimuli}
    rows = pd.DataFrame(rows).assign(predicted=np.where(right, truth, 1 - truth))
    found = Scores(rows.astype(str), ["0", "1"], 0).headline()["interval"]
    doubled = stats.t.interval(0.95, 22, recalls.mean(), np.sqrt(2) * stats.sem(recalls))
    assert found == pytest.approx(doubled, abs=0.01)
