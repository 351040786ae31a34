"""Where electrodes lie on the head from above, and which are neighbours.

The ring through Fpz, T7, Oz and T8 has a radius of 1.
"""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from fuzzyemo.core.electrodes import regions

#: Neighbours lie within this many times the distance to the nearest, and never this far apart.
_REACH, _FARTHEST = 1.5, 0.75


def places_of(names: Iterable[str]) -> dict[str, np.ndarray]:
    """Return where those of these electrodes lie that the 10-05 system has."""
    return {name: _montage()[name.upper()] for name in names if name.upper() in _montage()}


def neighbours(names: Sequence[str]) -> np.ndarray:
    """Return the adjacency matrix. An electrode whose place is unknown has no neighbour."""
    places = places_of(regions(names))
    points = np.array([places.get(name, [np.nan] * 2) for name in names])
    distances = np.nan_to_num(np.linalg.norm(points[:, None] - points, axis=2), nan=np.inf)
    np.fill_diagonal(distances, np.inf)
    nearest = distances.min(axis=1)
    return distances <= np.minimum(_REACH * np.maximum(nearest[:, None], nearest), _FARTHEST)


@cache
def _montage() -> dict[str, np.ndarray]:
    """Project MNE's 10-05 positions so that distance from the centre is the angle from Cz."""
    from mne.channels import get_builtin_montages, make_standard_montage

    kind = "spherical_1005" if "spherical_1005" in get_builtin_montages() else "standard_1005"
    found = make_standard_montage(kind).get_positions()["ch_pos"]
    centre = np.mean([found[name] for name in ("Fpz", "T7", "Oz", "T8")], axis=0)
    places = {}
    for name, position in found.items():
        x, y, z = position - centre
        radius = min(np.arctan2(np.hypot(x, y), z) / (np.pi / 2), 1.25)
        places[name.upper()] = radius * np.array([x, y]) / (np.hypot(x, y) or 1)
    return places
