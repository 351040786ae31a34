"""Raw windows on their way to a network. None of this needs torch."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.signal import periodogram

from fuzzyemo.errors import InputError
from fuzzyemo.extraction import raw
from fuzzyemo.features.extract import cut_trial
from tests.deep.support import prepared_study
from tests.support import call, feature_frame


def stored(source, modality="eeg", **settings):
    with prepared_study(source, settings) as prepared:
        data = prepared.signals([modality], {})
        pd.testing.assert_frame_equal(data.windows, prepared.table.windows)
        values = np.asarray(data.rows.take(np.arange(len(data.windows)))[modality])
        return values, data


def cut_directly(source, role):
    """Return the first person's windows."""
    with prepared_study(source, {}) as prepared:
        parts = [
            cut_trial(data, prepared.options, baseline=role == "baseline").signals["eeg"].data
            for recording in prepared.study.recordings
            for trial, data in zip(recording.trials, recording.load(), strict=True)
            if (trial.subject, trial.role) == ("sim01", role)
        ]
    return np.concatenate(parts)


def by_channel(function, x):
    return function(x, axis=(0, 2), keepdims=True)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, lambda x, base: x),
        ({"subtract_baseline": True}, lambda x, base: x - base.mean(axis=0)),
        (
            {"normalize": "subject"},
            lambda x, _: (x - by_channel(np.mean, x)) / by_channel(np.std, x),
        ),
        (
            {"normalize": "subject", "scaling": "minmax"},
            lambda x, _: (x - by_channel(np.min, x)) / by_channel(np.ptp, x),
        ),
        (
            {"normalize": "baseline"},
            lambda x, base: (x - by_channel(np.mean, base)) / by_channel(np.std, base),
        ),
        (
            {"normalize": "baseline", "subtract_baseline": True},
            lambda x, base: (x - base.mean(axis=0)) / by_channel(np.std, base),
        ),
    ],
)
def test_each_person_is_scaled_by_their_own_data(two_states, settings, expected):
    values, data = stored(two_states, **settings)
    wanted = expected(cut_directly(two_states, "trial"), cut_directly(two_states, "baseline"))
    np.testing.assert_allclose(values[data.windows["subject"] == "sim01"], wanted, atol=1e-4)


def test_trials_count_equally_in_raw_windows(two_states):
    table = pd.read_csv(two_states)
    table["end"] -= 6 * (table["label"] == table["label"].dropna().iloc[0])
    table.to_csv(path := two_states.with_name("unequal.csv"), index=False)
    values, data = stored(path, normalize="subject")
    trials = data.windows[data.windows["subject"] == "sim01"].groupby("trial").groups.values()
    assert len({len(rows) for rows in trials}) > 1
    power = np.mean([(values[rows] ** 2).mean(axis=(0, 2)) for rows in trials], axis=0)
    assert power == pytest.approx(1, abs=1e-4)


def test_the_mirror_of_raw_windows_swaps_strong_and_weak_rhythms(two_states):
    with prepared_study(two_states, {"normalize": "subject"}) as prepared:
        data = prepared.signals(["eeg"], {})
        rows = np.arange(len(data.windows))
        both = [np.asarray(take(rows)["eeg"]) for take in (data.rows.take, data.rows.mirrored)]
    hz, power = periodogram(both, 128)
    theta = np.log(power[..., (hz >= 4) & (hz < 8)].sum(axis=-1))
    assert np.corrcoef(theta[0, :, 0], theta[1, :, 0])[0, 1] < -0.95


def test_the_order_in_which_recordings_finish_changes_nothing(two_states, monkeypatch):
    values, data = stored(two_states, normalize="baseline")
    forwards = raw.map_recordings
    monkeypatch.setattr(raw, "map_recordings", lambda *given: list(forwards(*given))[::-1])
    backwards, again = stored(two_states, normalize="baseline")
    assert np.array_equal(values, backwards) and data.key == again.key
    assert data.key != stored(two_states, normalize="subject")[1].key


def test_a_person_without_a_modality_has_undefined_windows(two_states):
    table = pd.read_csv(two_states, dtype=str).query("file != 'sim02_ecg.csv'")
    table.to_csv(path := two_states.with_name("lacking.csv"), index=False)
    values, data = stored(path, "ecg", normalize="subject")
    assert np.array_equal(np.isnan(values).any(axis=(1, 2)), data.windows["subject"] == "sim02")


def test_a_baseline_shorter_than_a_window_cannot_be_subtracted(two_states):
    with pytest.raises(InputError, match="shorter than a window"):
        stored(two_states, subtract_baseline=True, **{"windows.seconds": 12})


def test_listing_the_models_imports_no_torch():
    code = (
        "import sys, fuzzyemo.models, fuzzyemo.fusion.decision; assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_without_torch_a_network_names_the_install_command(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr("fuzzyemo.deep.extra.find_spec", lambda name: None)
    feature_frame().to_csv(tmp_path / "t.csv", index=False)
    done = call(capsys, "report", tmp_path / "t.csv", "--models", "dgnn", "--out", tmp_path / "out")
    assert done.code == 2 and "pip install -e '.[deep]'" in done.err
