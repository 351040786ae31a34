import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from fuzzyemo.errors import InputError
from fuzzyemo.fuzzy import RuleBase
from fuzzyemo.models import MODELS
from fuzzyemo.simulation.signals import EEG_EFFECTS
from tests.support import (
    POWER_ONLY,
    feature_frame,
    read_csv,
    read_json,
    report,
    score_of,
    small_simulation,
)


def mean_over_people(rows):
    people = rows.groupby("subject")
    return np.mean([balanced_accuracy_score(own["label"], own["predicted"]) for _, own in people])


def test_predictions_have_the_promised_columns_and_a_row_for_each_model_and_window(finished):
    table = read_csv(finished / "predictions.csv")
    fixed = ["model", "fold", "subject", "session", "trial", "start", "label", "predicted"]
    assert list(table) == [*fixed, "p_fear", "p_happy", "p_neutral", "p_sad"]
    assert table["model"].value_counts().to_dict() == {
        "rules": 120,
        "logistic": 120,
        "trivial": 120,
    }
    assert (table.groupby("subject")["fold"].nunique() == 1).all()


def test_the_scores_can_be_recomputed_from_the_csv_files(finished):
    results, table = read_json(finished / "results.json"), read_csv(finished / "predictions.csv")
    for model in results["models"]:
        rows = table[table["model"] == model["name"]]
        area = roc_auc_score(pd.get_dummies(rows["label"]), rows.filter(like="p_"))
        assert model["score"]["value"] == pytest.approx(mean_over_people(rows))
        assert model["windows"]["pooled"]["roc_auc"]["value"] == pytest.approx(area)
    side = read_csv(finished / "comparisons.csv").groupby(["comparison", "variant", "model"])
    audit = {row["name"]: row["scores"] for c in results["comparisons"] for row in c["rows"]}
    assert len(side) == 6 + 4 + 2  # the audit, a new person, and each model’s mirror
    audit["mirror"] = {m["name"]: c["score"] for m in results["models"] for c in m["controls"][:1]}
    for (_, variant, name), rows in side:
        assert audit[variant][name]["value"] == pytest.approx(mean_over_people(rows))


def test_the_rules_name_the_planted_features(finished):
    results = read_json(finished / "results.json")
    assert results["study"]["simulated"] and len(results["study"]["planted"]) == 3
    assert score_of(results, "rules") > 0.8
    for emotion, (electrode, band, _) in EEG_EFFECTS.items():
        own = [rule["text"] for rule in results["rules"]["table"] if rule["label"] == emotion]
        assert any(f"band_power.{band}.{electrode} is high" in text for text in own)


def test_with_nothing_planted_no_model_beats_chance(tmp_path):
    manifest = small_simulation(effect=0).write(tmp_path / "data")
    results = report(manifest, tmp_path / "out", models="rules,logistic", **POWER_ONLY).results
    assert results["study"]["simulated"] and not results["study"]["planted"]
    assert {model["verdict"] for model in results["models"]} == {"chance"}


def test_a_learned_rule_has_no_held_out_figures(finished):
    section, table = read_json(finished / "results.json")["rules"], read_csv(finished / "rules.csv")
    assert len(table) == len(RuleBase.from_dict(section["rule_base"]).all_rules) <= 5
    assert {"training_precision", "held_out_precision", "folds_same"} <= set(table)
    assert any(rule["folds_same"] for rule in section["table"])
    for rule in section["table"]:
        assert rule["training"]["n_people"] == 5
        assert rule["folds_same"] <= rule["folds_related"] <= 5
        assert rule["held_out"] is None
    assert set(table["held_out_precision"]) == {""}


def test_rules_from_noise_are_tentative_and_come_last(tmp_path):
    noise = []
    for seed in range(5):
        rng, frame = np.random.default_rng(seed), feature_frame(14, 1, 12, effect=3, seed=seed)
        by_trial = rng.normal(size=(28, 9)).repeat(12, axis=0)
        frame[[f"f{k}" for k in range(9)]] = by_trial + rng.normal(size=by_trial.shape)
        frame["signal"] += rng.normal(size=28).repeat(12)
        done = report(frame, tmp_path / str(seed), models="rules", rules__max_rules=10)
        first, *rest = done.results["rules"]["table"]
        assert "signal" in first["text"] and not first["tentative"]
        assert [rule["tentative"] for rule in rest] == sorted(rule["tentative"] for rule in rest)
        noise += [rule["tentative"] for rule in rest if "signal" not in rule["text"]]
    assert len(noise) >= 4 and noise.count(False) <= 1


def test_the_worked_example_adds_up(finished):
    example = read_json(finished / "results.json")["rules"]["example"]
    votes = pd.DataFrame(example["fired"]).groupby("label")["vote"].sum()
    for label, vote in votes.items():
        assert example["scores"][label] == pytest.approx(vote / votes.sum())
    assert example["predicted"] == votes.idxmax()


def test_each_band_gets_rules_of_its_own(manifest, tmp_path):
    settings = {"evaluation.per_band": True, "eeg.bands": "delta,theta", **POWER_ONLY}
    results = report(manifest, tmp_path / "out", models="rules", **settings).results
    delta, theta = results["bands"]
    assert theta["title"] == "theta (4–8 Hz)"
    assert all(".theta." in item["name"] for item in theta["rule_base"]["inputs"])
    assert theta["score"]["value"] > delta["score"]["value"]


def test_one_run_compares_the_values_of_an_option(manifest, tmp_path):
    compare = {"eeg.bands": "delta,gamma", "windows.seconds": [2, 4]}
    done = report(manifest, tmp_path / "out", models="logistic", compare=compare, **POWER_ONLY)
    bands, lengths = (
        {row["name"]: row["scores"]["logistic"] for row in comparison["rows"]}
        for comparison in done.results["comparisons"]
    )
    assert bands["gamma"]["value"] > bands["delta"]["value"]
    assert (lengths["2"]["n_windows"], lengths["4"]["n_windows"]) == (240, 120)
    assert lengths["4"]["value"] == score_of(done.results, "logistic")


def test_an_audit_row_that_the_data_cannot_support_says_why(tmp_path):
    results = report(
        feature_frame(3, n_trials=1), tmp_path / "out", audit=True, models="logistic"
    ).results
    rows = {row["name"]: row["not_possible"] for row in results["comparisons"][0]["rows"]}
    assert "one trial of a class" in rows["trial"] and rows["subject"] is None
    assert results["models"][0]["verdict"] == "too_few_people"
    assert "order" in {warning["kind"] for warning in results["study"]["warnings"]}


def test_one_person_can_be_tested_on_held_out_trials(tmp_path):
    done = report(
        feature_frame(1, 4), tmp_path / "out", audit=True, models="rules,svm", protocol="trial"
    )
    assert done.results["models"][0]["score"]["interval"] is None
    assert "one person" in done.results["comparisons"][0]["rows"][-1]["not_possible"]


def test_labels_confounded_with_people_are_flagged(tmp_path):
    frame = feature_frame()
    frame["label"] = np.where(frame["subject"] < "s3", "calm", "tense")
    results = report(frame, tmp_path / "out", models="logistic").results
    assert [warning["kind"] for warning in results["study"]["warnings"]] == ["subject"]


def broken(model, X, y):
    raise ZeroDivisionError("planted fault")


def test_a_failing_model_costs_none_of_the_others(tmp_path, monkeypatch):
    monkeypatch.setitem(MODELS, "knn", replace(MODELS["knn"], describe=broken))
    settings = {"cache_dir": tmp_path / "cache", "models": "logistic,knn"}
    good, failed, _ = report(feature_frame(3), tmp_path / "out", **settings).results["models"]
    assert "planted fault" in failed["error"] and good["score"]["value"] > 0.7
    assert set(read_csv(tmp_path / "out" / "predictions.csv")["model"]) == {"logistic", "trivial"}


def with_manifest(manifest, tmp_path, edit):
    shutil.copytree(manifest.parent, tmp_path / "data")
    edit(read_csv(manifest)).to_csv(tmp_path / "data" / "manifest.csv", index=False)
    return tmp_path / "data" / "manifest.csv"


def test_a_trial_shorter_than_a_window_is_a_counted_exclusion(manifest, tmp_path):
    source = with_manifest(
        manifest, tmp_path, lambda m: m.assign(end=m["end"] - 9 * (m.index == 1))
    )
    study = report(source, tmp_path / "out", models="logistic", **POWER_ONLY).results["study"]
    (exclusion,) = study["exclusions"]
    assert "row 3" in exclusion["origin"] and "shorter than one window" in exclusion["reason"]
    assert study["flow"]["trials"] == {"read": 40, "used": 39}


def test_differing_channels_name_the_file_and_a_fix_that_works(manifest, tmp_path):
    source = with_manifest(manifest, tmp_path, lambda rows: rows)
    small_simulation(n_people=1, electrodes=("F3", "T7", "T8", "Cz")).write(tmp_path / "other")
    shutil.copy(tmp_path / "other" / "sim01_eeg.edf", source.parent)
    with pytest.raises(InputError, match=r"sim01_eeg\.edf.* lacks F4 and adds Cz.*=F3,T7,T8"):
        report(source, tmp_path / "out", **POWER_ONLY)
    fixed = report(source, tmp_path / "out", models="tree", eeg__channels="F3,T7,T8", **POWER_ONLY)
    assert fixed.results["study"]["n_features"] == 15


def test_subgroups_come_from_further_columns_of_the_manifest(manifest, tmp_path):
    def add(rows):
        number = rows["subject"].str[-1].astype(int)
        return rows.assign(
            site=np.where(number < 3, "north", "south"), age=20 + number, name=number.map(chr)
        )

    source = with_manifest(manifest, tmp_path, add)
    results = report(source, tmp_path / "out", models="logistic", **POWER_ONLY).results
    site, age = results["subgroups"]
    assert [group["value"] for group in age["groups"]] == ["23 or less", "over 23"]
    rows = read_csv(tmp_path / "out" / "predictions.csv").query("model == 'logistic'")
    rows = rows[rows["subject"] < "sim03"]
    assert site["groups"][0]["scores"]["logistic"]["value"] == pytest.approx(mean_over_people(rows))


def test_baseline_scaling_needs_a_baseline_of_everyone(manifest, tmp_path):
    source = with_manifest(manifest, tmp_path, lambda rows: rows[1:])
    with pytest.raises(InputError, match="has none for sim01"):
        report(source, tmp_path / "out", normalize="baseline")
    done = report(manifest, tmp_path / "out", models="logistic", normalize="baseline", **POWER_ONLY)
    assert "own baseline" in done.results["protocol"]["scaling"]
    assert score_of(done.results, "logistic") > 0.7


def test_real_eeg_is_classified_on_unseen_people_and_far_better_on_shuffled_windows(
    real_data, tmp_path
):
    source = real_data / "eegmat" / "manifest.csv"
    settings = {"models": "svm", "normalize": "subject", "evaluation.folds": 5, **POWER_ONLY}
    results = report(source, tmp_path / "out", audit=True, **settings).results
    audit = {row["name"]: row["scores"] for row in results["comparisons"][0]["rows"]}
    assert 0.62 < score_of(results, "svm") < 0.8  # a plain pipeline reaches 0.70
    assert audit["window"]["svm"]["value"] > score_of(results, "svm") + 0.1
    assert [warning["kind"] for warning in results["study"]["warnings"]] == ["order"]
