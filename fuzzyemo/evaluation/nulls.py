"""What a study could as well have looked like, if there were nothing to find.

Each person's differences could have had the opposite sign: `flips` asks whether a difference
carries to new people. And the labels could have gone to other units: `relabellings` asks whether
it belongs to the label.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from fuzzyemo.core.numbers import ratio
from fuzzyemo.evaluation.contrasts import Contrasts
from fuzzyemo.evaluation.design import StudyDesign
from fuzzyemo.evaluation.folds import RATING
from fuzzyemo.evaluation.stimuli import usual_labels

_N_DRAWS, _AT_ONCE = 2048, 64
#: A study of very many units gets fewer draws, down to the first of these, to deal the second.
_FEWEST_DRAWS, _MOST_DEALT = 256, 10**8


class Null(NamedTuple):
    """A statistic of the form ``weights @ values``, whose weights are drawn anew.

    Attributes
    ----------
    draws : callable
        Yields weights of length 1, in batches of shape (contrasts, draws, units). The very first
        are the study's own.
    values : ndarray, shape (n_contrasts or 1, n_units, n_features)
    spectra : ndarray, shape (n_contrasts or 1, n_units, n_electrodes, n_frequencies), optional
    freedom : int
        Of the t statistic that the weights' correlation with a column gives.
    relabels, shared : bool
        It deals labels anew; and it does so for all people at once.
    """

    draws: Callable[[], Iterator[np.ndarray]]
    values: np.ndarray
    spectra: np.ndarray | None
    freedom: int
    relabels: bool = False
    shared: bool = False


def flips(differences: np.ndarray, spectra: np.ndarray | None = None) -> Null:
    """Flip people's differences, which have the shape (contrasts, people, ...).

    It makes all flips but their opposites, or a fixed sample of them.
    """
    people = ~np.isnan(differences).all(axis=(0, 2))
    if 2 ** (n := int(people.sum())) <= 2 * _N_DRAWS:
        signs = np.array(list(product([1.0, -1.0], repeat=n)))[: max(2**n // 2, 1)]
    else:
        signs = np.random.default_rng(0).choice([1.0, -1.0], (_N_DRAWS, n))
        signs[0] = 1

    def draws() -> Iterator[np.ndarray]:
        for first in range(0, len(signs), _AT_ONCE):
            yield np.array([signs[first : first + _AT_ONCE] / np.sqrt(n)] * len(differences))

    return Null(
        draws, differences[:, people], None if spectra is None else spectra[:, people], n - 1
    )


def relabellings(
    design: StudyDesign,
    contrasts: Contrasts,
    values: np.ndarray,
    spectra: np.ndarray | None = None,
    sites: np.ndarray | None = None,
) -> Null | None:
    """Deal the labels anew among the units that they were given to. None if that adds nothing.

    Trials and blocks trade labels within a person, stimuli do so for everyone at once, and people
    within their site.

    Parameters
    ----------
    values, spectra : ndarray
        A row for each of the design's trials.
    sites : ndarray, shape (n_people,)
        Needed where labels were given to people.
    """
    trials, unit = design.trials, design.target.unit
    own = trials[{"person": "who", "block": "block"}.get(unit, "turn")]
    number = trials["turn"].groupby(own).transform("min").groupby(trials["turn"]).transform("min")
    units = trials.groupby(number.to_numpy()).first()
    stratum = units["who"].to_numpy() if sites is None else sites
    if unit == "window" or (unit in ("trial", "block") and np.bincount(stratum).max() <= 2):
        return None
    dealt = np.arange(len(units))
    if unit == "stimulus":
        shown = usual_labels(trials).loc[units["stimulus"].unique()].sort_values(kind="stable")
        dealt = shown.index.get_indexer(units["stimulus"])
    weights, places = _weights(units, contrasts, sites is None), np.lexsort((dealt, stratum))
    fixed = _orthonormal(contrasts.adjusted_for, stratum)

    def centred(rows: np.ndarray) -> np.ndarray:
        means = pd.DataFrame(rows.reshape(len(rows), -1)).groupby(number.to_numpy()).mean()
        free = (means - means.groupby(stratum).transform("mean")).to_numpy(dtype=float)
        return (free - fixed @ (fixed.T @ np.nan_to_num(free))).reshape(1, -1, *rows.shape[1:])

    weights -= pd.DataFrame(weights.T).groupby(stratum).transform("mean").to_numpy().T

    def draws() -> Iterator[np.ndarray]:
        rng = np.random.default_rng(0)
        for first in range(
            0, np.clip(_MOST_DEALT // len(units), _FEWEST_DRAWS, _N_DRAWS), _AT_ONCE
        ):
            luck = rng.random((_AT_ONCE, dealt.max() + 1))
            if not first:
                luck[0].sort()
            taken = np.argsort(stratum + luck[:, dealt], axis=1, kind="stable").argsort(axis=1)
            drawn = weights[:, places[taken]]
            drawn -= drawn @ fixed @ fixed.T
            yield np.nan_to_num(ratio(drawn, np.linalg.norm(drawn, axis=2, keepdims=True)))

    freedom = len(units) - len(set(stratum)) - fixed.shape[1] - 1
    cells = None if spectra is None else centred(spectra)
    return Null(draws, centred(values), cells, freedom, relabels=True, shared=unit == "stimulus")


def _weights(units: pd.DataFrame, contrasts: Contrasts, within_people: bool) -> np.ndarray:
    """Return each unit's weight in each contrast."""
    person = units["who"] * within_people
    if RATING in units:
        own = units[RATING] - units[RATING].groupby(person).transform("mean")
        return np.array([(own / (own**2).groupby(person).transform("sum") ** 0.5).fillna(0)])
    share = 1 / units.groupby([person, "label"])["who"].transform("size")
    rows = []
    for label in contrasts.labels:
        others = np.array(contrasts.classes)[contrasts.against(label)]
        sides = [share * units["label"].isin(side) for side in ([label], others)]
        ours, theirs = (side / side.groupby(person).transform("sum") for side in sides)
        rows.append((ours - theirs).fillna(0))
    return np.array(rows)


def _orthonormal(columns: np.ndarray | None, stratum: np.ndarray) -> np.ndarray:
    """Return a basis of how these columns vary within the strata."""
    if columns is None or not columns.size:
        return np.zeros((len(stratum), 0))
    table = pd.DataFrame(columns)
    free = table - table.groupby(stratum).transform("mean")
    basis, sizes, _ = np.linalg.svd(free, full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-8])
