"""What the papers' presets need of the readers."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

import fuzzyemo
from fuzzyemo.extraction.presets import fit_options
from fuzzyemo.options import load_options
from fuzzyemo.runs.job import Job
from tests.readers.helpers import loaded, only, read, refusal, says, signal
from tests.readers.miniatures import MINIATURES, SECONDS
from tests.readers.writers import cell_array


def with_preset(source, preset, **settings):
    with Job(load_options(None, {"preset": preset, "jobs": 1, **settings})) as job:
        return fit_options(job.read(source), job.options)


@pytest.mark.parametrize("baseline", [0, 200_000])
def test_a_falling_resistance_in_deap_is_a_rising_conductance(tmp_path, baseline):
    data = np.random.default_rng(0).standard_normal((2, 40, 384 + 1280))
    data[:, 36] = baseline + np.linspace(2000, -2000, data.shape[2])
    savemat(tmp_path / "s01.mat", {"data": data, "labels": [[8, 8, 5, 5], [2, 2, 5, 5]]})
    trial = next(data for trial, data in loaded(read(tmp_path)) if trial.role == "trial")
    gsr = signal(trial, "gsr")
    assert gsr.unit == "µS" and (np.diff(gsr.data[0]) > 0).all()
    assert gsr.data[0, -1] == pytest.approx(1e6 / 198_000, abs=1e-3)
    assert says(trial, "approximate") == (baseline == 0)


def test_bids_faults_are_no_classes_and_short_markers_take_a_length(tmp_path):
    for path in MINIATURES["bids"](tmp_path).rglob("*_events.tsv"):
        rows = [(2, 1 / 128, "happy"), (4, 1.5, "BAD_blink"), (16, 1 / 128, "sad")]
        rows.append((20, 0, "EDGE boundary"))
        events = pd.DataFrame(rows, columns=["onset", "duration", "trial_type"])
        events.to_csv(path, sep="\t", index=False)
    study = read(tmp_path, bids={"seconds": 10})
    assert [trial.label for trial in study.trials] == ["happy", "sad"] * 3
    happy, sad = (signal(data, "eeg") for _, data in list(loaded(study))[:2])
    lost = np.flatnonzero(np.isnan(happy.data[0])) / 128
    assert (happy.seconds, lost[0], lost[-1]) == pytest.approx((10, 2, 3.5), abs=0.02)
    assert np.flatnonzero(np.isnan(sad.data[0])) / 128 == pytest.approx([4], abs=0.02)


def test_zhongs_preset_crops_mahnob_and_subtracts_no_baseline_there(tmp_path):
    whole = read(MINIATURES["mahnob"](tmp_path))
    study, options = with_preset(tmp_path, "depl")
    assert not options.subtract_baseline and options.labels.midpoint == "low"
    before, after = (
        next(signal(d, "eeg") for t, d in loaded(own) if t.role == "trial")
        for own in (whole, study)
    )
    np.testing.assert_array_equal(after.data, before.data[:, 5 * 256 :])
    assert with_preset(tmp_path, "depl", subtract_baseline=True)[1].subtract_baseline


def test_dars_preset_takes_short_videos_and_the_end_of_dreamers_clips(tmp_path):
    path = next(MINIATURES["amigos"](tmp_path / "amigos").rglob("*P01.mat"))
    cells = {k: cell_array([*v[0]] * 3, (1, 18)) for k, v in loadmat(path).items() if k[0] != "_"}
    savemat(path, cells)
    trials = with_preset(tmp_path / "amigos", "cnn-lstm")[0].trials
    assert {trial.subject for trial in trials} == {"P01", "P08"}
    assert sum(t.subject == "P01" and t.role == "trial" for t in trials) == 16

    dreamer = MINIATURES["dreamer"](tmp_path / "dreamer")
    assert with_preset(dreamer, "cnn-lstm")[1].trials.start == -60
    pairs = zip(loaded(read(dreamer)), loaded(read(dreamer, trials={"start": -5})), strict=True)
    for (trial, before), (_, after) in pairs:
        kept = 8 if trial.role == "baseline" else 5
        ecg = signal(before, "ecg").data
        np.testing.assert_array_equal(signal(after, "ecg").data, ecg[:, -kept * 256 :])
    assert "trials.only" in refusal(dreamer, trials={"only": {"video": "short"}})
    late = loaded(read(dreamer, trials={"start": SECONDS}))
    assert all("leaves nothing" in data.problem for trial, data in late if trial.role == "trial")


def test_ready_made_eeg_is_said_to_skip_the_presets_steps(tmp_path):
    study, _ = with_preset(MINIATURES["seed-iv-features"](tmp_path), "fuzzy-gated")
    assert says(study, "ran without its filters, bands and measures of EEG")


def test_zhaos_preset_reads_two_sensors_and_keeps_the_rate_of_the_eeg(tmp_path):
    names = [f"{s}{n}_{a}" for n in (1, 2) for s in ("acc", "gyro", "mag") for a in "xyz"]
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(512 * 20, 19)), None, [*names, "T8"])
    frame.assign(time=np.arange(len(frame)) / 512).to_csv(tmp_path / "walk.csv", index=False)
    assert len(signal(only(tmp_path / "walk.csv"), "imu").channels) == 18
    manifest = tmp_path / "manifest.csv"
    manifest.write_text("subject,label,file,start,end\na,x,walk.csv,0,10\na,y,walk.csv,10,20\n")
    assert with_preset(manifest, "attention-fusion")[1].eeg.sfreq == 512
    for settings, count in (({"modalities": "imu"}, 6), ({"preset": "attention-fusion"}, 18)):
        columns = fuzzyemo.extract_features(manifest, jobs=1, **settings).columns
        assert sum(c.startswith("motion_sd.") and c[-2] == "_" for c in columns) == count
