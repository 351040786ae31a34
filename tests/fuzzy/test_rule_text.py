"""Reading and writing rules as text."""

import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy import FuzzyRuleClassifier
from fuzzyemo.fuzzy.rule_text import parse_rules, rules_text
from fuzzyemo.fuzzy.study_rules import StudyRules
from fuzzyemo.options.rules import RuleOptions
from tests.fuzzy.samples import SHAPES, shifted_means

FEATURES, CLASSES = ["heart_rate", "Skin level (µS)", "alpha.O1"], ["rest", "high stress"]
TEXT = """\
# a comment
if HEART_RATE is High and skin level (µs) is  very high then High Stress (weight 0.5)  # another

2. IF alpha.o1 is higher THEN “rest”.
heart_rate is high at 90 bpm, low at 60
"""


def parsed(text):
    return parse_rules(text, "mine.txt", FEATURES, CLASSES)[0]


def expert(written, X, y):
    X = X[[item.name for item in written.inputs]]
    return StudyRules(RuleOptions(), 0, n_blocks=0, written=written).fit(X, y)


def test_case_comments_and_quotes_do_not_matter():
    written, (limits,) = parse_rules(TEXT, "mine.txt", FEATURES, CLASSES)
    first, second = written.rules
    assert [str(c) for c in first.conditions] == [
        "heart_rate is high",
        "Skin level (µS) is very high",
    ]
    assert (first.label, first.weight, first.line) == ("high stress", 0.5, 2)
    assert (str(second.conditions[0]), second.label, second.weight) == (
        "alpha.O1 is higher",
        "rest",
        None,
    )
    assert (limits.input.terms, limits.input.peaks, limits.unit) == (
        ("low", "high"),
        (60, 90),
        "bpm",
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("IF hart_rate is high THEN rest", "Did you mean 'heart_rate'"),
        ("IF alpha.O1 is hihg THEN rest", "Did you mean 'high'"),
        ("IF alpha.O1 is high THEN resting", "Did you mean 'rest'"),
        ("IF alpha.O1 is high OR heart_rate is low THEN rest", "cannot hold OR"),
        ("IF alpha.O1 is high AND alpha.O1 is low THEN rest", "twice"),
        ("IF alpha.O1 is high THEN rest (weight 2)", "at most 1"),
        ("IF alpha.O1 is high THEN rest (weight 0,5)", "must be a number"),
        ("IF alpha.O1 > 3 THEN rest", "not of the form"),
        ("IF alpha.O1 is high", "neither a rule"),
        ("IF heart_rate is low THEN rest", "Line 1 has the same rule"),
        ("IF heart_rate is higher THEN rest", "different scales"),
        ('IF "alpha.O1 is high THEN rest', "not closed"),
        ("heart_rate is high at 90", "2 to 5 terms"),
        ("heart_rate is low at 90, high at 60", "put 'high' below 'low'"),
        ("heart_rate is low at 60,5, high at 90", "decimals need a point"),
        ("heart_rate is low at 1 Hz, high at 90 bpm", "mix the units"),
        ("sharpness -1", "above 0"),
        ("shape round", "Unknown shape"),
    ],
)
def test_a_fault_is_named_with_its_line(line, message):
    with pytest.raises(InputError, match=rf"mine\.txt, line 3: .*{message}"):
        parsed(f"IF heart_rate is low THEN rest\n\n{line}")


@given(
    names=st.lists(
        st.text(min_size=1, max_size=8) | st.sampled_from(["is", "a AND b", "#1", "x at 3"]),
        min_size=6,
        max_size=6,
        unique=True,
    ),
    n_classes=st.integers(2, 3),
    shape=st.sampled_from(SHAPES),
    method=st.sampled_from(["lookup", "wang-mendel"]),
    unit=st.sampled_from([1e-9, 1, 1e9]),
)
def test_any_learned_rule_base_reads_back_exactly(names, n_classes, shape, method, unit):
    X, y = shifted_means(90, 0, n_classes, 3)
    X, y = (unit * X).set_axis(names[:3], axis=1), np.array(names[3:], dtype=object)[y]
    base = FuzzyRuleClassifier(5, shape=shape, method=method).fit(X, y).rule_base_
    text = rules_text(base, dict.fromkeys(X, "µV²"))
    written = parse_rules(text, "rules.txt", list(X), base.classes)[0]
    again = expert(written, X[:40] * 1.1, np.roll(y[:40], 1)).rule_base_
    assert again.all_rules == base.all_rules
    assert (again.predict_proba(X) == base.predict_proba(X)).all()


def test_what_is_written_stays_and_the_rest_is_fitted():
    X, y = shifted_means(600, 0, n_features=3)
    X, y = X.set_axis(FEATURES, axis=1), np.array(CLASSES)[y]
    text = """IF heart_rate is high THEN rest (weight 0.37)
    IF skin level (µS) is low THEN rest
    IF skin level (µS) is high THEN rest
    heart_rate is low at -1.2345, high at 2.5"""
    base = expert(parsed(text), X, y).rule_base_
    assert [rule.label for rule in base.rules] == ["rest"] * 3
    assert base.rules[0].weight == 0.37 and base.rules[1].weight > 0.1
    assert base.rules[2].weight == 0.001 and base.default.label == "high stress"
    assert base.inputs[0].peaks == (-1.2345, 2.5)
    assert np.mean(base.predict(X) == y) > 0.8


def test_a_seeded_fuzz_gives_only_models_and_refusals():
    rng, fitted = random.Random(0), 0
    X = pd.DataFrame({FEATURES[0]: np.arange(20.0), FEATURES[1]: 1.0, FEATURES[2]: np.nan})
    whole = f"{TEXT}IF anything THEN rest (weight 0.2)\nsharpness 2\nshape gaussian".split(" ")
    pieces = [*whole, *'"“”\\#(),;.\n\0\t', "1e999", "nan", "1e-300", "-", "0", "\\u12", "at", "٣"]
    for _ in range(3000):
        words = whole.copy()
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(words))
            words[place : place + rng.randint(0, 2)] = rng.choices(pieces, k=rng.randint(0, 2))
        try:
            written = parsed(rng.choice([" ", " ", " ", ""]).join(words))
        except InputError as error:
            assert str(error).startswith("mine.txt") and "\0" not in str(error)
            continue
        assert np.isfinite(expert(written, X, CLASSES * 10).rule_base_.predict_proba(X)).all()
        fitted += 1
    assert 100 < fitted < 2000
