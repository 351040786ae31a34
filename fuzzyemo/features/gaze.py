"""Fixations, saccades and microsaccades in gaze positions, at any sampling rate."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import savgol_filter

from fuzzyemo.cleaning import traces
from fuzzyemo.cleaning.windows import runs
from fuzzyemo.options.body import EyeOptions

MICROSACCADE_HZ = 200  # slower trackers cannot resolve them
_SMOOTHING_SECONDS = (0.0055, 0.02)  # to either side, at least and at most
_NOISY_SPEED = 100.0  # degrees a second: noise this fast hides small saccades
_PEAK_DEVIATIONS, _EDGE_DEVIATIONS = 6, 3
_EDGE_SHARE = 0.5  # of saccade_velocity: below it the eye is at rest
_END_SHARE = 0.05  # of a saccade's peak velocity
_WOBBLE_SECONDS = 0.04
_LEAST_SACCADE_SECONDS, _LEAST_FIXATION_SECONDS = 0.01, 0.04
_LEAST_DEGREES, _MICROSACCADE_DEGREES = 0.1, 1.0
_MICROSACCADE_DEVIATIONS, _MICROSACCADE_SECONDS = 6, 0.012


@dataclass(frozen=True)
class Events:
    """Eye movements as first and after-last samples, each of shape (n_events, 2).

    Attributes
    ----------
    speed : ndarray, shape (n_samples,)
        Degrees a second.
    """

    fixations: np.ndarray
    saccades: np.ndarray
    microsaccades: np.ndarray
    speed: np.ndarray


def find_events(gaze: np.ndarray, sfreq: float, options: EyeOptions) -> Events:
    """Return the events in gaze of shape (2, n_samples), in degrees and NaN where not seen."""
    seen = ~np.isnan(gaze).any(axis=0)
    gaze = np.array([traces.fill(x) for x in gaze])
    if not seen.any():
        return Events(runs(seen), runs(seen), runs(seen), np.zeros(len(seen)))
    half = _smoothing(gaze, seen, sfreq)
    velocity = _derivative(gaze, half, sfreq)
    speed = np.hypot(*velocity)
    acceleration = np.hypot(*_derivative(velocity, half, sfreq))
    fast = speed > max(options.saccade_velocity, _noise(speed[seen], _PEAK_DEVIATIONS))
    fast |= acceleration > max(
        options.saccade_acceleration, _noise(acceleration[seen], _PEAK_DEVIATIONS)
    )
    edge = max(_EDGE_SHARE * options.saccade_velocity, _noise(speed[seen], _EDGE_DEVIATIONS))
    saccades, unsteady = _saccades(gaze, velocity, runs((speed > edge) & seen), fast, seen, sfreq)
    still = seen & ~unsteady
    still &= ~traces.short_runs(still, _LEAST_FIXATION_SECONDS * sfreq - 1e-6)
    return Events(runs(still), saccades, _microsaccades(gaze, velocity, seen, sfreq), speed)


def _saccades(
    gaze: np.ndarray,
    velocity: np.ndarray,
    movements: np.ndarray,
    fast: np.ndarray,
    seen: np.ndarray,
    sfreq: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the saccades among the movements, and the samples that can be no fixation.

    Those also hold the wobble that follows a saccade, and fast movements beside a loss.
    """
    saccades: list[np.ndarray] = []
    unsteady = np.zeros(len(seen), bool)
    for (first, stop), size in zip(movements, amplitudes(gaze, movements), strict=True):
        since = first - saccades[-1][1] if saccades else np.inf
        if since <= _WOBBLE_SECONDS * sfreq and size < amplitudes(gaze, saccades[-1]):
            unsteady[saccades[-1][1] : stop] = True
        elif not fast[first:stop].any():
            continue
        elif not seen[max(first - 1, 0) : stop + 1].all():
            unsteady[first:stop] = True
        else:
            span = first + _thrust(velocity[:, first:stop])
            if _is_saccade(gaze, span, sfreq):
                saccades.append(span)
                unsteady[span[0] : stop] = True
    return np.array(saccades, np.intp).reshape(-1, 2), unsteady


def _is_saccade(gaze: np.ndarray, span: np.ndarray, sfreq: float) -> bool:
    """A movement too brief for an eye is a spike, unless the gaze stays well away afterwards."""
    least = int(np.ceil(_LEAST_SACCADE_SECONDS * sfreq - 1e-6))
    if span[1] - span[0] >= least:
        return bool(amplitudes(gaze, span) >= _LEAST_DEGREES)
    sizes = amplitudes(gaze, span + np.array([[0, 0], [-least, least]]))
    return bool(sizes.min() >= _MICROSACCADE_DEGREES)


def _thrust(velocity: np.ndarray) -> np.ndarray:
    """Return the span around the peak in which the eye keeps moving in the peak's direction."""
    peak = np.hypot(*velocity).argmax()
    forward = velocity[:, peak] @ velocity
    slow = np.flatnonzero(forward <= _END_SHARE * forward[peak])
    return np.array(
        [slow[slow < peak].max(initial=-1) + 1, slow[slow > peak].min(initial=len(forward))]
    )


def amplitudes(gaze: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Return the distance in degrees from the sample before each span to the one after it."""
    before, after = np.clip(spans - np.array([1, 0]), 0, gaze.shape[1] - 1).T
    return np.hypot(*(gaze[:, after] - gaze[:, before]))


def _smoothing(gaze: np.ndarray, seen: np.ndarray, sfreq: float) -> int:
    """Return over how many samples to either side to differentiate: more in a noisy recording."""
    half, most = (int(seconds * sfreq) for seconds in _SMOOTHING_SECONDS)
    while half < most:
        speed = np.hypot(*_derivative(gaze, half, sfreq))
        if _noise(speed[seen], _PEAK_DEVIATIONS) <= _NOISY_SPEED:
            break
        half = min(most, max(1, 2 * half))
    return half


def _derivative(x: np.ndarray, half: int, sfreq: float) -> np.ndarray:
    """Differentiate by Savitzky-Golay, or by plain steps where `half` is zero."""
    if not half:
        return np.diff(x, prepend=x[:, :1]) * sfreq
    return savgol_filter(x, 2 * half + 1, 2, deriv=1, delta=1 / sfreq, mode="nearest")


def _noise(x: np.ndarray, deviations: float) -> float:
    """Return the level this many robust standard deviations above the median."""
    middle = np.median(x)
    return float(middle + deviations * 1.4826 * np.median(np.abs(x - middle)))


def _microsaccades(
    gaze: np.ndarray, velocity: np.ndarray, seen: np.ndarray, sfreq: float
) -> np.ndarray:
    """Return the movements below one degree that pass Engbert and Kliegl's (2003) threshold."""
    known = velocity[:, seen]
    spread = np.sqrt(np.median((known - np.median(known, axis=1, keepdims=True)) ** 2, axis=1))
    limits = _MICROSACCADE_DEVIATIONS * np.maximum(spread, 1e-6)
    spans = runs((np.hypot(*(velocity / limits[:, None])) > 1) & seen)
    long = spans[:, 1] - spans[:, 0] >= _MICROSACCADE_SECONDS * sfreq - 1e-6
    return spans[long & (amplitudes(gaze, spans) < _MICROSACCADE_DEGREES)]
