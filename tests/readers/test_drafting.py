import numpy as np
import pytest

from fuzzyemo.errors import InputError
from fuzzyemo.readers import draft_manifest
from tests.readers.helpers import loaded, read
from tests.readers.writers import write_edf, write_table

RAMP = np.arange(200.0)


def recording(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_edf(path, {"Fz": (RAMP, 100, "uV")})


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Subject02_1.edf", ["Subject02", "1", ""]),
        ("P07/day2/sad.edf", ["P07", "2", "sad"]),
        ("Happy/anna_take.edf", ["anna", "1", "happy"]),
        ("sub-ab/sub-ab_ses-pre_eeg.edf", ["sub-ab", "pre", ""]),
        ("mo_ew10_rest.edf", ["ew10", "1", "rest"]),
        ("007_neutral.edf", ["007", "1", "neutral"]),
        ("anna/trial1.edf", ["anna", "1", ""]),
    ],
)
def test_guesses_from_names(tmp_path, name, expected):
    recording(tmp_path / name)
    manifest, _ = draft_manifest(tmp_path)
    assert manifest[["subject", "session", "label"]].to_numpy().tolist() == [expected]


def test_a_draft_can_be_read(tmp_path):
    for name in ("s1_happy_eeg.edf", "s1_sad_eeg.edf", "s1_baseline.edf"):
        recording(tmp_path / name)
    write_table(tmp_path / "s1_sad_gsr.csv", ["time", "EDA"], [RAMP / 100, RAMP / 10])
    (tmp_path / "notes.txt").write_text("Recorded in May.")
    manifest, notices = draft_manifest(tmp_path)
    manifest.to_csv(tmp_path / "manifest.csv", index=False)
    found = [(t.role, t.label, len(data.signals)) for t, data in loaded(read(tmp_path))]
    assert found == [("baseline", None, 1), ("trial", "happy", 1), ("trial", "sad", 2)]
    assert any("Passed over notes.txt" in notice for notice in notices)


def test_what_a_file_does_not_say_is_left_to_fill_in(tmp_path):
    write_table(tmp_path / "s1.csv", ["a", "b"], [RAMP, RAMP])
    write_table(tmp_path / "s2.csv", [], [RAMP, RAMP])
    notices = draft_manifest(tmp_path)[1]
    assert "Fill in `sfreq` for s1.csv, s2.csv." in notices
    assert "Fill in `modality` for s1.csv." in notices
    assert "Fill in `columns` for s2.csv." in notices


def test_an_empty_folder(tmp_path):
    with pytest.raises(InputError, match="no recording"):
        draft_manifest(tmp_path)
