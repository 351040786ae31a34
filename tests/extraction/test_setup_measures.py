import numpy as np
import pytest

from fuzzyemo.core.study import Recording, Signal, Trial, TrialData
from fuzzyemo.extraction.feature_entry import make_entry, read_entry
from fuzzyemo.extraction.setup_measures import setup_measures
from fuzzyemo.options.recipe import Recipe

AMPLITUDES, OFFSETS = np.array([[3.0], [4.0], [12.0]]), np.array([[-100.0], [200.0], [800.0]])
EXPECTED = {"mains": 13 / 3**0.5, "offset": 300, "offset_spread": 140_000**0.5}


def hum(hz=50, sfreq=256, seconds=60, noise=0):
    time = np.arange(round(sfreq * seconds)) / sfreq
    data = OFFSETS + AMPLITUDES * np.sin(2 * np.pi * hz * time) + 20 * np.sin(2 * np.pi * 10 * time)
    return data + np.random.default_rng(0).normal(0, noise, data.shape)


def measured(data, sfreq=256):
    return setup_measures(Signal("eeg", ("F3", "F4", "Cz")[: len(data)], sfreq, data, "a.edf"))


@pytest.mark.parametrize(("hz", "sfreq"), [(50, 256), (60, 128), (49.8, 250), (60.1, 199.6)])
def test_the_closed_form(hz, sfreq):
    assert measured(hum(hz, sfreq), sfreq) == pytest.approx(EXPECTED, rel=2e-3)


def test_noise_is_no_hum():
    assert measured(hum(noise=10))["mains"] == pytest.approx(EXPECTED["mains"], rel=0.05)
    assert measured(hum(hz=30, noise=10))["mains"] < 1.5


def test_gaps_and_the_order_of_channels_do_not_matter():
    data = hum(noise=1)
    data[0, :9000] = data[1, 300:400] = np.nan
    data = np.vstack([data, np.full(data.shape[1], np.nan)])
    assert measured(data) == measured(data[::-1]) == pytest.approx(EXPECTED, rel=0.01)


def test_what_cannot_be_measured():
    assert measured(hum(10, 100), 100)["mains"] == 0
    assert measured(hum(seconds=0.5)) == pytest.approx(EXPECTED | {"mains": None})
    for data in (np.full((2, 600), np.nan), np.zeros((2, 0))):
        assert measured(data) == dict.fromkeys(EXPECTED)


def test_a_trials_account_has_them_for_raw_eeg_and_not_for_skin():
    eeg = Signal("eeg", ("F3", "F4", "Cz"), 256, hum(seconds=12, noise=2), "a.edf", "µV")
    skin = Signal("gsr", ("GSR",), 8, 5 + np.linspace(0, 1, 96)[None], "b.csv", "µS")
    trial = Trial("s", "1", "1", "calm", "a.edf")
    recording = Recording("a", (), (trial,), lambda: [TrialData((eeg, skin))])
    [block] = read_entry(recording, make_entry(recording, Recipe(), None, False, []), {})
    first, second = block.account.signals
    assert first["recording"] == pytest.approx(EXPECTED, rel=0.03) and "recording" not in second
