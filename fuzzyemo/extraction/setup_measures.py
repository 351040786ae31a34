"""Measures of the equipment and the room, in a signal that has not been cleaned."""

import numpy as np

from fuzzyemo.core.numbers import mean_defined
from fuzzyemo.core.study import Signal

MODALITIES = ("eeg", "ecg")
_MAINS_HZ = (50, 60)
_MOST_SECONDS = 30
#: A Hann window of one second spreads a line this far; its neighbours reach to the second.
_LINE_HZ, _NEIGHBOURS_HZ = 2.4, 6.4


def setup_measures(signal: Signal) -> dict[str, float | None]:
    """Measure mains hum and offsets, on up to 30 single seconds spread over the signal.

    Returns
    -------
    dict
        In the signal's unit, and None where undefined. ``mains`` is the amplitude of the 50 or
        60 Hz line above its neighbours, as an RMS over channels, and 0 where the rate is too low.
        ``offset`` and ``offset_spread`` are the mean and the SD of the channels' means.
    """
    n_channels, n_samples = signal.data.shape
    length = max(min(round(signal.sfreq), n_samples), 1)
    count = n_samples // length
    starts = length * np.linspace(0, count - 1, min(count, _MOST_SECONDS)).astype(int)
    seconds = signal.data[:, starts[:, None] + np.arange(length)].astype(float)
    with np.errstate(all="ignore"):
        means = _defined(mean_defined(seconds.reshape(n_channels, len(starts) * length)))
        offset = mean_defined(means)
        found = {
            "mains": _mains(seconds, signal.sfreq),
            "offset": offset,
            "offset_spread": np.sqrt(mean_defined(np.square(means - offset))),
        }
    return {name: float(value) if np.isfinite(value) else None for name, value in found.items()}


def _defined(values: np.ndarray) -> np.ndarray:
    """Return the finite values sorted, so that not even rounding depends on the channels' order."""
    return np.sort(values[np.isfinite(values)])


def _mains(seconds: np.ndarray, sfreq: float) -> float:
    """`seconds` has shape (n_channels, n_seconds, n_samples). Those with a gap are left out."""
    lines = [hz for hz in _MAINS_HZ if hz + _LINE_HZ < sfreq / 2]
    length = seconds.shape[-1]
    if not lines or length < round(sfreq):
        return np.nan if lines else 0.0
    window = np.hanning(length + 1)[:-1]
    spectra = np.fft.rfft((seconds - seconds.mean(axis=-1, keepdims=True)) * window)
    # Scaled so that the bins of a sine add up to its squared amplitude.
    power = mean_defined(np.abs(spectra) ** 2, axis=1) * 4 / (length * np.square(window).sum())
    squares = []
    for hz in lines:
        distance = np.abs(np.fft.rfftfreq(length, 1 / sfreq) - hz)
        floor = power[:, (distance > _LINE_HZ) & (distance < _NEIGHBOURS_HZ)].mean(axis=1)
        above = (power[:, distance <= _LINE_HZ] - floor[:, None]).sum(axis=1)
        squares.append(mean_defined(_defined(above)))
    return float(np.sqrt(np.max([*squares, 0.0])))
