"""Where the spectrum changes: MNE's cluster test over electrodes and frequencies."""

from collections.abc import Sequence
from dataclasses import dataclass
from inspect import signature

import numpy as np
from scipy import sparse, stats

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


def find_clusters(
    differences: np.ndarray, electrodes: Sequence[str], n_flips: int
) -> tuple[list[Cluster], np.ndarray, np.ndarray]:
    """Test differences of shape (contrasts, people, electrodes, frequencies), all as one family.

    Returns
    -------
    clusters : list
        The heaviest first.
    signs : ndarray, shape (n_flips, n_people)
        The flips that MNE made, so that other tests can make the same. The first flips nobody.
    maxima : ndarray, shape (n_flips,)
        The heaviest cluster's mass under each.
    """
    from mne.stats import combine_adjacency, permutation_cluster_1samp_test

    n_contrasts, n_people, *grid = differences.shape
    cells = np.nan_to_num(differences).swapaxes(0, 1).reshape(n_people, -1)
    threshold = stats.t.isf(ALPHA / 2, n_people - 1)
    squares, signs = np.square(cells).sum(axis=0), []

    def t_statistic(flipped: np.ndarray) -> np.ndarray:
        """The last column shows the flip. It is a least cluster too, so that MNE always flips."""
        signs.append(flipped[:, -1].copy())
        total = flipped[:, :-1].sum(axis=0)
        spread = np.maximum(n_people * squares - np.square(total), 1e-9 * squares + 1e-300)
        return np.append(total * np.sqrt((n_people - 1) / spread), threshold * (1 + 1e-9))

    one = combine_adjacency(sparse.coo_array(neighbours(electrodes).astype(float)), grid[1])
    t, members, _, maxima = permutation_cluster_1samp_test(
        np.column_stack([cells, np.ones(n_people)]),
        threshold=threshold,
        n_permutations=n_flips,
        stat_fun=t_statistic,
        adjacency=sparse.block_diag([*[one] * n_contrasts, sparse.eye(1)], format="coo"),
        buffer_size=None,
        verbose="error",
        **{"rng" if "rng" in signature(permutation_cluster_1samp_test).parameters else "seed": 0},
    )
    clusters = []
    for own in (own for (own,) in members if own[0] < cells.shape[1]):
        contrast, place = np.divmod(own, np.prod(grid))
        inside = np.zeros(grid)
        inside.flat[place] = t[own]
        clusters.append(Cluster(int(contrast[0]), inside))
    return sorted(clusters, key=lambda own: -own.mass), np.array(signs), np.abs(maxima)
