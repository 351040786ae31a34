"""What differs between the states in the same way across people.

With nothing to find, each person's differences could as well have had the opposite sign. So an
effect survives if fewer than 5% of such flips give anything in its family that is as strong. The
spectrum is one family, and is tested by clusters. Many families would give many chances, so the
study as a whole must pass such a test too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import stats

from fuzzyemo.core.numbers import mean_defined, ratio
from fuzzyemo.evaluation.clusters import Cluster, find_clusters
from fuzzyemo.evaluation.statistics import ALPHA, FEWEST_PEOPLE, holm

#: The family of the features that were chosen in advance. No other test has a say in theirs.
PLANNED = "planned"
_N_FLIPS = 2048
#: The level for the study as a whole. It leaves a margin, so that 5% is a bound and no average.
_WHOLE_LEVEL = 0.04
_RESTING = ("baseline", "neutral", "rest", "resting", "calm", "relax", "relaxed", "control")


@dataclass(frozen=True)
class Effects:
    """Each class against the reference or, without one, against the mean of the others.

    Attributes
    ----------
    labels : list of str
        The class of each contrast.
    differences : ndarray, shape (n_contrasts, n_people, n_features)
        NaN where a person lacks a class, or the feature is undefined.
    strength, p_values, p_corrected : ndarray, shape (n_contrasts, n_features)
        A moderated t statistic; the p of a plain t-test; and that within the feature's family.
    clusters : list of (Cluster, float)
        Of the spectrum, with their corrected p.
    """

    labels: list[str]
    differences: np.ndarray
    strength: np.ndarray
    p_values: np.ndarray
    p_corrected: np.ndarray
    clusters: list[tuple[Cluster, float]]

    @property
    def survive(self) -> np.ndarray:
        return self.p_corrected < ALPHA


def reference_class(sizes: dict[str, int]) -> str | None:
    """Return the class that is named as a resting state or else, of two, the larger."""
    named = {label.casefold(): label for label in sizes}
    resting = next((named[word] for word in _RESTING if word in named), None)
    return resting or (max(sizes, key=sizes.__getitem__) if len(sizes) == 2 else None)


def contrasts(
    means: np.ndarray, classes: Sequence[str], reference: str | None
) -> tuple[list[str], np.ndarray]:
    """Return the `labels` and `differences` of `Effects`, from (people, classes, columns)."""
    labels, differences = [label for label in classes if label != reference], []
    for label in labels:
        against = [other != label and reference in (None, other) for other in classes]
        differences.append(means[:, classes.index(label)] - mean_defined(means[:, against], axis=1))
    return labels, np.array(differences)


def find_effects(
    labels: list[str],
    differences: np.ndarray,
    spreads: np.ndarray,
    families: Sequence[str],
    spectra: tuple[np.ndarray, Sequence[str]] | None = None,
) -> Effects:
    """Test what `contrasts` gives.

    Parameters
    ----------
    spreads, families : shape (n_features,)
        Each feature's standard deviation between windows, and the name of its family.
    spectra : tuple, optional
        Differences of shape (n_contrasts, n_people, n_electrodes, n_frequencies), and the
        electrodes' names.
    """
    family, scaled = np.array(families), _moderated(differences, spreads)
    # The flips are a sample, so the people's order must follow from their data alone.
    people = np.argsort(scaled.sum(axis=(0, 2)), kind="stable")
    people = people[~np.isnan(differences).all(axis=(0, 2))[people]]
    clusters, signs, maxima = list[Cluster](), _signs(len(people)), {}
    if spectra and len(people) >= FEWEST_PEOPLE:
        clusters, signs, heaviest = find_clusters(spectra[0][:, people], spectra[1], _N_FLIPS)
        maxima["spectrum"] = heaviest
    for name in sorted(set(families) - {PLANNED}):
        own = scaled[:, people][:, :, family == name]
        maxima[name] = np.max([np.abs(signs @ contrast).max(axis=1) for contrast in own], axis=0)
    whole = min(_p_of_all(list(maxima.values())) * ALPHA / _WHOLE_LEVEL, 1.0)

    strength, p_values = np.abs(scaled.sum(axis=1)), _t_test(differences)
    corrected = p_values.copy()
    for name in set(families) - {PLANNED}:
        own = np.maximum(_p_among(maxima[name], strength[:, family == name]), whole)
        corrected[:, family == name] = np.maximum(own, p_values[:, family == name])
    planned = (family == PLANNED) & ~np.isnan(p_values)
    corrected[planned] = holm(p_values[planned].tolist())
    tested = [(c, max(float(_p_among(maxima["spectrum"], c.mass)), whole)) for c in clusters]
    return Effects(labels, differences, strength, p_values, corrected, tested)


def _moderated(differences: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """Return differences whose sum over people is a moderated t statistic, under any flip.

    Among thousands of features and few people, some tiny differences always agree by luck. So
    differences are measured in each feature's `spreads`, and the median feature's sum of squares
    is added to each one's own. Where a spread is unknown, nothing is added.
    """
    enough = (~np.isnan(differences)).sum(axis=1, keepdims=True) >= FEWEST_PEOPLE
    known = np.nan_to_num(differences) * enough
    squares = np.square(known).sum(axis=1, keepdims=True)
    relative = ratio(squares, np.square(spreads))
    usual = np.median(relative[relative > 0]) if (relative > 0).any() else 0.0
    return np.nan_to_num(ratio(known, np.sqrt(squares + usual * np.nan_to_num(spreads) ** 2)))


def _p_among(maxima: np.ndarray, values: np.ndarray | float) -> np.ndarray:
    """Return the share of the flips' maxima that reach each value."""
    return np.asarray(1 - np.searchsorted(np.sort(maxima), values * (1 - 1e-9)) / len(maxima))


def _p_of_all(maxima: Sequence[np.ndarray]) -> float:
    """Return the share of flips whose least p over the families is as small as the study's.

    Few people give few flips, and so ties. They go to the maximum that stands out most.
    """
    if not maxima:
        return 1.0
    step = 1 / len(maxima[0])
    stand_out = (np.nan_to_num(ratio(own - own.mean(), own.std())) for own in maxima)
    least = np.min(
        [
            _p_among(own, own) - step * np.arctan(z) / 4
            for own, z in zip(maxima, stand_out, strict=True)
        ],
        axis=0,
    )
    return float(np.mean(least <= least[0] + 1e-12))


def _t_test(differences: np.ndarray) -> np.ndarray:
    """Return each two-sided p; NaN with fewer than two people."""
    n = (~np.isnan(differences)).sum(axis=1)
    mean, reach = mean_with_interval(differences.swapaxes(0, 1))
    degrees = np.maximum(n - 1, 1)
    t = np.abs(mean) * stats.t.isf(ALPHA / 2, degrees) / (reach + 1e-9 * np.abs(mean) + 1e-300)
    return 2 * stats.t.sf(t, degrees)


def mean_with_interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean over people (axis 0), and how far its 95% interval reaches either way."""
    n, mean = (~np.isnan(values)).sum(axis=0), mean_defined(values, axis=0)
    variance = ratio(np.nansum(np.square(values - mean), axis=0), n * (n - 1))
    return mean, stats.t.isf(ALPHA / 2, np.maximum(n - 1, 1)) * np.sqrt(variance)


def _signs(n_people: int) -> np.ndarray:
    """Return all flips but their opposites, or a fixed sample of them. The first flips nobody."""
    if 2**n_people <= 2 * _N_FLIPS:
        flips = np.array(list(product([1.0, -1.0], repeat=n_people)))
        return flips[: max(len(flips) // 2, 1)]
    signs = np.random.default_rng(0).choice([1.0, -1.0], (_N_FLIPS, n_people))
    signs[0] = 1
    return signs
