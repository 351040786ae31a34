"""Inertial features: statistics and spectra of each sensor, and the rhythm of walking."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from scipy.signal import ZoomFFT

from fuzzyemo.cleaning import filters, traces
from fuzzyemo.cleaning.body import clean_imu, sensor_rows
from fuzzyemo.cleaning.traces import Trace
from fuzzyemo.cleaning.windows import Grid
from fuzzyemo.core.study import Signal
from fuzzyemo.core.table import Feature
from fuzzyemo.features import declaring, formulas
from fuzzyemo.features.declaring import RECORDED, SPECTRUM, MeasureInfo, Spans, declare, named
from fuzzyemo.options.recipe import Recipe

_SENSOR_WORDS = {"acc": "acceleration", "gyro": "rotation speed", "mag": "magnetic field"}
_UNITS = {"acc": "m/s²", "gyro": "°/s", "mag": RECORDED}
_AXIS_WORDS = {"acc": "along", "gyro": "about", "mag": "along"}
_STATISTICS = {
    "motion_mean": MeasureInfo(
        "statistics",
        RECORDED,
        "mean {}",
        "The sensor's mean. On an accelerometer's axis it shows posture, through gravity.",
    ),
    "motion_sd": MeasureInfo(
        "statistics", RECORDED, "variation of {}", "The standard deviation: how vigorous motion is."
    ),
    "motion_range": MeasureInfo(
        "statistics", RECORDED, "range of {}", "The sensor's highest value less its lowest."
    ),
    "motion_skewness": MeasureInfo(
        "statistics",
        "",
        "lopsidedness of {}",
        "Skewness: above zero when the sensor's peaks are sharper than its troughs.",
    ),
    "motion_kurtosis": MeasureInfo(
        "statistics",
        "",
        "spikiness of {}",
        "Excess kurtosis: high when motion comes in rare, large bursts.",
    ),
    "motion_jerk": MeasureInfo(
        "statistics",
        f"{RECORDED} per s",
        "abruptness of {}",
        "The root mean square of the sensor's rate of change.",
    ),
}
_GAIT = {
    "cadence": MeasureInfo(
        "gait", "steps/min", "walking pace", "Steps a minute; undefined at rest."
    ),
    "step_regularity": MeasureInfo(
        "gait", "", "regularity of steps", "The correlation of each step with the next."
    ),
    "stride_regularity": MeasureInfo(
        "gait",
        "",
        "regularity of strides",
        "The correlation of each pair of steps with the next pair.",
    ),
    "step_asymmetry": MeasureInfo(
        "gait",
        "",
        "difference between left and right steps",
        "Stride regularity less step regularity. On a wrist, the arm's swing raises it.",
    ),
}
_STRIDE_HZ = np.arange(156, 307) / 240  # 78 to 153 steps a minute: under an octave, so unambiguous
_POSTURE_HZ = 0.3
_LEAST_GAIT_SECONDS = 3.0
_LEAST_REGULARITY = 0.4


def describe(signal: Signal, recipe: Recipe) -> tuple[Feature, ...]:
    """Return the features of each axis, of each sensor's magnitude, and of gait."""
    groups, features = recipe.imu.measures, []
    sensors = {
        s: [signal.channels[r] for r in rows] for s, rows in sensor_rows(signal.channels).items()
    }
    for sensor, axes in sensors.items():
        kind = sensor.removesuffix("2")
        noun = _SENSOR_WORDS[kind] + " of the second sensor" * (kind != sensor)
        for name in axes:
            words = f"{noun} {_AXIS_WORDS[kind]} the {name[-1]} axis"
            features += declare("imu", _STATISTICS, groups, [name], name, words)
        features += declare("imu", _STATISTICS | SPECTRUM, groups, axes, sensor, f"overall {noun}")
    if signal.unit:  # the reader knew the units, and converted them
        features = [
            replace(f, unit=f.unit.replace(RECORDED, _UNITS[f.channels[0].rstrip("2_xyz")]))
            for f in features
        ]
    return (*features, *declare("imu", _GAIT, groups, next(iter(sensors.values()))))


def compute(
    trace: Trace, kept: Grid, features: Sequence[Feature], recipe: Recipe
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return the values, shape (n_windows, n_features), and no notice."""
    trace, sfreq = clean_imu(trace, recipe), recipe.imu.sfreq
    windows = traces.resampled_windows(trace, kept, sfreq)
    sensors = sensor_rows(trace.signal.channels)
    found: dict[str, np.ndarray] = {}
    for name, x, good in zip(trace.signal.channels, windows, trace.good, strict=True):
        found |= named(_statistics(x, sfreq), name, good)
    for sensor, rows in sensors.items():
        size = np.linalg.norm(windows[rows], axis=0)
        values = _statistics(size, sfreq) | declaring.spectrum(size, sfreq)
        found |= named(values, sensor, trace.good[rows].all(axis=0))
    if any(feature.measure in _GAIT for feature in features):
        signal, rows = traces.at_rate(trace.signal, sfreq), next(iter(sensors.values()))
        motion = np.array(
            [traces.by_stretch(x, partial(_motion, sfreq=sfreq)) for x in signal.data[rows]]
        )
        contexts = Spans.contexts(kept, signal, recipe.imu.context_seconds)
        gaits = np.reshape(
            [_gait(motion[:, own], sfreq) for own in contexts.slices()], (-1, len(_GAIT))
        )
        found |= named(dict(zip(_GAIT, gaits.T, strict=True)), "imu", trace.good[rows].all(axis=0))
    return declaring.columns(found, features), ()


def _statistics(x: np.ndarray, sfreq: float) -> dict[str, np.ndarray]:
    centred = formulas.centred(x)
    square = centred * centred
    variance = square.mean(axis=-1)
    return {
        "motion_mean": x.mean(axis=-1),
        "motion_sd": np.sqrt(variance),
        "motion_range": np.ptp(centred, axis=-1),
        "motion_skewness": (square * centred).mean(axis=-1) / variance**1.5,
        "motion_kurtosis": (square * square).mean(axis=-1) / variance**2 - 3,
        "motion_jerk": sfreq * np.sqrt(formulas.energy(np.diff(centred)) / (x.shape[-1] - 1)),
    }


def _motion(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Remove gravity and changes of posture."""
    x = formulas.centred(x)
    return x - filters.kalman_smooth(x, sfreq, _POSTURE_HZ)


def _gait(motion: np.ndarray, sfreq: float) -> tuple[float, ...]:
    """Return the measures of `_GAIT`, summed over axes so that the sensor may point any way.

    The stride frequency is the one with most power at itself and its double: a wrist shows
    strides best, and a trunk steps.
    """
    known = ~np.isnan(motion).any(axis=0)
    if known.sum() < max(_LEAST_GAIT_SECONDS * sfreq, len(known) / 2):
        return (np.nan,) * len(_GAIT)
    tapered = np.where(known, motion, 0) * np.hanning(len(known))
    power = sum(np.abs(transform(tapered)) ** 2 for transform in _harmonics(len(known), sfreq))
    stride_hz = _STRIDE_HZ[np.sum(power, axis=0).argmax()]
    step, stride = (_self_likeness(motion, share * sfreq / stride_hz) for share in (0.5, 1))
    return 120 * stride_hz if stride >= _LEAST_REGULARITY else np.nan, step, stride, stride - step


@lru_cache(maxsize=4)
def _harmonics(size: int, sfreq: float) -> list[ZoomFFT]:
    """Return the Fourier transforms at the stride frequencies and at their doubles."""
    ends, count = _STRIDE_HZ[[0, -1]], len(_STRIDE_HZ)
    return [ZoomFFT(size, times * ends, count, fs=sfreq, endpoint=True) for times in (1, 2)]


def _self_likeness(motion: np.ndarray, lag: float) -> float:
    """Return the correlation of centred axes with themselves `lag` samples later."""
    time = np.arange(motion.shape[1])
    later = np.array([np.interp(time + lag, time, x, right=np.nan) for x in motion])
    both = ~np.isnan(motion + later)
    now, later = motion[both], later[both]
    return now @ later / np.sqrt(formulas.energy(now) * formulas.energy(later))
