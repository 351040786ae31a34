"""Rules for a rating, read from text and written to it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fuzzyemo import FuzzyRuleRegressor
from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy.rule_text import parse_rules, rules_text
from fuzzyemo.fuzzy.study_rules import StudyRatingRules
from fuzzyemo.options.rules import RuleOptions
from tests.fuzzy.samples import SHAPES, ratings

X, Y = ratings(300, 0)


def fitted(text, y=Y, target="stress", n_blocks=0):
    written = parse_rules(text, "mine.txt", list(X), [], target)[0]
    names = [item.name for item in written.inputs]
    names += [name for name in X if name not in names and n_blocks != 0]
    model = StudyRatingRules(RuleOptions(), 0, target, n_blocks=n_blocks, written=written)
    return model.fit(X[names], y).rule_base_


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("target", ["stress", 'it is "about" #1'])
def test_a_round_trip_predicts_exactly_the_same_whatever_it_is_fitted_on(shape, target):
    base = FuzzyRuleRegressor(shape=shape).fit(X, (Y - 5).rename(target)).rule_base_
    text = rules_text(base, dict.fromkeys(X, "SD"), ["abc"])
    for y in (Y, -3 * Y, 0 * Y):
        again = fitted(text, y, target)
        assert again.all_rules == base.all_rules
        assert_array_equal(again.predict(2 * X), base.predict(2 * X))


def test_numbers_that_are_written_stay():
    base = fitted("""
        IF f0 is high THEN Stress is about 20 (weight 0.8)
        IF anything THEN stress is about 3 (weight 0.2)
        f0 is low at 0, high at 1
    """)
    assert_allclose(base.predict(pd.DataFrame({"f0": [0, 0.5]})), [3, (8 + 0.6) / 0.6])


def test_what_is_left_open_is_fitted():
    base = fitted("IF f0 is higher THEN stress is about 9\nIF f1 is higher THEN stress is lower")
    assert base.rules[0].label == 9
    assert base.rules[1].label < Y.mean()
    assert np.corrcoef(base.predict(X), Y)[0, 1] > 0.75


@pytest.mark.parametrize("conclusion", ["about 1", "lower"])
def test_a_contradicted_rule_is_not_turned_round(conclusion):
    base = fitted(f"IF f0 is high THEN stress is {conclusion}")
    assert base.rules[0].label <= base.default.label + 0.1
    assert base.predict(X).std() < 0.1 * Y.std()


def test_further_rules_are_learned_beside_written_ones():
    base = fitted("IF f1 is high THEN stress is about 2.25", n_blocks=None)
    assert (base.rules[0].premise, base.rules[0].label) == ("f1 is high", 2.25)
    assert base.rules[1].conditions[0].input == "f0"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("IF f0 is high THEN tense", "predicts the rating stress"),
        ("IF f0 is high THEN stres is about 6", "stress"),
        ("IF f0 is high THEN stress is about six", "must be a number"),
        ("IF f1 is low THEN stress is about 3", "these conditions already"),
        ("IF anything THEN stress is about 3 (weight 0)", "above 0"),
        ("IF anything THEN stress is higher", "needs a value"),
        ("sharpness 3", "no sharpness"),
    ],
)
def test_a_fault_is_refused_with_its_line(line, words):
    with pytest.raises(InputError, match=f"mine.txt, line 2: .*{words}"):
        fitted(f"IF f1 is low THEN stress is about 6\n{line}")


def test_a_rating_is_refused_where_classes_are_predicted():
    with pytest.raises(InputError, match="add --target stress"):
        parse_rules("IF f0 is high THEN stress is about 6", "mine.txt", list(X), ["calm", "tense"])
