"""Small trials for the tests of cleaning and features."""

import numpy as np

from fuzzyemo.options.recipe import Recipe
from fuzzyemo.study import Signal, TrialData

CHANNELS = ("F3", "F4", "T7", "T8", "Oz")


def noise(seconds=20, sfreq=200, channels=CHANNELS):
    return 10 * np.random.default_rng(0).normal(size=(len(channels), round(seconds * sfreq)))


def sine(hz, seconds=20, sfreq=200):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * sfreq)) / sfreq + 0.3)


def trial(data, sfreq=200, channels=CHANNELS):
    return TrialData((Signal("eeg", tuple(channels), sfreq, np.atleast_2d(data), "s01.edf"),))


def recipe(windows=None, **eeg):
    return Recipe(windows=windows or {}, eeg=eeg)


def column(result, name):
    return result.values[:, [feature.name for feature in result.features].index(name)]
