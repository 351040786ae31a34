"""Heartbeats in one ECG lead of either polarity."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from fuzzyemo.cleaning import filters, traces
from fuzzyemo.cleaning.windows import runs, sums

# Elgendi (2013), PLoS ONE 8(9):e73557.
_QRS_HZ = (8.0, 20.0)
_QRS_SECONDS, _BEAT_SECONDS, _OFFSET = 0.097, 0.611, 0.08
_INTERVAL_SECONDS = (0.27, 2.0)  # 30 to 220 beats a minute
_NEIGHBOURS, _DEVIATION = 11, 0.3
_SHAPE_SECONDS, _LEAST_LIKENESS = 0.1, 0.7


@dataclass(frozen=True)
class Beats:
    """The beats of a lead.

    Attributes
    ----------
    positions : ndarray, shape (n_beats,)
        R peaks in samples, with fractions.
    normal : ndarray of bool, shape (n_beats - 1,)
        Whether each interval joins two like beats, spans no gap and is near its neighbours.
    likeness : float
        The mean correlation of the beats with their median shape.
    """

    positions: np.ndarray
    normal: np.ndarray
    likeness: float


def find_beats(x: np.ndarray, sfreq: float) -> Beats:
    """Return the beats of a lead without baseline wander, which is NaN in its gaps."""
    gaps, x = np.isnan(x), traces.fill(x)
    blocks = _qrs_blocks(x, gaps, sfreq) if len(x) > sfreq else []
    if len(blocks) < 2:
        return Beats(np.zeros(0), np.zeros(0, bool), 0.0)
    upright = np.median([x[block].max() + x[block].min() for block in blocks]) >= 0
    x = x if upright else -x
    peaks = _apart([block.start + int(x[block].argmax()) for block in blocks], x, sfreq)
    positions = peaks + _vertex(*x[np.clip(peaks + np.array([[-1], [0], [1]]), 0, len(x) - 1)])
    likeness = _likeness(x, positions, sfreq)
    intervals = np.diff(positions) / sfreq
    usual = median_filter(intervals, _NEIGHBOURS, mode="mirror")
    normal = (np.abs(intervals - usual) <= _DEVIATION * usual) & (intervals <= _INTERVAL_SECONDS[1])
    normal &= np.minimum(likeness[:-1], likeness[1:]) >= _LEAST_LIKENESS
    normal &= sums(gaps, peaks[:-1], peaks[1:] + 1) == 0
    return Beats(positions, normal, float(likeness.mean()))


def _qrs_blocks(x: np.ndarray, gaps: np.ndarray, sfreq: float) -> list[slice]:
    """Return where the energy over a QRS complex's length exceeds that over a beat's."""
    if gaps.all():
        return []
    energy = filters.zero_phase(x, filters.band_pass(sfreq, *_QRS_HZ, 3), sfreq) ** 2
    width = round(_QRS_SECONDS * sfreq)
    beat = uniform_filter1d(energy, round(_BEAT_SECONDS * sfreq))
    # The median stands in for the paper's mean, which one artefact would raise above every beat.
    spans = runs(
        (uniform_filter1d(energy, width) > beat + _OFFSET * np.median(beat[~gaps])) & ~gaps
    )
    return [slice(first, stop) for first, stop in spans if stop - first >= width]


def _apart(peaks: list[int], x: np.ndarray, sfreq: float) -> np.ndarray:
    """Of two peaks too close for a heart, keep the higher."""
    kept = peaks[:1]
    for peak in peaks[1:]:
        if peak - kept[-1] >= _INTERVAL_SECONDS[0] * sfreq:
            kept.append(peak)
        elif x[peak] > x[kept[-1]]:
            kept[-1] = peak
    return np.array(kept)


def _vertex(before: np.ndarray, at: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return how far from the middle sample the parabola through three samples peaks."""
    bend = before - 2 * at + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros(len(at)), where=bend < 0)
    return np.clip(shift, -0.5, 0.5)


def _likeness(x: np.ndarray, positions: np.ndarray, sfreq: float) -> np.ndarray:
    half = round(_SHAPE_SECONDS * sfreq)
    shapes = np.interp(positions[:, None] + np.arange(-half, half + 1), np.arange(len(x)), x)
    shapes -= shapes.mean(axis=1, keepdims=True)
    usual = np.median(shapes, axis=0)
    scale = np.linalg.norm(shapes, axis=1) * np.linalg.norm(usual)
    return np.divide(shapes @ usual, scale, out=np.zeros(len(scale)), where=scale > 0)
