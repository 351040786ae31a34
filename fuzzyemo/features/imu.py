"""Inertial features: statistics and spectra of each sensor, and the rhythm of walking."""

from collections.abc import Sequence

import numpy as np
from scipy import signal as spectra

from fuzzyemo.cleaning import traces
from fuzzyemo.cleaning.body import clean_imu, sensor_rows
from fuzzyemo.cleaning.traces import Trace
from fuzzyemo.cleaning.windows import Grid
from fuzzyemo.features import catalogue, formulas
from fuzzyemo.features.catalogue import RECORDED, SPECTRUM, Entry, Spans, declare, named
from fuzzyemo.options.recipe import Recipe
from fuzzyemo.study import Signal
from fuzzyemo.table import Feature

_SENSOR_WORDS = {"acc": "acceleration", "gyro": "rotation speed"}
_AXIS_WORDS = {"acc": "along", "gyro": "about"}
_STATISTICS = {
    "motion_mean": Entry(
        "statistics",
        RECORDED,
        "mean {}",
        "The sensor's mean. On an accelerometer's axis it shows posture, through gravity.",
    ),
    "motion_sd": Entry(
        "statistics", RECORDED, "variation of {}", "The standard deviation: how vigorous motion is."
    ),
    "motion_range": Entry(
        "statistics", RECORDED, "range of {}", "The sensor's highest value less its lowest."
    ),
    "motion_skewness": Entry(
        "statistics",
        "skewness",
        "lopsidedness of {}",
        "Above zero when the sensor's peaks are sharper than its troughs.",
    ),
    "motion_kurtosis": Entry(
        "statistics",
        "excess kurtosis",
        "spikiness of {}",
        "High when motion comes in rare, large bursts.",
    ),
    "motion_jerk": Entry(
        "statistics",
        f"{RECORDED}/s",
        "abruptness of {}",
        "The root mean square of the sensor's rate of change.",
    ),
}
_GAIT = {
    "cadence": Entry("gait", "steps/min", "walking pace", "Steps a minute; undefined at rest."),
    "step_regularity": Entry(
        "gait", "correlation", "regularity of steps", "How much each step resembles the next."
    ),
    "stride_regularity": Entry(
        "gait",
        "correlation",
        "regularity of strides",
        "How much each pair of steps resembles the next pair.",
    ),
    "step_asymmetry": Entry(
        "gait",
        "correlation",
        "difference between left and right steps",
        "Stride regularity less step regularity. On a wrist, the arm's swing raises it.",
    ),
}
_STEP_HZ = (1.2, 2.8)
_LEAST_GAIT_SECONDS = 3.0
_LEAST_REGULARITY = 0.4


def describe(signal: Signal, recipe: Recipe) -> tuple[Feature, ...]:
    """Return the features of each axis, of each sensor's magnitude, and of gait."""
    groups, features = recipe.imu.measures, []
    sensors = {
        s: [signal.channels[r] for r in rows] for s, rows in sensor_rows(signal.channels).items()
    }
    for sensor, axes in sensors.items():
        noun = _SENSOR_WORDS[sensor]
        for name in axes:
            words = f"{noun} {_AXIS_WORDS[sensor]} the {name[-1]} axis"
            features += declare("imu", _STATISTICS, groups, [name], name, words)
        features += declare("imu", _STATISTICS | SPECTRUM, groups, axes, sensor, f"overall {noun}")
    return (*features, *declare("imu", _GAIT, groups, next(iter(sensors.values()))))


def compute(
    trace: Trace, kept: Grid, features: Sequence[Feature], recipe: Recipe
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return the values, shape (n_windows, n_features), and no notice."""
    trace, sfreq = clean_imu(trace, recipe), recipe.imu.sfreq
    windows = traces.resampled_windows(trace, kept, sfreq)
    sensors, found = sensor_rows(trace.signal.channels), {}
    for name, x, good in zip(trace.signal.channels, windows, trace.good, strict=True):
        found |= named(_statistics(x, sfreq), name, good)
    for sensor, rows in sensors.items():
        size = np.linalg.norm(windows[rows], axis=0)
        values = _statistics(size, sfreq) | catalogue.spectrum(size, sfreq)
        found |= named(values, sensor, trace.good[rows].all(axis=0))
    if any(feature.measure in _GAIT for feature in features):
        signal, rows = traces.at_rate(trace.signal, sfreq), next(iter(sensors.values()))
        size = np.linalg.norm(signal.data[rows], axis=0)
        contexts = Spans.contexts(kept, signal, recipe.imu.context_seconds)
        gaits = np.reshape([_gait(size[own], sfreq) for own in contexts.slices()], (-1, len(_GAIT)))
        found |= named(dict(zip(_GAIT, gaits.T, strict=True)), "imu", trace.good[rows].all(axis=0))
    return catalogue.columns(found, features), ()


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


def _gait(size: np.ndarray, sfreq: float) -> tuple[float, ...]:
    """Return the measures of `_GAIT` by autocorrelation (Moe-Nilssen and Helbostad, 2004)."""
    known = ~np.isnan(size)
    if known.sum() < max(_LEAST_GAIT_SECONDS * sfreq, len(size) / 2):
        return (np.nan,) * len(_GAIT)
    x = np.zeros(len(size))
    x[known] = formulas.centred(size[known])
    hz, power = spectra.periodogram(x, sfreq, "hann", max(len(x), round(120 * sfreq)))
    step_hz = hz[np.argmax(power * ((hz >= _STEP_HZ[0]) & (hz <= _STEP_HZ[1])))]
    if not step_hz:
        return (np.nan,) * len(_GAIT)
    step, stride = (_self_likeness(x, known, steps * sfreq / step_hz) for steps in (1, 2))
    return 60 * step_hz if stride >= _LEAST_REGULARITY else np.nan, step, stride, stride - step


def _self_likeness(x: np.ndarray, known: np.ndarray, lag: float) -> float:
    """Return the correlation of a centred signal with itself `lag` samples later."""
    time = np.arange(len(x))
    later = np.interp(time + lag, time, np.where(known, x, np.nan), right=np.nan)
    both = known & ~np.isnan(later)
    return x[both] @ later[both] / np.sqrt(formulas.energy(x[both]) * formulas.energy(later[both]))
