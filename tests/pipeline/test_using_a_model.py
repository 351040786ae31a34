import json
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import fuzzyemo
from fuzzyemo.errors import InputError
from fuzzyemo.features import extract
from fuzzyemo.fuzzy import RuleBase
from fuzzyemo.options import load_options
from fuzzyemo.pipeline.adapt import run_adapt
from fuzzyemo.pipeline.features import run_features
from fuzzyemo.pipeline.predict import run_predict
from fuzzyemo.results.model_file import read_model
from tests.support import (
    FOUR_ELECTRODES,
    POWER_ONLY,
    QUICK,
    feature_frame,
    no_drawing,
    read_csv,
    read_json,
    report,
    small_simulation,
)


def run(job, model, source, out, **settings):
    with no_drawing():
        return job(model, source, out, load_options(None, QUICK | settings)).results


def test_a_reloaded_model_predicts_from_raw_signals_as_the_fitted_one(finished, manifest, tmp_path):
    run_features(manifest, tmp_path / "f.parquet", load_options(None, QUICK | POWER_ONLY))
    fitted = RuleBase.from_dict(read_json(finished / "results.json")["rules"]["rule_base"])
    features = pd.read_parquet(tmp_path / "f.parquet")
    run(run_predict, finished / "model.json", manifest, tmp_path / "out")
    table = read_csv(tmp_path / "out" / "predictions.csv")
    assert np.array_equal(table.filter(like="p_"), fitted.predict_proba(features).round(6))
    assert table["most_likely"].tolist() == fitted.predict(features).tolist()
    assert table["rules"].str.contains("rule").all()


def test_new_people_at_another_rate_are_classified_from_just_the_features_in_use(
    finished, tmp_path
):
    source = small_simulation(n_people=2, sfreq=250, seed=9).write(tmp_path / "new")
    truth = read_csv(source).query("role == 'trial'")
    truth.drop(columns="label").to_csv(source, index=False)
    with mock.patch.object(extract, "extract_trial", wraps=extract.extract_trial) as spy:
        results = run(run_predict, finished, source, tmp_path / "out")
    assert spy.call_args.kwargs["only"] == sorted(read_model(finished).needs)
    trials = read_csv(tmp_path / "out" / "trials.csv")
    assert np.mean(trials["predicted"].to_numpy() == truth["label"].to_numpy()) > 0.7
    for trial in results["people"][0]["trials"]:
        assert sum(span["end"] - span["start"] for span in trial["spans"]) == 12


def test_one_recording_with_a_spare_electrode_is_a_source(finished, tmp_path):
    small_simulation(n_people=1, electrodes=(*FOUR_ELECTRODES, "Cz")).write(tmp_path)
    results = run(run_predict, finished, tmp_path / "sim01_eeg.edf", tmp_path / "out")
    (person,) = results["people"]
    assert person["n_windows"] + sum(person["rejected"].values()) == 28 and person["n_windows"] > 25


def test_options_that_the_model_fixes_are_said_to_have_no_effect(
    finished, manifest, tmp_path, caplog
):
    run(run_predict, finished, manifest, tmp_path / "out", normalize="subject")
    assert "not the given normalize" in caplog.text


def test_a_missing_channel_is_named(finished, tmp_path):
    source = small_simulation(n_people=1, electrodes=("F3", "T7", "T8")).write(tmp_path)
    with pytest.raises(InputError, match=r"sim01_eeg\.edf.*F4"):
        run(run_predict, finished, source, tmp_path / "out")


@pytest.fixture(scope="module")
def table_model(tmp_path_factory):
    out = tmp_path_factory.mktemp("table") / "out"
    report(feature_frame(effect=3), out, models="rules,logistic")
    return out


def test_values_beyond_the_training_range_are_undetermined(table_model, tmp_path):
    frame = feature_frame(1).drop(columns="label")
    frame.loc[:7, "signal"] = 1000
    frame.to_csv(tmp_path / "new.csv", index=False)
    results = run(run_predict, table_model, tmp_path / "new.csv", tmp_path / "out")
    assert set(read_csv(tmp_path / "out" / "predictions.csv")["predicted"][:8]) == {"undetermined"}
    assert read_csv(tmp_path / "out" / "trials.csv")["predicted"][0] == "undetermined"
    assert results["people"][0]["trials"][0]["spans"][0]["state"] is None


def test_a_model_of_a_table_refuses_recordings(table_model, manifest, tmp_path):
    with pytest.raises(InputError, match="learned from a feature table"):
        run(run_predict, table_model, manifest, tmp_path / "out")


@pytest.mark.parametrize("job", [run_predict, run_adapt])
def test_the_models_own_report_is_not_overwritten(job, finished, manifest):
    with pytest.raises(InputError, match="would be lost"):
        run(job, finished / "model.json", manifest, finished)


@pytest.mark.parametrize(("n_people", "protocol"), [(6, "subject"), (1, "trial")])
def test_adapting_to_a_shifted_dataset_gains_on_held_out_data(
    table_model, tmp_path, n_people, protocol
):
    frame = feature_frame(n_people, n_trials=5, effect=3, seed=1)
    frame.assign(signal=frame["signal"] + 2).to_csv(tmp_path / "new.csv", index=False)
    results = run(run_adapt, table_model, tmp_path / "new.csv", tmp_path / "out")
    assert results["protocol"]["name"] == protocol and results["changes"]
    assert results["after"]["score"]["value"] > results["before"]["score"]["value"] + 0.08
    old, new = (read_model(folder).rules for folder in (table_model, tmp_path / "out"))
    assert {rule.conditions for rule in new.rules} == {rule.conditions for rule in old.rules}


def test_a_stored_model_keeps_a_column_that_looks_like_bookkeeping(tmp_path):
    frame = feature_frame(n_people=3).rename(columns={"signal": "time"})
    report(frame, tmp_path / "first", models="rules", keep_columns="time")
    run(run_predict, tmp_path / "first", tmp_path / "first.csv", tmp_path / "out")
    rows = read_csv(tmp_path / "out" / "predictions.csv")
    assert (rows["most_likely"] == rows["label"]).mean() > 0.75


def test_adapting_refuses_classes_that_the_model_lacks(table_model, tmp_path):
    feature_frame(classes=("Calm", "angry")).to_csv(tmp_path / "new.csv", index=False)
    with pytest.raises(InputError, match="the classes angry, and the model knows only"):
        run(run_adapt, table_model, tmp_path / "new.csv", tmp_path / "out")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda model: model.update(format_version=99), "newer"),
        (lambda model: model.update(format="other"), "not a fuzzyemo-model"),
        (lambda model: model.pop("rule_base"), "lacks 'rule_base'"),
        (lambda model: model["features"].pop(), "not described"),
        (lambda model: model["recipe"]["eeg"].pop("high_hz"), "lacks 'recipe.eeg.high_hz'"),
        (lambda model: model["recipe"]["eeg"].update(sfreq="fast"), "damaged.*sfreq"),
        (lambda model: model["rule_base"]["rules"][0].update(weight=-1), "damaged.*weight"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(finished, tmp_path, damage, message):
    model = read_json(finished / "model.json")
    damage(model)
    (tmp_path / "model.json").write_text(json.dumps(model))
    with pytest.raises(InputError, match=message):
        read_model(tmp_path / "model.json")


@pytest.mark.parametrize("name", ["model.json", "model-logistic.safetensors"])
def test_a_truncated_model_is_refused(finished, tmp_path, name):
    (tmp_path / name).write_bytes((finished / name).read_bytes()[:-50])
    with pytest.raises(InputError, match="damaged"):
        read_model(tmp_path)


def test_predict_warns_of_data_in_another_unit(tmp_path):
    frame = feature_frame()
    report(frame, tmp_path / "run", models="rules")
    model = fuzzyemo.load_model(tmp_path / "run")

    def warnings(signal):
        found = model.report(frame.assign(signal=signal)).results["study"]["warnings"]
        return " ".join(warning["text"] for warning in found)

    assert warnings(frame["signal"]) == ""
    assert "times less than in training" in warnings(frame["signal"] / 1000)
    assert "signal lies near" in warnings(frame["signal"] + 1000)
