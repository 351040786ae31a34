"""Layer-wise pre-training without labels."""

from itertools import pairwise

import numpy as np
import torch
from torch import nn

from fuzzyemo.deep.training import Batches

_LEARNING_RATE = 1e-3


def pretrain(
    module: nn.Sequential,
    batches: Batches,
    rows: np.ndarray,
    epochs: int,
    batch_size: int,
    seed: int,
) -> list[list[float]]:
    """Train each hidden block as an autoencoder of what those below it give.

    A block runs from one dense layer up to the next. Returns each block's error in each epoch.
    """
    rng, errors = np.random.default_rng(seed), []
    dense = [place for place, layer in enumerate(module) if isinstance(layer, nn.Linear)]
    for first, stop in pairwise(dense):
        below, block, layer = module[:first], module[first:stop], module[first]
        assert isinstance(layer, nn.Linear)
        decoder = nn.Linear(layer.out_features, layer.in_features, device=layer.weight.device)
        optimizer = torch.optim.Adam([*block.parameters(), *decoder.parameters()], _LEARNING_RATE)
        below.eval()
        block.train()
        curve = []
        for _ in range(epochs):
            losses = []
            for step in np.array_split(rng.permutation(rows), max(1, len(rows) // batch_size)):
                with torch.no_grad():
                    given = below(*batches(step))
                loss = nn.functional.mse_loss(decoder(block(given)), given)
                optimizer.zero_grad()
                loss.backward()
                optimizer.step()
                losses.append(loss.item())
            curve.append(float(np.mean(losses)))
        errors.append(curve)
    return errors
