import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy import rule_base_from_dict
from tests.fuzzy.samples import SMALL, SMALL_RATING

X = pd.DataFrame({"a": [1.5, 0.0, np.nan, 9.0], "b": [2.0, 2.0, 2.0, 0.0]})
ON_PAPER = [(0.4 * 8 + 0.4) / 0.5, (0.5 * 1.5 + 0.4) / 0.6, 4, (8 + 0.4) / 1.1]


def test_the_prediction_is_the_weighted_average():
    assert_allclose(SMALL_RATING.predict(X), ON_PAPER)


def test_the_shares_of_the_explanation_give_the_prediction():
    table = SMALL_RATING.explain(X)
    assert_allclose((table["share"] * table["label"]).groupby(table["window"]).sum(), ON_PAPER)
    assert table["text"][0] == "IF a is high AND b is low THEN stress is about 8 (weight 1.0)"


def test_only_an_input_outside_its_range_is_undetermined():
    assert SMALL_RATING.undetermined(X).tolist() == ["", "", "", "outside the training range: a"]


def test_both_tables_read_on_the_scale_of_the_rating():
    assert "default  IF anything THEN stress is about 4 (weight 0.1)" in str(SMALL_RATING)
    assert "stress is about 1.5" in SMALL_RATING._repr_html_()


@pytest.mark.parametrize("base", [SMALL, SMALL_RATING])
def test_either_kind_is_read_back(base):
    assert rule_base_from_dict(json.loads(json.dumps(base.to_dict()))) == base


@pytest.mark.parametrize(
    "damage",
    [
        {"default": None},
        {"default": {"conditions": [], "label": "calm", "weight": 1.0}},
        {"classes": ["calm", "tense"]},
        {"inputs": []},
    ],
)
def test_damage_is_refused(damage):
    with pytest.raises(InputError, match="damaged"):
        rule_base_from_dict(SMALL_RATING.to_dict() | damage)
