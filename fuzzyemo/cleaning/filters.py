"""Zero-phase filters, resampling and denoising, over the last axis of a stretch without gaps."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
import pywt
from scipy import linalg, signal
from scipy.ndimage import uniform_filter1d

from fuzzyemo.cleaning import recursive

WAVELET = "db4"
_CHEBYSHEV_RIPPLE_DB = 0.5
_PAD_SECONDS = 3.0
_DENOISING_LEVELS = 4


@lru_cache(maxsize=64)
def band_pass(
    sfreq: float, low_hz: float, high_hz: float, order: int = 4, design: str = "butterworth"
) -> np.ndarray:
    """Return second-order sections. An edge of 0, or at or above Nyquist, is left out."""
    has_low, has_high = low_hz > 0, 0 < high_hz < sfreq / 2
    if not (has_low or has_high):
        return np.empty((0, 6))
    edges, kind = (low_hz, "highpass") if has_low else (high_hz, "lowpass")
    shape = {"Wn": edges, "btype": kind, "fs": sfreq, "output": "sos"}
    if has_low and has_high:
        shape |= {"Wn": (low_hz, high_hz), "btype": "bandpass"}
    if design == "chebyshev":
        return signal.cheby1(order, _CHEBYSHEV_RIPPLE_DB, **shape)
    if design == "bessel":
        return signal.bessel(order, norm="mag", **shape)
    return signal.butter(order, **shape)


@lru_cache(maxsize=64)
def notches(sfreq: float, frequencies: tuple[float, ...], quality: float = 30) -> np.ndarray:
    """Return second-order sections that remove those of `frequencies` that lie below Nyquist."""
    sections = [signal.iirnotch(hz, quality, sfreq) for hz in frequencies if hz < sfreq / 2]
    return np.reshape(sections, (-1, 6))


def zero_phase(x: np.ndarray, sections: np.ndarray, sfreq: float) -> np.ndarray:
    """Filter forwards and backwards. The ends are mirrored, which adds no step to ring on."""
    if not len(sections):
        return x
    padding = min(x.shape[-1] - 1, round(_PAD_SECONDS * sfreq))
    return recursive.both_ways(x, sections, padding)


def rate_ratio(sfreq: float, target: float) -> Fraction:
    """Return ``target / sfreq`` in small whole numbers: exact for usual rates, else within 0.1%."""
    return Fraction(target / sfreq).limit_denominator(max(1000, round(1000 * sfreq / target)))


def resample(x: np.ndarray, ratio: Fraction) -> np.ndarray:
    """Resample through an anti-aliasing filter. The first sample keeps its time."""
    if ratio == 1:
        return x
    return signal.resample_poly(x, ratio.numerator, ratio.denominator, axis=-1, padtype="symmetric")


def wavelet_split(x: np.ndarray, levels: int) -> list[np.ndarray]:
    """Return wavelet coefficients, coarsest first, without PyWavelets' warning on short input."""
    details = []
    for _ in range(levels):
        x, detail = pywt.dwt(x, WAVELET)
        details.append(detail)
    return [x, *reversed(details)]


def wavelet_join(coefficients: list[np.ndarray], n_samples: int) -> np.ndarray:
    """Invert `wavelet_split`."""
    return pywt.waverec(coefficients, WAVELET)[..., :n_samples]


def wavelet_denoise(x: np.ndarray) -> np.ndarray:
    """Zero the detail coefficients below Donoho and Johnstone's universal threshold."""
    coarse, *details = wavelet_split(x, _DENOISING_LEVELS)
    noise = np.median(np.abs(details[-1]), axis=-1, keepdims=True) / 0.6745
    threshold = noise * np.sqrt(2 * np.log(x.shape[-1]))
    kept = [np.where(np.abs(detail) > threshold, detail, 0.0) for detail in details]
    return wavelet_join([coarse, *kept], x.shape[-1])


def moving_average(x: np.ndarray, samples: int) -> np.ndarray:
    """Return the mean of each sample and the ``samples - 1`` before it."""
    return uniform_filter1d(x, samples, origin=(samples - 1) // 2, mode="nearest")


def kalman_smooth(x: np.ndarray, sfreq: float, half_hz: float) -> np.ndarray:
    """Return the Kalman smoother's estimate of a signal whose slope follows a random walk.

    The ratio of measurement to process noise is the one that halves a wave of `half_hz`; at or
    above Nyquist nothing is done. With a diffuse prior, the forward and backward passes amount
    to one banded system, which is solved instead.
    """
    if half_hz >= sfreq / 2:
        return x
    ratio = (2 - 2 * np.cos(2 * np.pi * half_hz / sfreq)) ** -2
    ones, bands = np.ones(len(x) - 2), np.zeros((3, len(x)))
    bands[0] = 1 + ratio * np.convolve(ones, [1, 4, 1])
    bands[1, :-1] = ratio * np.convolve(ones, [-2, -2])
    bands[2, :-2] = ratio
    return x.mean() + linalg.solveh_banded(bands, x - x.mean(), lower=True)
