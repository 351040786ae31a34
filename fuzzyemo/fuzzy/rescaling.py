"""Posing a saved rule base's inputs on new data, whose unit or offset may differ."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from fuzzyemo.fuzzy.assembly import describe, round_peaks
from fuzzyemo.fuzzy.partitions import RANKS, rank_scale, spread_out
from fuzzyemo.fuzzy.problem import SLOTS, Draft, Problem
from fuzzyemo.fuzzy.terms import Input

#: The nats of loss that carrying the terms over to the new data's scale must gain.
RESCALING_COST = 5.0

Tuned = TypeVar("Tuned")


def on_better_scale(
    inputs: Sequence[Input],
    data: pd.DataFrame,
    tuned: Callable[[Sequence[Input]], tuple[Tuned, float]],
) -> Tuned:
    """Return what is tuned from the inputs as they are, or rescaled if that loses clearly less."""
    kept, rescaled = (
        tuned([change(item, data[item.name]) for item in inputs])
        for change in (_widened, _rescaled)
    )
    return rescaled[0] if rescaled[1] + RESCALING_COST < kept[1] else kept[0]


def _widened(item: Input, x: pd.Series) -> Input:
    low, high = np.fmin(item.low, x.min()), np.fmax(item.high, x.max())
    return replace(item, low=float(low), high=float(high))


def _rescaled(item: Input, x: pd.Series) -> Input:
    """Return the input with its peaks where they would lie on the scale of `x`."""
    if x.nunique() < 2 or item.median is None or item.spread is None:
        return _widened(item, x)
    new = describe(x)
    stretch = new["spread"] / item.spread
    peaks = new["median"] + stretch * (np.array(item.peaks) - item.median)
    if not (np.diff(peaks) > 1e-11 * np.abs(peaks).max()).all():
        return _widened(item, x)
    return replace(item, peaks=tuple(peaks.tolist()), **new)


def problem_at(
    inputs: Sequence[Input],
    data: pd.DataFrame,
    target: np.ndarray,
    groups: np.ndarray | None,
    sample_weight: np.ndarray,
) -> Problem:
    """Return the problem that starts at these peaks, on scales that span them and the data."""
    values = np.ascontiguousarray(data.to_numpy().T)
    scales, ranks = np.empty((len(inputs), len(RANKS))), np.ones((len(inputs), SLOTS))
    for row, item in enumerate(inputs):
        peaks = np.array(item.peaks)
        ends = [1.5 * peaks[0] - peaks[1] / 2, *peaks, 1.5 * peaks[-1] - peaks[-2] / 2]
        places = np.linspace(0, len(ends) - 1, max(len(data), 100))
        old = np.interp(places, np.arange(len(ends)), ends)
        scales[row] = rank_scale(np.concatenate([old, values[row]]))
        ranks[row, : len(peaks)] = spread_out(np.interp(peaks, scales[row], RANKS))
    columns, sizes = np.arange(len(inputs)), np.array([len(item.peaks) for item in inputs], int)
    shape = inputs[0].shape if inputs else "triangular"
    partitions = (shape, scales, columns, sizes, ranks)
    alike = np.zeros((3, len(inputs)), int)
    return Problem(values, target, groups, sample_weight, columns, *partitions, *alike)


def term_numbers(inputs: Sequence[Input]) -> dict[tuple[str, str], int]:
    """Return the number that `problem_at` gives each term, by its input's name and its own."""
    return {
        (item.name, term.name): row * SLOTS + place
        for row, item in enumerate(inputs)
        for place, term in enumerate(item.terms)
    }


def moved(inputs: Sequence[Input], problem: Problem, draft: Draft) -> tuple[Input, ...]:
    """Return the inputs with the draft's peaks, rounded."""
    return tuple(
        replace(item, peaks=round_peaks(peaks[: len(item.peaks)]))
        for item, peaks in zip(inputs, problem.peaks(draft.ranks)[0], strict=True)
    )
