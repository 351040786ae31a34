import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy import FuzzyRuleClassifier, FuzzyRuleRegressor, RatingRules, to_fis, to_fll
from tests.fuzzy.samples import SHAPES, SMALL, SMALL_RATING, ratings, shifted_means, wine_model

WRITERS = {"fis": to_fis, "fll": to_fll}
needs_fuzzylite = pytest.mark.skipif(
    not shutil.which("fuzzylite"), reason="needs the fuzzylite command"
)


def assert_same_scores(rule_base, kind, folder):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(
        {i.name: i.low + (i.high - i.low) * rng.uniform(-0.3, 1.3, 300) for i in rule_base.inputs}
    )
    (folder / f"model.{kind}").write_text(WRITERS[kind](rule_base))
    np.savetxt(folder / "in.fld", X, fmt="%.17g")
    command = f"fuzzylite -i model.{kind} -if {kind} -o out.fld -of fld -d in.fld -decimals 9"
    flags = ["-dheader", "false", "-dinputs", "false"]
    subprocess.run([*command.split(), *flags], cwd=folder, check=True)
    theirs = np.loadtxt(folder / "out.fld", ndmin=2)
    rating = isinstance(rule_base, RatingRules)
    ours = rule_base.predict(X)[:, None] if rating else rule_base.scores(X)
    if kind == "fis":  # the format has no value for where nothing fires
        theirs[ours.sum(axis=1) == 0] = 0
    assert_allclose(theirs, ours, atol=1e-4)


@needs_fuzzylite
@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    "options",
    [*({"shape": shape} for shape in SHAPES), {"method": "lookup"}, {"n_terms": 5}, {"n_terms": 4}],
    ids=str,
)
def test_fuzzylite_gives_the_same_scores(options, kind, tmp_path):
    assert_same_scores(wine_model(**options).rule_base_, kind, tmp_path)


@needs_fuzzylite
@pytest.mark.parametrize("kind", WRITERS)
def test_a_default_rule_is_exported(kind, tmp_path):
    assert_same_scores(SMALL, kind, tmp_path)


@needs_fuzzylite
@pytest.mark.parametrize("kind", WRITERS)
def test_awkward_names_become_distinct_identifiers(kind, tmp_path):
    X, y = shifted_means(400, 0, n_classes=8, n_features=8, effect=3)
    X.columns = ["a.b", "a b", "is", "max", "1 µV²", "α", "class_a", "x" * 80 + "'\n#"]
    labels = np.array(["a", "A", "a!", "not", "très", "1", "悲", "喜"])[y]
    rule_base = FuzzyRuleClassifier().fit(X, labels).rule_base_
    names = re.findall(r"Name='(.*)'", to_fis(rule_base))
    assert len(set(names)) == 17
    assert all(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name) for name in names)
    assert_same_scores(rule_base, kind, tmp_path)


@needs_fuzzylite
@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_fuzzylite_gives_the_same_rating(shape, kind, tmp_path):
    X, y = ratings(200, 0)
    assert_same_scores(FuzzyRuleRegressor(shape=shape).fit(X, y - 5).rule_base_, kind, tmp_path)


@needs_fuzzylite
@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("target", ["a", "max", "how tense? (1-9)"])
def test_a_rating_gets_an_identifier_of_its_own(target, kind, tmp_path):
    assert_same_scores(replace(SMALL_RATING, target=target), kind, tmp_path)


def test_terms_too_fine_for_fuzzylite_are_reported(caplog):
    fine = replace(SMALL.inputs[1], peaks=(1e-9, 2e-9))
    assert "1e-09 2e-09" in to_fll(replace(SMALL, inputs=(SMALL.inputs[0], fine)))
    assert "where b lies" in caplog.text


@pytest.mark.parametrize("write", WRITERS.values())
def test_a_rule_base_without_inputs_is_refused(write):
    with pytest.raises(InputError, match="only a default rule"):
        write(replace(SMALL, inputs=(), rules=()))


@pytest.mark.parametrize("export", [to_fis, to_fll])
def test_names_that_an_export_cannot_keep_are_explained(export):
    X = pd.DataFrame({"α": np.arange(40.0)})
    text = export(FuzzyRuleClassifier().fit(X, ["+1"] * 20 + ["-1"] * 20).rule_base_)
    for words in (
        "x_ is the input 'α'",
        "class__1 is the class '+1'",
        "class__1_2 is the class '-1'",
    ):
        assert words in text
