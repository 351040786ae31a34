"""A trial's mean spectrum over each region of the scalp, and of its movement."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.signal import welch

from fuzzyemo.cleaning.windows import SignalWindows
from fuzzyemo.core.electrodes import areas
from fuzzyemo.core.numbers import mean_defined
from fuzzyemo.options.recipe import BROADBAND, EegOptions

MOTION = "accelerometer"
_FRAME_SECONDS = 2.0
_HIGHEST_MOTION_HZ = 10.0


def trial_spectra(
    signals: Mapping[str, SignalWindows], options: EegOptions
) -> dict[str, np.ndarray]:
    """Return frequencies above their power in dB, by region of the scalp or `MOTION`."""
    spectra = {}
    if eeg := signals.get("eeg"):
        edges = options.band_hz(BROADBAND)
        spectra = {area: _spectrum(eeg, own, *edges) for area, own in areas(eeg.channels).items()}
    if (imu := signals.get("imu")) and (axes := [c for c in imu.channels if c.startswith("acc")]):
        spectra[MOTION] = _spectrum(imu, axes, 0.5, _HIGHEST_MOTION_HZ)
    return spectra


def _spectrum(windows: SignalWindows, names: Sequence[str], low: float, high: float) -> np.ndarray:
    """Average the power over working channels and windows."""
    x = windows.data[:, [windows.channels.index(name) for name in names]]
    size = min(x.shape[2], round(_FRAME_SECONDS * windows.sfreq))
    hz, power = welch(x, windows.sfreq, nperseg=size)
    decibels = 10 * np.log10(np.where(power > 0, power, np.nan))
    mean = mean_defined(decibels.reshape(-1, len(hz)), axis=0)
    return np.array([hz, mean])[:, (hz >= max(low, hz[1])) & (hz <= high)]
