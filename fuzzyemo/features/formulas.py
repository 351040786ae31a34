"""Measures of amplitude, shape and spectrum over the last axis, with no meaning attached."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import signal, special

_FRAME_SECONDS = 1.0


def decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power)


def band_power(x: np.ndarray) -> np.ndarray:
    """Return the mean square in decibels."""
    return decibels(energy(x) / x.shape[-1])


def energy(x: np.ndarray) -> np.ndarray:
    return np.square(x).sum(axis=-1)


def differential_entropy(x: np.ndarray) -> np.ndarray:
    """Return the entropy in nats of a Gaussian with the signal's variance."""
    return 0.5 * np.log(2 * np.pi * np.e * x.var(axis=-1))


def hjorth_mobility(x: np.ndarray) -> np.ndarray:
    return np.diff(x).std(axis=-1) / x.std(axis=-1)


def hjorth_complexity(x: np.ndarray) -> np.ndarray:
    return hjorth_mobility(np.diff(x)) / hjorth_mobility(x)


def self_similarity(x: np.ndarray) -> np.ndarray:
    """Return the mean absolute step in standard deviations."""
    return np.abs(np.diff(x)).mean(axis=-1) / x.std(axis=-1)


def crossings(x: np.ndarray, order: int, sfreq: float) -> np.ndarray:
    """Return the zero crossings a second of the centred signal's difference of ``order - 1``."""
    positive = np.diff(x - x.mean(axis=-1, keepdims=True), order - 1) >= 0
    changes = np.diff(positive)
    return changes.sum(axis=-1) / changes.shape[-1] * sfreq


def dft_amplitude(x: np.ndarray, sfreq: float, edges: tuple[float, float]) -> np.ndarray:
    """Return the mean amplitude of the Fourier components between the edges."""
    amplitudes = 2 * np.abs(np.fft.rfft(x)) / x.shape[-1]
    return _band_mean(amplitudes, np.fft.rfftfreq(x.shape[-1], 1 / sfreq), edges)


def spectral_density(x: np.ndarray, sfreq: float, edges: tuple[float, float]) -> np.ndarray:
    """Return Welch's power spectral density, averaged between the edges, in decibels."""
    return decibels(_frame_densities(x, sfreq, edges, lambda size: "hann").mean(axis=-1))


def stft_peak(x: np.ndarray, sfreq: float, edges: tuple[float, float]) -> np.ndarray:
    """Return the band's density in its strongest Gaussian-tapered frame, in decibels."""
    densities = _frame_densities(x, sfreq, edges, lambda size: ("gaussian", size / 6))
    return decibels(densities.max(axis=-1))


def _frame_densities(
    x: np.ndarray, sfreq: float, edges: tuple[float, float], taper: Callable[[int], Any]
) -> np.ndarray:
    """Return the band's mean density in half-overlapping frames, along a new last axis."""
    size = min(x.shape[-1], round(_FRAME_SECONDS * sfreq))
    frequencies, _, densities = signal.spectrogram(x, sfreq, taper(size), size, size // 2)
    return _band_mean(densities.swapaxes(-1, -2), frequencies, edges)


def _band_mean(
    spectrum: np.ndarray, frequencies: np.ndarray, edges: tuple[float, float]
) -> np.ndarray:
    inside = (frequencies > 0) & (frequencies >= edges[0]) & (frequencies < edges[1])
    return spectrum.compress(inside, axis=-1).sum(axis=-1) / inside.sum()


def periodogram(x: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies above zero and the Hann-tapered density; zero for a constant."""
    size = max(2, x.shape[-1])
    taper = signal.get_window("hann", x.shape[-1])
    power = np.abs(np.fft.rfft(centred(x) * taper, size)) ** 2 * 2 / (sfreq * energy(taper))
    return np.fft.rfftfreq(size, 1 / sfreq)[1:], power[..., 1:]


def centred(x: np.ndarray) -> np.ndarray:
    """Subtract the mean. What is constant but for rounding errors becomes exactly zero."""
    mean = x.mean(axis=-1, keepdims=True)
    return (x - mean) * (np.ptp(x, axis=-1, keepdims=True) > 1e-9 * np.abs(mean))


def evenness(shares: np.ndarray) -> np.ndarray:
    """Return Shannon's entropy over its highest possible value."""
    return special.entr(shares).sum(axis=-1) / np.log(shares.shape[-1])
