import numpy as np

from fuzzyemo.core.splits import hold_out, inner_splits


def rated(means):
    people = np.repeat(np.arange(len(means)), 4)
    return np.array(means)[people] + np.random.default_rng(0).normal(0, 0.01, len(people)), people


def test_each_fold_gets_a_low_a_middle_and_a_high_rater():
    y, people = rated([9, 1, 5, 2, 8, 4, 7, 3, 6])
    splits = inner_splits(y, people, 3, np.random.default_rng(0))
    assert [set(y[test].round()) for _, test in splits] == [{1, 4, 7}, {2, 5, 8}, {3, 6, 9}]
    assert not any(set(people[train]) & set(people[test]) for train, test in splits)


def test_the_middle_rater_is_held_out_and_never_the_only_one():
    y, people = rated([9, 1, 5, 3, 7])
    assert np.array_equal(hold_out(y, people, 0.2, 0), people == 2)
    assert not hold_out(*rated([5]), 0.2, 0).any()
