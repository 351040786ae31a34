"""Inputs and their named, ordered fuzzy terms."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fuzzyemo.errors import InputError, unknown

Shape = Literal["triangular", "trapezoidal", "gaussian"]

TERM_NAMES = {
    2: ("low", "high"),
    3: ("low", "medium", "high"),
    4: ("low", "lower-middle", "upper-middle", "high"),
    5: ("very low", "low", "medium", "high", "very high"),
}

#: The names of the terms above the one that holds the median, by their number.
_LADDERS = (
    (),
    ("{}",),
    ("{}", "very {}"),
    ("rather {}", "{}", "very {}"),
    ("rather {}", "{}", "very {}", "extremely {}"),
)
#: An outer term that is the truest for more of the windows than this is too broad for its word.
_BROAD = 0.6
#: "High" and "low" may be this true of a typical value. A wider term is "higher" or "lower".
_TRUE_OF_TYPICAL = 1 / 3

#: Standard deviations between two Gaussian peaks whose terms cross at a membership of 0.5.
SIGMAS_PER_GAP = 2 * math.sqrt(2 * math.log(2))


@dataclass(frozen=True)
class Term:
    """A fuzzy set, such as "high", that fades toward the peaks of its neighbours.

    Attributes
    ----------
    below, above : float or None
        The neighbours' peaks. The first term has none below, and the last none above: on that
        side the membership stays 1.
    """

    name: str
    shape: Shape
    below: float | None
    peak: float
    above: float | None

    @property
    def parameters(self) -> tuple[float, ...]:
        """The corners of a triangle or trapezoid, or a Gaussian's mean, left and right sigma.

        An open side has a width of zero.
        """
        below = self.peak if self.below is None else self.below
        above = self.peak if self.above is None else self.above
        left, right = self.peak - below, above - self.peak
        if self.shape == "triangular":
            return (below, self.peak, above)
        if self.shape == "trapezoidal":
            steps = (-0.75 * left, -0.25 * left, 0.25 * right, 0.75 * right)
            return tuple(self.peak + step for step in steps)
        return (self.peak, left / SIGMAS_PER_GAP, right / SIGMAS_PER_GAP)

    def membership(self, x: ArrayLike) -> np.ndarray:
        """Return the degree, from 0 to 1, to which each value is this term; 0 where it is NaN."""
        import skfuzzy

        values = np.asarray(x, dtype=float)
        missing = np.isnan(values)
        flat = np.where(missing, self.peak, values).ravel()
        flat = np.clip(
            flat,
            self.peak if self.below is None else self.peak - 20 * (self.peak - self.below),
            self.peak if self.above is None else self.peak + 20 * (self.above - self.peak),
        )
        if self.shape == "triangular":
            degree = skfuzzy.trimf(flat, self.parameters)
        elif self.shape == "trapezoidal":
            degree = skfuzzy.trapmf(flat, self.parameters)
        else:
            mean, left, right = self.parameters
            degree = skfuzzy.gauss2mf(flat, mean, left or right, mean, right or left)
        return np.where(missing, 0.0, degree.reshape(values.shape))


@dataclass(frozen=True)
class Input:
    """A feature that rules refer to, with the terms that they all share.

    Attributes
    ----------
    peaks : tuple of float
        Where each term is fully true, rising. Neighbouring terms cross halfway, at 0.5.
    low, high : float
        The range of the training data.
    median, spread : float, optional
        Its median and mean distance from that, by which `tune` carries the terms to a new scale.
    names : tuple of str, optional
        The terms' names, where the usual ones would be untrue of the training data.
    """

    name: str
    shape: Shape
    peaks: tuple[float, ...]
    low: float
    high: float
    median: float | None = None
    spread: float | None = None
    names: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if len(self.peaks) not in TERM_NAMES or not all(a < b for a, b in pairwise(self.peaks)):
            raise InputError(f"Input '{self.name}' needs 2 to 5 rising peaks, found {self.peaks}.")
        if not self.low < self.high:
            raise InputError(f"Input '{self.name}' has the empty range {self.low} to {self.high}.")
        if self.spread is not None and not self.spread > 0:
            raise InputError(f"Input '{self.name}' needs a spread above 0, found {self.spread}.")
        if self.names is not None and not len(self.peaks) == len(self.names) == len({*self.names}):
            raise InputError(f"Input '{self.name}' needs a name of its own for each peak.")

    @property
    def terms(self) -> tuple[Term, ...]:
        """The terms, from lowest to highest."""
        padded = (None, *self.peaks, None)
        return tuple(
            Term(name, self.shape, padded[place], self.peaks[place], padded[place + 2])
            for place, name in enumerate(self.names or TERM_NAMES[len(self.peaks)])
        )

    def term(self, name: str) -> Term:
        """Return the term of this name."""
        for term in self.terms:
            if term.name == name:
                return term
        raise unknown(f"term of '{self.name}'", name, [term.name for term in self.terms])


def true_names(
    peaks: tuple[float, ...], x: np.ndarray, mean: float | None = None
) -> tuple[str, ...] | None:
    """Return names by which "high" lies mostly above the median of `x`, and "low" mostly below.

    Neither is more than a third true of that median, or of the `mean`. None stands for the usual
    names.
    """
    x, last = x[~np.isnan(x)], len(peaks) - 1
    crossings = [a / 2 + b / 2 for a, b in pairwise(peaks)]
    shares = np.bincount(np.searchsorted(crossings, x), minlength=len(peaks)) / len(x)
    middle = int(np.searchsorted(shares.cumsum(), 0.5))
    own = "medium"
    if middle in (0, last):
        word, opposite = ("low", "high") if middle == 0 else ("high", "low")
        own = f"not {opposite}" if shares[middle] > _BROAD else word
    below = [name.format("low") for name in reversed(_LADDERS[middle])]
    names = (*below, own, *(name.format("high") for name in _LADDERS[last - middle]))
    if len(peaks) == 4 and own == "medium":
        names = TERM_NAMES[4]
    typical = [float(np.median(x)), *([] if mean is None else [mean])]
    too_wide = [
        name in ("low", "high") and np.interp(typical, peaks, own).max() > _TRUE_OF_TYPICAL
        for name, own in zip(names, np.eye(len(peaks)), strict=True)
    ]
    if last == 1 and any(too_wide):
        return "lower", "higher"
    names = tuple(name + "er" * bool(wide) for name, wide in zip(names, too_wide, strict=True))
    return None if names == TERM_NAMES[len(peaks)] else names
