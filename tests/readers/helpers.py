import pickle

import numpy as np
import pytest

from fuzzyemo.errors import InputError
from fuzzyemo.options.reading import ReadOptions
from fuzzyemo.readers import read_study


def read(source, labelled=True, **options):
    return read_study(source, ReadOptions(**options), labelled=labelled)


def loaded(study):
    """Each trial with its data, loaded as a worker process would."""
    for recording in pickle.loads(pickle.dumps(study.recordings)):
        yield from zip(recording.trials, recording.load(), strict=True)


def only(source, **options):
    """The data of a source with one trial."""
    [(_, data)] = loaded(read(source, labelled=False, **options))
    return data


def signal(data, modality):
    [found] = [signal for signal in data.signals if signal.modality == modality]
    return found


def refusal(source, labelled=True, **options):
    with pytest.raises(InputError) as caught:
        list(loaded(read(source, labelled, **options)))
    return str(caught.value)


def says(thing, words):
    return any(words in notice for notice in thing.notices)


def amplitude(signal, hz):
    """The amplitude of a tone in each channel."""
    wave = np.exp(-2j * np.pi * hz * np.arange(signal.data.shape[1]) / signal.sfreq)
    centred = signal.data - signal.data.mean(axis=1, keepdims=True)
    return 2 * np.abs(centred @ wave) / len(wave)
