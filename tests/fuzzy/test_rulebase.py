import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy import Condition, Input, Rule, RuleBase
from tests.fuzzy.samples import SHAPES, SMALL, wine, wine_model

WINDOWS = pd.DataFrame({"b": [2.0, 5.0, np.nan, 5.0], "a": [1.5, 0.25, 2.0, 1.0], "other": "x"})


def test_inference_matches_the_sums_on_paper():
    votes = np.array([[0.1, 0.4], [0.475, 0], [0.1, 0], [0.1, 0]])
    assert_allclose(SMALL.firing(WINDOWS), [[0.4, 0], [0, 0.75], [0, 0], [0, 0]])
    assert_allclose(SMALL.scores(WINDOWS), votes / votes.sum(axis=1, keepdims=True))
    tense = 1 / (1 + np.exp(4 * (votes[:, 0] - votes[:, 1])))
    assert_allclose(SMALL.predict_proba(WINDOWS)[:, 1], tense)
    assert list(SMALL.predict(WINDOWS)) == ["tense", "calm", "calm", "calm"]


def test_where_nothing_fires_scores_are_zero_and_classes_equally_probable():
    bare = replace(SMALL, default=None)
    assert_allclose(bare.scores(WINDOWS)[3], [0, 0])
    assert_allclose(bare.predict_proba(WINDOWS)[3], [0.5, 0.5])


def test_each_reason_to_be_undetermined():
    X = pd.DataFrame({"a": [0, 1, np.nan, 3.5, 1.15, 3.1], "b": 0})
    assert list(SMALL.undetermined(X)) == [
        "",
        "no rule fires",
        "no rule fires",
        "outside the training range: a",
        "low confidence",
        "",
    ]


def test_shares_add_up_to_the_scores():
    X, rule_base = wine()[0], wine_model().rule_base_
    shares = rule_base.explain(X).pivot_table("share", "window", "label", "sum", fill_value=0)
    assert_allclose(shares[list(rule_base.classes)], rule_base.scores(X), atol=1e-12)
    first = SMALL.explain(WINDOWS).query("window == 0")
    assert first["rule"].tolist() == [1, 0]
    assert first["text"].iloc[0] == "IF a is high AND b is low THEN tense (weight 1.0)"


@pytest.mark.parametrize("shape", SHAPES)
def test_terms_peak_at_one_cross_at_a_half_and_stay_open_at_the_ends(shape):
    low, medium, high = Input("x", shape, (0.0, 1.0, 5.0), 0.0, 5.0, 1.0, 1.0).terms
    assert_allclose(low.membership([-1e300, 0, 0.5, np.nan]), [1, 1, 0.5, 0])
    assert_allclose(medium.membership([0.5, 1, 3, 1e300]), [0.5, 1, 0.5, 0], atol=1e-12)
    assert_allclose(high.membership([[3, 5, 1e300]]), [[0.5, 1, 1]])
    assert high.membership(5) == 1


@pytest.mark.parametrize("classes", [("a", "b"), (0, 1), (False, True), (1.0, 2.0), ("1", "2")])
def test_json_keeps_values_and_label_types(classes):
    rules = tuple(replace(r, label=c) for r, c in zip(SMALL.rules, classes, strict=True))
    rule_base = replace(SMALL, classes=classes, rules=rules, default=None)
    again = RuleBase.from_dict(json.loads(json.dumps(rule_base.to_dict(), sort_keys=True)))
    assert repr(again) == repr(rule_base)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["sharpness"], 0),
        (["sharpness"], float("nan")),
        (["sharpness"], "4"),
        (["extra"], 1),
        (["classes"], ["calm", "calm"]),
        (["classes"], ["calm", "tense", 3]),
        (["training_score"], 2),
        (["inputs"], []),
        (["inputs", 0, "peaks"], [2, 1, 0]),
        (["inputs", 0, "shape"], "round"),
        (["inputs", 0, "shape"], "gaussian"),
        (["inputs", 0, "low"], 9),
        (["inputs", 0, "extra"], 1),
        (["rules", 0, "weight"], -1),
        (["rules", 0, "weight"], True),
        (["rules", 0, "label"], "bored"),
        (["rules", 1, "conditions"], []),
        (["rules", 0, "conditions", 1, "term"], "medium"),
        (["rules", 0, "conditions", 1, "input"], "a"),
        (["default", "conditions"], [{"input": "a", "term": "low"}]),
    ],
)
def test_damage_is_refused(path, value):
    data = place = SMALL.to_dict()
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    with pytest.raises(InputError, match="The rule base is"):
        RuleBase.from_dict(data)


@pytest.mark.parametrize("key", SMALL.to_dict())
def test_every_key_is_required(key):
    with pytest.raises(InputError, match=key):
        RuleBase.from_dict({k: v for k, v in SMALL.to_dict().items() if k != key})


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (WINDOWS.drop(columns="b"), "need the columns b"),
        (WINDOWS.assign(a="high"), "'a' must hold numbers"),
        (WINDOWS.assign(a=np.inf), "'a' holds infinity"),
        (WINDOWS[["a", "a", "b"]], "2 columns named 'a'"),
        (np.zeros((2, 2)), "needs a DataFrame"),
    ],
)
def test_bad_windows_are_named(X, message):
    with pytest.raises(InputError, match=message):
        SMALL.predict(X)


def test_no_windows_give_empty_results():
    none = WINDOWS[:0]
    assert SMALL.predict_proba(none).shape == (0, 2)
    assert len(SMALL.explain(none)) == len(SMALL.undetermined(none)) == 0


def test_tables_show_the_default_rule_and_escape_names():
    assert "default  IF anything THEN calm (weight 0.1)" in str(SMALL)
    assert "a (triangular) peaks: low 0.0, medium 1.0, high 2.0" in str(SMALL)
    html = replace(
        SMALL,
        inputs=(replace(SMALL.inputs[0], name="<b>"),),
        rules=(Rule((Condition("<b>", "low"),), "calm", 1.0),),
    )._repr_html_()
    assert "&lt;b&gt; is low" in html
    assert "<b>" not in html


def test_a_saved_rule_base_predicts_without_the_learner():
    code = (
        "import sys, pandas as pd; from fuzzyemo.fuzzy import RuleBase;"
        f"RuleBase.from_dict({SMALL.to_dict()}).predict(pd.DataFrame({{'a': [1], 'b': [1]}}));"
        "print({'sklearn', 'deap', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
