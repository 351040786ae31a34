"""Where the spectrum changes: clusters over electrodes and frequencies (Maris and Oostenveld).

MNE's test makes its own permutations, and so cannot keep them within people or sites.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

from fuzzyemo.core.montage import neighbours
from fuzzyemo.evaluation.statistics import ALPHA


@dataclass(frozen=True)
class Cluster:
    """Neighbouring cells that change the same way. Its edges are not themselves tested.

    Attributes
    ----------
    t : ndarray, shape (n_electrodes, n_frequencies)
        Each cell's t statistic, and 0 outside the cluster.
    """

    contrast: int
    t: np.ndarray

    @property
    def mass(self) -> float:
        return float(np.abs(self.t).sum())

    def overlaps(self, other: "Cluster") -> bool:
        return self.contrast == other.contrast and bool((self.t * other.t > 0).any())


class Grid:
    """Electrodes by frequencies. It takes maps of t, flattened, with these degrees of freedom."""

    def __init__(self, electrodes: Sequence[str], n_frequencies: int, freedom: int) -> None:
        from mne.stats import combine_adjacency

        near = sparse.coo_array(neighbours(electrodes).astype(float))
        self._pairs = sparse.triu(combine_adjacency(near, n_frequencies), 1).nonzero()
        self._shape = len(electrodes), n_frequencies
        self._threshold = stats.t.isf(ALPHA / 2, freedom)

    def clusters(self, t: np.ndarray) -> list[Cluster]:
        """Return the clusters of one map for each contrast, the heaviest first."""
        member, mass = self._label(t)
        found = []
        for number in np.argsort(-mass, kind="stable")[: np.count_nonzero(mass)]:
            contrast = int((member == number).any(axis=1).argmax())
            inside = np.where(member[contrast] == number, t[contrast], 0)
            found.append(Cluster(contrast, inside.reshape(self._shape)))
        return found

    def heaviest(self, t: np.ndarray) -> np.ndarray:
        """Return the mass of each map's heaviest cluster."""
        member, mass = self._label(t)
        return np.asarray(mass[member].max(axis=1))

    def _label(self, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        side = np.where(np.abs(t) > self._threshold, np.sign(t), 0).astype(np.int8)
        first, second = self._pairs
        maps, pair = np.nonzero(side[:, first] * side[:, second] > 0)
        ends = maps * t.shape[1] + first[pair], maps * t.shape[1] + second[pair]
        graph = sparse.coo_array((np.ones(len(pair)), ends), shape=(t.size, t.size))
        member = connected_components(graph, directed=False)[1]
        return member.reshape(t.shape), np.bincount(member, (t * side).ravel())
