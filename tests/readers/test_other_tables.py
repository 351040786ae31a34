"""Feature tables and labels as other tools and questionnaires write them."""

import numpy as np
import pandas as pd
import pytest

from tests.readers.helpers import read, refusal, says
from tests.support import feature_frame


def saved(path, frame):
    frame.to_csv(path, index=False)
    return path


def test_options_name_the_columns_and_each_refusals_advice_works(tmp_path):
    frame = feature_frame().drop(columns=["session", "start"])
    names = {"subject": "Subject_ID", "label": "Condition_Name", "trial": "Game"}
    path, table = saved(tmp_path / "t.csv", frame.rename(columns=names)), {}
    for _ in range(2):
        role, column = refusal(path, table=table).rpartition("--set table.")[2].split("=")
        table[role] = column
    study = read(path, table=table | {"trial": "Game", "stimulus": "game", "drop": "b,c*"})
    assert study.table.names == ["signal", "a"]
    assert {(t.stimulus, t.label) for t in study.trials if t.trial == "1"} == {("1", "tense")}


def test_text_describes_trials_and_dashes_are_missing(tmp_path):
    frame = feature_frame().astype({"a": object})
    frame.loc[:2, "a"] = ["--", "n/a", "#DIV/0!"]
    frame = frame.assign(sex="f", file="a.edf", blink=frame["b"] > 0)
    total = pd.DataFrame([{"subject": "Total", "signal": 1}])
    study = read(saved(tmp_path / "t.csv", pd.concat([frame, total])))
    assert study.table.names == ["signal", "a", "b", "c"] and len(study.table) == len(frame)
    assert np.isnan(study.table.values).sum() == 3
    assert study.trials[0].attributes == {"sex": "f", "file": "a.edf"}
    assert says(study, "left out: blink")


def test_a_folder_of_tables_is_one_source(tmp_path):
    frame = feature_frame()
    for subject, own in frame.drop(columns="subject").groupby(frame["subject"]):
        saved(tmp_path / f"{subject}_ecg.csv", own.drop(columns=["b", "c"]))
        saved(tmp_path / f"{subject}_eda.csv", own.drop(columns=["signal", "c"])[::-1])
    table = read(tmp_path).table
    assert table.names == ["signal", "ecg_a", "eda_a", "b"]
    np.testing.assert_allclose(table.values, frame[["signal", "a", "a", "b"]])
    assert list(table.windows["subject"]) == list(frame["subject"])


def test_the_public_tables_as_found(real_data):
    case = read(real_data / "case/as-found").table
    assert (len(case), len(case.names), case.names[0]) == (490, 26, "ecg_bpm")
    games = read(real_data / "gameemo/as-found.csv", table={"label": "GAME"}).table
    np.testing.assert_array_equal(games.values, read(real_data / "gameemo/table.csv").table.values)
    table = {"subject": "Subject_ID", "label": "Condition_Name", "drop": "Simulated_SpO2"}
    labels = {"keep": "baseline,stress,amusement"}
    wesad = read(real_data / "wesad/as-found.csv", table=table, labels=labels).table
    tidy = read(real_data / "wesad/table.csv").table
    assert (wesad.names, len(wesad)) == (tidy.names, len(tidy))


def classes(folder, column, values, **labels):
    frame = pd.DataFrame({"subject": range(len(values)), column: values, "x": 0.5})
    study = read(saved(folder / "t.csv", frame), labels=labels)
    return [trial.label.removesuffix(" valence") for trial in study.trials], study


@pytest.mark.parametrize(
    ("column", "values", "labels", "expected", "words"),
    [
        ("label", ["1", "1.0", "2.00"], {}, ["1", "1", "2.00"], "are one class"),
        ("label", [1, 2, 3, 7, 9], {}, list("12379"), "set `labels.scheme` to valence"),
        ("label", [1, 2, 7, 9], {"scheme": "valence"}, ["low", "low", "high", "high"], "1 to 9"),
        ("valence", [2, 99, 8], {}, ["low", "high"], "no answer"),
        ("valence", [2, -1, 999, 8], {"threshold": 5}, ["low", "high"], "-1, 999"),
        ("valence", [20, 99, 80], {}, ["low", "high", "high"], "0 to 100"),
        ("valence", [-1, 3, -3], {}, ["low", "high", "low"], "0 was guessed"),
        ("valence", [2, 5, 7], {}, ["low", "high", "high"], "1 to 9, 1 trial(s) would change"),
    ],
)
def test_labels(tmp_path, column, values, labels, expected, words):
    found, study = classes(tmp_path, column, values, **labels)
    assert found == expected and says(study, words)


def test_letter_case_after_renaming(tmp_path):
    found, _ = classes(tmp_path, "label", ["joy", "Positive", "sad"], rename="joy=positive")
    assert found == ["positive", "positive", "sad"]
