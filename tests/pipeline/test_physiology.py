"""What a report says of planted artefacts, and of a planted change in the cortex."""

import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

import fuzzyemo
from tests.cleaning.planted import CHANNELS, SFREQ, add, background
from tests.support import QUICK, read_csv

pytestmark = pytest.mark.usefixtures("no_audit")


def alpha_drop(data, task, rng):
    """At rest, the occipital electrodes have an alpha rhythm."""
    rhythm = sosfiltfilt(
        butter(4, (9, 12), "band", fs=SFREQ, output="sos"), rng.normal(size=data.shape[1])
    )
    data[-2:] += (0 if task else 30) * rhythm
    return data


def artefacts(kind, *, in_both=False):
    def change(data, task, rng):
        return add(kind, data, np.arange(2, 48, 4 if task or in_both else 48), rng)

    return change


def run(change, out):
    rng, people = np.random.default_rng(0), {}
    for person in range(6):
        parts = [change(background(48, rng), task, rng) for task in (person % 2, 1 - person % 2)]
        info = mne.create_info(list(CHANNELS), SFREQ, "eeg")
        raw = mne.io.RawArray(1e-6 * np.hstack(parts), info, verbose="error")
        labels = ["task", "rest"] if person % 2 else ["rest", "task"]
        people[f"p{person}"] = raw.set_annotations(mne.Annotations([0, 48], 48, labels))
    return fuzzyemo.report(people, out, **QUICK, models=["rules"])


@pytest.mark.parametrize(("kind", "source"), [("blink", "eye"), ("muscle", "muscle")])
def test_artefacts_that_follow_the_label_are_named(kind, source, tmp_path):
    results = run(artefacts(kind), tmp_path).results
    (warning,) = (w for w in results["study"]["warnings"] if w["kind"].startswith("artefact"))
    assert (
        warning["kind"] == f"artefact_{kind}" and "100% of the windows of 'task'" in warning["text"]
    )
    by_class = {item["label"]: item for item in results["study"]["classes"]}
    assert [by_class[label]["rejected"][kind] for label in ("rest", "task")] == [6, 24]
    assert source in read_csv(tmp_path / "rules.csv")["prone_to"][0]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "follow the label" in page and "Learned without any such input" in page


def test_artefacts_in_both_states_give_no_warning():
    warnings = run(artefacts("blink", in_both=True), None).results["study"]["warnings"]
    assert not [warning for warning in warnings if warning["kind"].startswith("artefact")]


def test_a_cortical_effect_is_named_by_band_region_and_direction(tmp_path):
    results = run(alpha_drop, tmp_path).results
    rules = read_csv(tmp_path / "rules.csv")
    assert len(rules) <= 3
    first = rules.iloc[0]
    assert first["in_words"].startswith("alpha (8–13 Hz) mean power over the occipital region")
    assert first["in_words"].endswith("is high" if first["class"] == "rest" else "low")
    assert first["prone_to"] == ""
    name = results["rules"]["table"][0]["conditions"][0]["input"]
    (item,) = (item for item in results["rules"]["inputs"] if item["name"] == name)
    assert len(item["stand_ins"]) == 3
    assert all(abs(other["correlation"]) >= 0.8 for other in item["stand_ins"])
    assert not [w for w in results["study"]["warnings"] if w["kind"].startswith("artefact")]
