"""The one training loop, for any loss, stopped early on validation windows."""

import logging
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor, nn

from fuzzyemo.deep.losses import Loss
from fuzzyemo.deep.optimizer import NesterovAdagrad
from fuzzyemo.deep.specs import NetworkSpec
from fuzzyemo.options.networks import Training

logger = logging.getLogger(__name__)

#: Returns the network's inputs for the windows at these positions.
Batches = Callable[[np.ndarray], list[Tensor]]
_BATCH = 32
_CONVOLUTIONS = (nn.Conv1d, nn.Conv2d)


@dataclass
class Curve:
    """The weighted loss of each epoch, and the epoch that was kept, counted from 1."""

    train: list[float] = field(default_factory=list)
    validation: list[float] = field(default_factory=list)
    best_epoch: int = 0


def train(
    module: nn.Module,
    batches: Batches,
    y: np.ndarray,
    held: np.ndarray,
    loss: Loss,
    network: NetworkSpec,
    settings: Training,
    seed: int,
) -> Curve:
    """Train on the windows outside the mask `held`, and keep the epoch that is best on it."""
    rng, curve, best = np.random.default_rng(seed), Curve(), None
    epochs = settings.epochs or network.epochs
    most = network.epoch_windows if settings.epoch_windows is None else settings.epoch_windows
    learned, judged = np.flatnonzero(~held), np.flatnonzero(held)
    if most and len(judged) > most // 2:
        judged = loss.sample(judged, y, most // 2, rng)
    optimizer, weights = _optimizer(module, network, settings), np.zeros(len(y), np.float32)
    weights[learned] = loss.weights(y[learned])
    for epoch in range(1, epochs + 1):
        rows = rng.permutation(learned)[: most or None]
        steps = np.array_split(rows, max(1, len(rows) // settings.batch_size))
        curve.train.append(_epoch(module, optimizer, batches, steps, y, weights, loss))
        progress = f"{network.name}, epoch {epoch} of {epochs}: loss {curve.train[-1]:.3f}"
        if not np.isfinite(curve.train[-1]):
            raise FloatingPointError(f"{progress}; lower networks.learning_rate")
        if len(judged):
            losses = loss.each(logits(module, batches, judged), y[judged])
            curve.validation.append(float(np.mean(losses.numpy() * loss.weights(y[judged]))))
            progress += f", validation {curve.validation[-1]:.3f}"
        logger.info("%s", progress)
        curve.best_epoch = int(np.argmin(curve.validation)) + 1 if len(judged) else epoch
        if curve.best_epoch == epoch:
            best = deepcopy(module.state_dict())
        elif epoch - curve.best_epoch >= settings.patience:
            break
    module.load_state_dict(best or {})
    module.zero_grad()
    module.eval()
    return curve


@torch.no_grad()
def logits(module: nn.Module, batches: Batches, rows: np.ndarray) -> Tensor:
    """Return the trained module's outputs, on the CPU."""
    module.eval()
    parts = [rows[first : first + _BATCH] for first in range(0, len(rows), _BATCH)]
    return torch.cat([module(*batches(part)).cpu() for part in parts])


def _epoch(
    module: nn.Module,
    optimizer: torch.optim.Optimizer,
    batches: Batches,
    steps: list[np.ndarray],
    y: np.ndarray,
    weights: np.ndarray,
    loss: Loss,
) -> float:
    module.train()
    losses = []
    for rows in steps:
        output = module(*batches(rows))
        each = loss.each(output, y[rows])
        mean = (each * torch.tensor(weights[rows], device=output.device)).mean()
        optimizer.zero_grad()
        mean.backward()
        optimizer.step()
        losses.append(mean.item())
    return float(np.mean(losses))


def _optimizer(
    module: nn.Module, network: NetworkSpec, settings: Training
) -> torch.optim.Optimizer:
    rate = settings.learning_rate or network.learning_rate
    if network.optimizer == "nesterov-adagrad":
        return NesterovAdagrad(module.parameters(), rate)
    penalties = {
        id(layer.weight): network.dense_penalty
        if isinstance(layer, nn.Linear)
        else settings.kernel_penalty
        for layer in module.modules()
        if isinstance(layer, (nn.Linear, *_CONVOLUTIONS))
    }
    groups: dict[float, list[Tensor]] = {}
    for parameter in module.parameters():
        groups.setdefault(penalties.get(id(parameter), 0.0), []).append(parameter)
    # The gradient of penalty * w ** 2 is twice the penalty times w.
    decayed = [{"params": own, "weight_decay": 2 * penalty} for penalty, own in groups.items()]
    return torch.optim.Adam(decayed, rate, fused=settings.device != "mps")
