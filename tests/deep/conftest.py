import sys

import numpy as np
import pytest

from tests.support import FOUR_ELECTRODES, small_simulation


@pytest.fixture(scope="session")
def two_states(tmp_path_factory):
    """Ten people; happy has more gamma activity at T7, and a faster heart."""
    design = {"n_people": 10, "trial_seconds": 12, "baseline_seconds": 8, "effect": 2.5}
    simulation = small_simulation(
        **design, emotions=("neutral", "happy"), modalities=("eeg", "ecg")
    )
    return simulation.write(tmp_path_factory.mktemp("two-states"))


@pytest.fixture
def loud_and_quiet():
    """Raw windows, their labels and their people."""
    from fuzzyemo.core.inputs import RawWindows

    data, y = np.random.default_rng(0).normal(size=(96, 4, 32)), np.tile(["loud", "quiet"], 48)
    data[y == "loud", 2] *= 4
    return RawWindows(data, FOUR_ELECTRODES, 32), y, np.arange(96) // 16


OWN_NETWORK = """
from math import prod

from torch import nn


def build(shape, n_classes):
    hidden = nn.Linear(prod(shape), 8)
    return nn.Sequential(nn.Flatten(), hidden, nn.ReLU(), nn.Linear(8, n_classes))


def too_wide(shape, n_classes):
    return build(shape, n_classes + 1)


def with_softmax(shape, n_classes):
    return nn.Sequential(build(shape, n_classes), nn.Softmax(dim=1))
"""


@pytest.fixture
def own_network(tmp_path, monkeypatch):
    """The name of a user's network in the working folder."""
    (tmp_path / "ownnet.py").write_text(OWN_NETWORK)
    monkeypatch.chdir(tmp_path)
    yield "ownnet:build"
    sys.modules.pop("ownnet", None)
