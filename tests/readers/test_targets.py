import json

import numpy as np
import pandas as pd
import pytest

from fuzzyemo.extraction.ratings import window_ratings
from fuzzyemo.extraction.tables import extract
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.readers.targets import answered
from tests.readers.helpers import read, refusal, says
from tests.readers.miniatures import MINIATURES
from tests.readers.writers import write_table
from tests.support import call, feature_frame


@pytest.fixture
def manifest(tmp_path):
    """Writes a manifest of two people's three trials, with further columns."""

    def write(separator=",", **columns):
        files = [f"{number}.csv" for number in range(6)]
        for file in files:
            write_table(tmp_path / file, ["F3 [uV]"], [np.sin(np.arange(256))])
        known = {"subject": "aaabbb", "stimulus": "xyzxyz", "file": files, "sfreq": [128] * 6}
        columns = known | columns
        return write_table(tmp_path / "manifest.csv", list(columns), columns.values(), separator)

    return write


def ratings(study):
    return [trial.rating for trial in study.trials if trial.role == "trial"]


def facts(study):
    return {name for trial in study.trials for name in trial.attributes}


def of_windows(study):
    return window_ratings(study, extract(None, study, Recipe()))


def rated_frame(**sizes):
    frame = feature_frame(**sizes)
    return frame.assign(Stress=frame["trial"].astype(int) + frame["subject"].str[1].astype(int))


def test_a_manifest_gives_numbers_and_no_classes(manifest):
    path = manifest(label="ababab", Valence=[1, 5, 9, 2, 5, 8], arousal=range(6), sex="fffmmm")
    study = read(path, target="VALENCE", labels={"keep": "none", "threshold": 5})
    assert (study.target, study.rating_scale, study.label_scheme) == ("Valence", None, "")
    assert ratings(study) == [1, 5, 9, 2, 5, 8]
    assert {trial.label for trial in study.trials} == {None}
    assert facts(study) == {"stimulus", "sex"}
    assert not study.exclusions
    for other in (read(path), read(path, labelled=False, target="valence")):
        assert (other.target, set(ratings(other))) == ("", {None})


def test_a_describing_column_with_gaps_codes_and_decimal_commas(manifest):
    path = manifest(";", stress=["1,5", "", 99, "2,5", "n/a", 7], stress_before=range(6))
    study = read(path, target="stress", table={"drop": "stress*"})
    assert ratings(study) == [1.5, 2.5, 7]
    assert facts(study) == {"stimulus"}
    assert [own.reason for own in study.exclusions] == ["it has no rating of 'stress'"] * 3
    assert says(study, "3 of 6 trials have no 'stress'")
    assert says(study, "no answer: 99")


def test_ratings_under_label_or_the_column_of_the_class(manifest):
    path = manifest(label=range(6), score=range(1, 7), group="uvuvuv", valence=range(2, 8))
    assert ratings(read(path, target="label"))[0] == 0
    assert ratings(read(path, target="score", table={"label": "score"}))[0] == 1
    study = read(path, target="valence", table={"label": "group"})
    assert (ratings(study)[0], facts(study)) == (2, {"stimulus", "score"})


@pytest.mark.parametrize(
    ("column", "target"),
    [("Stress (1-9)", "stress"), ("Valence (1-9)", "valence"), ("SAM_arousal 1-9", "arousal")],
)
def test_a_ratings_sheet_states_its_scale(manifest, tmp_path, column, target):
    cells = ["aaabbb", "zyxzyx", [3, 0, 1, 6, 5, 4]]
    write_table(tmp_path / "ratings.csv", ["subject", "stimulus", column], cells)
    study = read(manifest(label="ababab", sheet=["ratings.csv"] * 6), target=target)
    assert (ratings(study), study.rating_scale) == ([1, 3, 4, 5, 6], (1, 9))
    assert says(study, "outside its scale, 1 to 9")
    assert facts(study) == {"stimulus"}


def test_one_rating_a_person(manifest, tmp_path):
    people = [["a", "b", "s0", "s1"], [4, 21, 7, 9], [30, 40, 50, 60]]
    write_table(tmp_path / "participants.csv", ["subject", "BDI", "age"], people)
    study = read(manifest(), target="bdi")
    assert (study.target, ratings(study)) == ("BDI", [4] * 3 + [21] * 3)
    assert facts(study) == {"stimulus", "age"}
    feature_frame(n_people=3).to_csv(tmp_path / "table.csv", index=False)
    study = read(tmp_path / "table.csv", target="bdi")
    assert (set(of_windows(study)), len(study.exclusions), facts(study)) == ({7, 9}, 4, {"age"})


def test_the_files_of_one_trial_must_agree(manifest):
    path = manifest(stimulus="xxyxyz", trial=[1, 1, 2, 1, 2, 3], stress=range(6))
    assert "differ in 'stress': 0, 1" in refusal(path, target="stress")


@pytest.mark.parametrize(
    ("cells", "target", "words"),
    [
        (range(6), "stres", "Did you mean 'stress'?"),
        ([""] * 6, "stress", "has no value"),
        ([3, 3, 3, 3, 3, 99], "stress", "is 3 throughout"),
        (["low", "high"] * 3, "stress", "holds text, such as 'low'"),
    ],
)
def test_a_target_that_cannot_be_predicted(manifest, cells, target, words):
    assert words in refusal(manifest(stress=cells), target=target)
    table = pd.DataFrame({"subject": list("aaabbb"), "x": np.sin(range(6)), "stress": cells})
    assert words in refusal(table, target=target)


def test_the_target_is_no_covariate_and_no_person():
    assert "names the people" in refusal(rated_frame(), target="subject")
    assert "take it out of" in refusal(rated_frame(), target="stress", covariates="Stress")


@pytest.mark.parametrize(
    ("given", "code", "is_missing", "is_said"),
    [
        ([1, 4, 9], -1, True, True),
        ([1, 4, 9], 99, True, True),
        ([0, 50, 100], -99, True, True),
        ([0, 50, 100], 999, True, True),
        ([0, 50, 90], 99, False, False),
        ([-0.5, 0, 0.4], -1, False, True),
        ([-3, 0, 3], -1, False, False),
        ([0, 5, 10], -1, False, True),
    ],
)
def test_codes_of_no_answer(given, code, is_missing, is_said):
    values, notices = answered("x", np.array([*given, code], float), None)
    assert list(values[:-1]) == given
    assert (np.isnan(values[-1]), bool(notices)) == (is_missing, is_said)


@pytest.mark.parametrize("name", ["deap-python", "dreamer", "amigos", "mahnob"])
def test_datasets(tmp_path, name):
    source = MINIATURES[name](tmp_path / name)
    study = read(source, target="arousal")
    low, high = study.rating_scale
    assert all(low <= rating <= high for rating in ratings(study))
    assert {trial.label for trial in study.trials} == {None}
    assert len(ratings(read(source, target="valence"))) >= len(ratings(read(source)))
    assert "Did you mean 'valence'?" in refusal(source, target="valance")


def test_bids_participants(tmp_path):
    source = MINIATURES["bids"](tmp_path)
    people = [["sub-01", "sub-02", "sub-03"], [12, 30, "n/a"]]
    write_table(source / "participants.tsv", ["participant_id", "BDI"], people, "\t")
    study = read(source, target="bdi")
    assert (set(ratings(study)), len(study.exclusions), facts(study)) == ({12, 30}, 4, set())


def test_a_table_keeps_ratings_and_their_twins_out_of_its_features():
    frame = rated_frame()
    frame = frame.assign(arousal=frame["a"], percent=frame["Stress"] * 10)
    frame.loc[:8, "Stress"] = np.nan
    study = read(frame, target="stress", keep_columns="Stress")
    assert (study.target, study.table.names) == ("Stress", ["signal", "a", "b", "c"])
    assert list(of_windows(study)) == list(frame["Stress"].dropna())
    assert set(study.table.windows["label"]) == {""}
    assert (ratings(study)[:3], facts(study), len(study.exclusions)) == ([1, 2, 3], set(), 1)
    assert says(study, "9 of 192 rows have no 'Stress'")


@pytest.mark.parametrize("name", ["valence", "dial"])
def test_only_a_steady_rating_begins_trials(name):
    frame = rated_frame().drop(columns=["trial", "start"])
    steady, moving = frame.pop("Stress"), frame.pop("c")
    bare = frame.drop(columns="label")
    assert len(read(bare.assign(**{name: steady}), target=name).trials) == 24
    assert len(read(bare.assign(**{name: steady}, arousal=moving), target=name).trials) == 24
    assert len(read(frame.assign(**{name: moving}), target=name).trials) == 24
    study = read(bare.assign(**{name: moving}), target=name)
    assert ratings(study) == pytest.approx(list(moving.groupby(frame["subject"]).mean()))


def test_a_folder_of_tables(tmp_path):
    for person, rows in rated_frame().groupby("subject"):
        rows.drop(columns="label").to_csv(tmp_path / f"{person}.csv", index=False)
    assert list(of_windows(read(tmp_path, target="stress"))) == list(rated_frame()["Stress"])


def test_a_lag_shifts_a_tables_rating_within_trials():
    frame = rated_frame().sample(frac=1, random_state=0)
    frame["dial"] = frame["start"] + frame["Stress"] * 100
    study = read(frame, target="dial", target_lag=6)
    assert of_windows(study) == pytest.approx(frame.query("start <= 20")["dial"] + 6)
    assert says(study, "follow the body by 6 s")
    steady = read(frame, target="stress", target_lag=6)
    assert len(steady.table) == len(frame)
    assert says(steady, "`target_lag` has no effect")
    assert "no 'start' column" in refusal(frame.drop(columns="start"), target="dial", target_lag=6)


def test_inspect_takes_the_flag(manifest, capsys):
    path = manifest(stress=[1, 2, 3, 4, 5, ""])
    found = json.loads(call(capsys, "inspect", path, "--target", "stress", "--json").out)
    assert (found["n_trials"], found["target"]) == (5, "stress")
