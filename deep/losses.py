"""What training lowers, for each kind of target."""

from typing import Protocol

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy


class Loss(Protocol):
    """All that the training loop knows of the target."""

    def each(self, output: Tensor, y: np.ndarray) -> Tensor:
        """Return each window's loss."""

    def weights(self, y: np.ndarray) -> np.ndarray:
        """Return each window's weight. Their mean is 1."""

    def sample(
        self, rows: np.ndarray, y: np.ndarray, total: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draw about `total` of these rows, to validate on."""


class CrossEntropy:
    """The log loss, with classes counting equally. Labels are 0, 1, ..."""

    def each(self, output: Tensor, y: np.ndarray) -> Tensor:
        return cross_entropy(output, torch.tensor(y, device=output.device), reduction="none")

    def weights(self, y: np.ndarray) -> np.ndarray:
        counts = np.bincount(y)
        return (len(y) / (len(counts) * counts)).astype(np.float32)[y]

    def sample(
        self, rows: np.ndarray, y: np.ndarray, total: int, rng: np.random.Generator
    ) -> np.ndarray:
        share = -(-total // (y.max() + 1))
        return np.concatenate([rng.permutation(rows[y[rows] == k])[:share] for k in np.unique(y)])


class SquaredError:
    """The squared error of the one output, with windows counting equally."""

    def each(self, output: Tensor, y: np.ndarray) -> Tensor:
        return (output[:, 0] - torch.tensor(y, dtype=output.dtype, device=output.device)) ** 2

    def weights(self, y: np.ndarray) -> np.ndarray:
        return np.ones(len(y), np.float32)

    def sample(
        self, rows: np.ndarray, y: np.ndarray, total: int, rng: np.random.Generator
    ) -> np.ndarray:
        return rng.permutation(rows)[:total]
