"""Patients against controls."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import recall_score, roc_auc_score

from benchmarks.designs import NULL_STUDIES, PLANTED_STUDIES
from fuzzyemo.errors import InputError
from fuzzyemo.options.presentation import ReportOptions
from fuzzyemo.reports import load_results, render_html
from fuzzyemo.reports.findings import what_changes
from tests.reports.reading import parse, text
from tests.support import read_csv, report, score_of


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    """The groups differ in their signals, and not in age or sex, which a sheet gives."""
    folder, table = (
        tmp_path_factory.mktemp("clinic"),
        PLANTED_STUDIES["large-in-small-groups"].draw(0),
    )
    table["f1"] += 2 * (table["label"] == "patient")
    people = table.drop_duplicates("subject")[["subject", "label"]].reset_index(drop=True)
    rng = np.random.default_rng(0)
    people = people.assign(age=rng.integers(20, 70, 50), sex=rng.choice(["f", "m"], 50))
    people.drop(columns="label").to_csv(folder / "participants.csv", index=False)
    report(table, folder / "out", models="logistic", covariates="Age,sex")
    return table, people, folder / "out", load_results(folder / "out")


def test_each_person_gets_one_answer_and_the_scores_count_people(clinic):
    _, _, out, results = clinic
    people = read_csv(out / "people.csv").query("model == 'logistic'")
    assert ", ".join(people) == "model, subject, label, predicted, p_control, p_patient"
    windows = read_csv(out / "predictions.csv").query("model == 'logistic'")
    means = windows.groupby("subject")["p_patient"].mean()[people["subject"]]
    assert people["p_patient"].to_numpy() == pytest.approx(means.to_numpy(), abs=1e-6)
    own = results["groups"]["models"]["logistic"]["classes"][1]
    recalls = recall_score(people["label"], people["predicted"], average=None)
    assert [own["specificity"]["value"], own["sensitivity"]["value"]] == pytest.approx(recalls)
    found = round(25 * recalls[1])
    assert own["sensitivity"]["interval"][0] == pytest.approx(
        stats.beta.ppf(0.025, found, 26 - found)
    )
    area = roc_auc_score(people["label"], people["p_patient"])
    assert own["roc_auc"]["interval"][0] < area == pytest.approx(own["roc_auc"]["value"])
    assert score_of(results, "trivial") == pytest.approx(0.5, abs=0.11)


def test_the_groups_are_described_and_their_difference_is_adjusted(clinic):
    table, people, out, results = clinic
    age, women, _ = results["groups"]["described"]
    assert [own["mean"] for own in age["groups"]] == pytest.approx(
        people.groupby("label")["age"].mean()
    )
    assert [own["n"] for own in women["groups"]] == pd.crosstab(people["label"], people["sex"])[
        "f"
    ].tolist()
    columns = np.c_[np.ones(50), people["label"] == "patient", people["age"], people["sex"] == "f"]
    expected = np.linalg.lstsq(columns, table.groupby("subject", sort=False)["f1"].mean())[0][1]
    first = read_csv(out / "effects.csv").set_index("feature").loc["f1"]
    assert first["estimate"] == pytest.approx(expected, rel=1e-4) and first["p_corrected"] < 0.01
    assert what_changes(results)[0].startswith("In patient, f1 is")


def test_the_page_speaks_of_people_and_of_what_the_signals_add(clinic):
    results = clinic[3]
    assert results["covariates"]["alone"]["value"] < 0.65
    assert all(own["added"]["interval"][0] > 0 for own in results["covariates"]["models"])
    page = text(parse(render_html(results, ReportOptions())))
    assert "did better than chance on new people" in page and "cannot show" not in page
    for words in ("sensitivity is", "age, mean (SD)", "From age and sex alone", "ROC curve over"):
        assert words in page


def test_signals_that_only_follow_age_add_nothing(tmp_path):
    table = NULL_STUDIES["older-patients"].draw(0)
    results = report(table, tmp_path / "out", models="logistic", covariates="age").results
    assert results["covariates"]["alone"]["value"] > 0.7
    assert all(own["added"]["value"] < 0.05 for own in results["covariates"]["models"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"normalize": "subject"}, "would erase the groups"),
        ({"compare": {"normalize": ["none", "subject"]}}, "would erase the groups"),
        ({"covariates": "aeg"}, "covariates: .*'aeg'.*age"),
    ],
)
def test_what_cannot_be_done_is_refused(settings, message, tmp_path):
    with pytest.raises(InputError, match=message):
        report(
            NULL_STUDIES["older-patients"].draw(0), tmp_path / "out", models="logistic", **settings
        )


def test_knowing_the_person_is_no_test_of_their_group(tmp_path):
    table = NULL_STUDIES["groups"].draw(0)
    table[["f1", "f2"]] += (table[["label"]] == "patient").to_numpy()
    results = report(table, tmp_path / "out", models="logistic", protocol="window").results
    assert results["models"][0]["verdict"] == "same_people"


def test_the_protocol_that_matches_sex_in_wearstress_is_in_the_headline(real_data, tmp_path):
    source = real_data / "wearstress" / "manifest.csv"
    run = report(source, tmp_path / "out", models="logistic", table__label="sex", modalities="gsr")
    assert "‘protocol’ matches the label in all but 1 of 34 people" in run.verdict
    assert "protocol" in run.results["models"][0]["confounded_with"]
