"""Does a rule fire more in its own state than in the others, across people?"""

import numpy as np
import pandas as pd
from scipy import stats

from fuzzyemo.evaluation.folds import people_of
from fuzzyemo.evaluation.statistics import FEWEST_PEOPLE


def rule_test(firing: np.ndarray, windows: pd.DataFrame, label: object) -> tuple[int, float]:
    """Return the direction (1 for the rule, -1 against) and the two-sided p of a t-test.

    Each person gives their mean firing in each state. Where all have both of two states, this is
    the paired test. With too few people, or no difference at all, it is (0, 1).
    """
    keys = [np.asarray(people_of(windows)), windows["label"].to_numpy()]
    means = pd.Series(firing).groupby(keys).mean()
    own = means.index.get_level_values(1) == label
    by_person = ((means - means.mean()) * (own - own.mean())).groupby(level=0).sum()
    if len(by_person) < FEWEST_PEOPLE or abs(by_person.mean()) < 1e-12:
        return 0, 1.0
    t = by_person.mean() / max(by_person.sem(), 1e-12)
    return int(np.sign(t)), float(2 * stats.t.sf(abs(t), len(by_person) - 1))
