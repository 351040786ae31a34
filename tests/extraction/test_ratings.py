import numpy as np
import pytest

from fuzzyemo.errors import InputError
from fuzzyemo.extraction.ratings import ratings_at, window_ratings
from fuzzyemo.extraction.tables import extract
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.runner import Runner
from tests.readers.helpers import read, refusal, says
from tests.readers.writers import write_edf, write_table

TIME = np.arange(16 * 128) / 128
EEG = np.random.default_rng(0).normal(0, 10, len(TIME)).round(2)
RECIPE = Recipe(eeg={"measures": ["band_power"]})


@pytest.fixture
def rate(tmp_path):
    """Reads a manifest of these lines, and returns the study, its extraction and its ratings."""

    def run(*lines, **options):
        (tmp_path / "manifest.csv").write_text("\n".join(lines))
        study = read(tmp_path / "manifest.csv", **options)
        with Runner(jobs=1, cache_dir=tmp_path / "cache") as runner:
            extraction = extract(runner, study, RECIPE)
        return study, extraction, window_ratings(study, extraction)

    return run


def write(path, **traces):
    return write_table(path, ["time", "F3 [uV]", *traces], [TIME, EEG, *traces.values()])


def test_each_window_has_its_trials_rating(rate, tmp_path):
    write(tmp_path / "a.csv", stress=TIME)
    lines = ("subject,file,start,end,stress", "a,a.csv,0,8,3", "a,a.csv,8,16,7")
    assert list(rate(*lines, target="stress")[2]) == [3, 3, 7, 7]


@pytest.mark.parametrize("name", ["Valence", "Dial"])
def test_a_column_of_samples(rate, tmp_path, name):
    write(tmp_path / "a.csv", **{name: np.floor(TIME)}, arousal=np.floor(TIME) * 2)
    lines = ("subject,file,modality", "a,a.csv,eeg")
    study, extraction, ratings = rate(*lines, target=name.lower())
    assert (study.target, [trial.rating for trial in study.trials]) == (name, [None])
    assert list(ratings) == [1.5, 5.5, 9.5, 13.5]
    assert extraction.channels() == {"eeg": ["F3"]}
    assert says(extraction, "follow the body by 0 s")
    assert list(ratings_at(study, extraction, extraction.table.windows, 1)) == [0, 4, 8, 12]
    assert list(rate(*lines, target="arousal")[2]) == [3, 11, 19, 27]


def test_a_lag_rejects_the_windows_that_it_leaves_unrated(rate, tmp_path):
    write(tmp_path / "a.csv", dial=np.floor(TIME))
    _, extraction, ratings = rate("subject,file", "a,a.csv", target="dial", target_lag=3)
    assert list(ratings) == [4.5, 8.5, 12.5]
    assert extraction.accounts[0].rejected == [(12, "unrated")]
    assert says(extraction, "by 3 s")
    assert says(extraction, "1 of 4 windows have no 'dial'")


def test_a_joystick_log_with_codes_and_a_trial_without_one(rate, tmp_path):
    times = np.arange(17 * 20) / 20
    dial = np.where(times < 3, -99, 1 + times // 4)
    jitter = np.random.default_rng(0).uniform(0, 0.01, len(times)) * (times > 0)
    write_table(tmp_path / "log.csv", ["time", "valence"], [(times + jitter).round(4), dial])
    for name in "ab":
        write(tmp_path / f"{name}.csv")
    lines = ("subject,trial,file", "b,1,b.csv", "a,1,a.csv", "a,1,log.csv")
    _, extraction, ratings = rate(*lines, target="valence", modality="eeg")
    assert ratings == pytest.approx([2, 3, 4], abs=0.02)
    assert says(extraction, "no answer: -99")
    assert [own.reason for own in extraction.exclusions] == ["it has no rating of 'valence'"]


def test_a_channel_of_a_binary_file_cut_to_its_trial(rate, tmp_path):
    write_edf(tmp_path / "a.edf", {"F3": (EEG, 128, "uV"), "Dial": (np.arange(16), 1, "")})
    _, _, ratings = rate(
        "subject,file,start,end", "a,a.edf,4,16", target="dial", trials={"start": 2}
    )
    assert ratings == pytest.approx([7.5, 11.5], abs=0.01)


def test_a_trace_that_is_absent_or_constant(rate, tmp_path):
    write(tmp_path / "a.csv", dial=TIME * 0 + 0.1)
    with pytest.raises(InputError, match=r"is 0\.1 throughout"):
        rate("subject,file", "a,a.csv", target="dial")
    assert "Did you mean 'dial'?" in refusal(tmp_path / "manifest.csv", target="dail")
