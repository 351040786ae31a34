"""What every fusion must do. The heart tells half of the class, and the skin the rest."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

from fuzzyemo.baselines.classifier import ShallowClassifier
from fuzzyemo.core.inputs import take
from fuzzyemo.errors import InputError
from fuzzyemo.models import MODELS
from tests.deep.support import (
    HALF,
    check_blind_to_held_out_labels,
    on_unseen_people,
    only_fusions,
    prepared_study,
    score,
    swapped,
)
from tests.support import read_csv, report, score_of, small_simulation

FUSIONS = ["feature-fusion", "gmm-fusion", "vote", "critic-vote"]
every_fusion = pytest.mark.parametrize("name", FUSIONS)


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    design = {"n_people": 10, "trial_seconds": 20, "baseline_seconds": 0, "effect": 1.5}
    simulation = small_simulation(**design, modalities=("ecg", "gsr"))
    return simulation.write(tmp_path_factory.mktemp("complementary"))


def test_no_fusion_is_left_out():
    assert [name for name, spec in MODELS.items() if spec.family == "fusion"] == FUSIONS


@every_fusion
def test_it_beats_each_modality(name, manifest):
    alone = [
        score(on_unseen_people(manifest, "logistic", {"modalities": m})) for m in ("ecg", "gsr")
    ]
    assert min(alone) > 0.4
    assert score(on_unseen_people(manifest, name, {})) > max(alone) + 0.15


@every_fusion
def test_held_out_labels_change_no_prediction(name, manifest):
    check_blind_to_held_out_labels(manifest, name, {"normalize": "subject"})


@every_fusion
def test_it_stays_at_chance_between_classes_that_half_of_the_people_have_swapped(name, manifest):
    """The swap hides what the heart tells and keeps what the skin does, so chance is 0.5."""
    assert score(on_unseen_people(swapped(manifest, HALF), name, {})) < 0.7


@every_fusion
def test_a_person_without_one_modality_is_answered_from_the_other(name, manifest):
    table = pd.read_csv(manifest, dtype=str)
    table = table[~table["file"].isin(["sim01_gsr.csv", "sim06_gsr.csv"])]
    table.to_csv(path := manifest.with_name("lacking.csv"), index=False)
    own = on_unseen_people(path, name, {}).predictions.query("subject == 'sim01'")
    fast = own[["label", "predicted"]].isin(["happy", "fear"])
    assert (fast["label"] == fast["predicted"]).mean() > 0.8


def test_rules_can_be_members_and_members_key_the_cache(manifest):
    mixed = {"fusion.members": "ecg=rules,all=feature-fusion"}
    first, second = (
        on_unseen_people(manifest, "vote", mixed | {"rules.max_rules": n}) for n in (2, 6)
    )
    assert "ECG, Fuzzy rules; GSR, Logistic regression; joint model" in first.facts[0]["notes"][0]
    assert not first.predictions.equals(second.predictions)


def test_critic_weighs_members_on_people_that_they_did_not_learn_from(manifest):
    with prepared_study(manifest, {}) as prepared:
        data, model = (
            MODELS["critic-vote"].inputs(prepared),
            MODELS["critic-vote"].build(prepared.options),
        )
    X, windows = data.rows.take(np.arange(len(data.windows))), data.windows
    with mock.patch.object(
        ShallowClassifier, "fit", autospec=True, side_effect=ShallowClassifier.fit
    ) as fit:
        model.fit(X, windows["label"], windows["subject"])
    unseen = windows[~windows["subject"].isin(fit.call_args.kwargs["groups"])]
    right = model.estimators_["gsr"].predict(take(X, unseen.index)["gsr"]) == unseen["label"]
    assert unseen["subject"].nunique() == 2
    assert model.recalls_["gsr"] == pytest.approx(right.groupby(unseen["label"]).mean().tolist())


def test_the_table_of_combinations_refits_no_member(manifest, tmp_path):
    with only_fusions():
        done = report(manifest, tmp_path / "out", models="vote,critic-vote", cache_dir=tmp_path)
    assert done.computed["folds"] == 3 * 10 + 2  # with the trivial model, and two final fits
    (table,) = done.results["comparisons"]
    rows = {row["title"]: row["scores"] for row in table["rows"]}
    assert (table["name"], list(rows)) == ("fusion", ["ECG", "GSR", "ECG + GSR"])
    for name in ("vote", "critic-vote"):
        assert rows["ECG + GSR"][name]["value"] == score_of(done.results, name)
    with only_fusions():
        report(manifest, tmp_path / "gsr", models="logistic", modalities="gsr")
    alone = read_csv(tmp_path / "gsr" / "predictions.csv").query("model == 'logistic'")
    counted = read_csv(tmp_path / "out" / "comparisons.csv").query(
        "variant == 'gsr' and model == 'vote'"
    )
    assert list(counted["predicted"]) == list(alone["predicted"])
    weights = done.results["models"][1]["folds"][0]["weights"]
    assert list(weights) == ["ECG", "GSR"] and sum(weights.values()) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"models": "vote", "modalities": "ecg"}, "two or more modalities.*only ecg"),
        ({"models": "feature-fusion", "modalities": "gsr"}, "two or more modalities"),
        ({"models": "vote", "fusion.model": "vote"}, "fusion.model cannot be vote"),
        ({"models": "vote", "fusion.members": "ecg=rulez"}, "Did you mean 'rules'"),
        ({"models": "vote", "fusion.members": "ekg=rules"}, "'ekg'"),
        ({"models": "vote", "fusion.split_leads": True}, "needs a network on raw ECG"),
    ],
)
def test_what_is_wrong_is_named(settings, message, manifest, tmp_path):
    with pytest.raises(InputError, match=message):
        report(manifest, tmp_path, **settings)
