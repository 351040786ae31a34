import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from fuzzyemo.evaluation.drift import pairs_in_order


def test_the_score_is_the_roc_auc_of_late_against_early_within_a_state():
    p_late = np.random.default_rng(0).random((4, 40)).round(1)
    rows = pd.DataFrame({"label": np.repeat(["early", "late"], 20), "start": np.arange(40) % 20})
    rows = rows.assign(session="1", place=np.repeat([0, 1], 20), turn=0)
    people = [
        rows.assign(subject=f"s{k}", person=f"s{k}", p_late=p, p_early=1 - p)
        for k, p in enumerate(p_late)
    ]
    areas = [roc_auc_score(np.arange(20) >= 10, part) for part in p_late.reshape(8, 20)]
    found = pairs_in_order(pd.concat(people, ignore_index=True), ["early", "late"], 0)
    assert found["value"] == pytest.approx(np.mean(areas))
