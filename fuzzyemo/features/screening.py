"""One window grid for all sources of a trial, and the windows that every source keeps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isclose

import numpy as np

from fuzzyemo.cleaning.eeg import among
from fuzzyemo.cleaning.quality import GOOD, MISSING, REASONS, Quality
from fuzzyemo.cleaning.windows import Grid, reach
from fuzzyemo.errors import InputError, listing
from fuzzyemo.features.modalities import MODALITIES
from fuzzyemo.options.recipe import Recipe, WindowOptions
from fuzzyemo.study import ReadyFeatures, Signal, TrialData
from fuzzyemo.table import Feature


@dataclass(frozen=True)
class Screened:
    """A trial's sources and the verdict on its windows. `faults` index `REASONS`."""

    grid: Grid
    faults: np.ndarray
    qualities: dict[str, Quality]
    ready: tuple[ReadyFeatures, ...]
    notices: tuple[str, ...]

    @property
    def rows(self) -> np.ndarray:
        """The positions of the kept windows on the grid."""
        return np.flatnonzero(self.faults == GOOD)

    @property
    def kept(self) -> Grid:
        return self.grid.take(self.rows)

    @property
    def rejected_windows(self) -> tuple[tuple[float, str], ...]:
        pairs = zip(self.grid.starts.tolist(), self.faults, strict=True)
        return tuple((start, REASONS[fault]) for start, fault in pairs if fault != GOOD)


def files_of(sources: Sequence[Signal | ReadyFeatures]) -> str:
    """Name the files for a message."""
    return listing(dict.fromkeys(source.file for source in sources)) or "A trial"


def screen(data: TrialData, recipe: Recipe, baseline: bool) -> Screened:
    """Lay the grid over the longest source, and reject each window that any source fails."""
    if data.problem:
        raise InputError(data.problem)
    usable = [name for name in MODALITIES if name in (recipe.modalities or MODALITIES)]
    signals = [signal for signal in data.signals if signal.modality in usable and signal.channels]
    ready = tuple(part for table in data.ready if (part := _chosen_part(table, recipe)).features)
    notices = _check_sources(data, signals, ready, recipe, baseline)

    ends = [len(table.values) * table.window_seconds for table in ready]
    grid = Grid.over(max([*map(reach, signals), *ends]), recipe.windows)
    if baseline and not len(grid) and not ready:
        seconds = min(signal.seconds for signal in signals)
        if min(map(reach, signals)) >= grid.seconds / 2:
            notices.append(
                f"A baseline lasts {seconds:.3g} s, less than a window ({grid.seconds:g} s), and "
                "is used as one shorter window. Entropies and energy depend on that length."
            )
            grid = Grid(np.zeros(1), seconds)

    qualities = {
        name: MODALITIES[name].reject(own, grid, recipe)
        for name in usable
        if (own := [signal for signal in signals if signal.modality == name])
    }
    faults = np.max(
        [quality.faults for quality in qualities.values()]
        + [np.where(grid.beyond(end), MISSING, GOOD) for end in ends],
        axis=0,
    )
    notices += [notice for quality in qualities.values() for notice in quality.notices]
    return Screened(grid, faults, qualities, ready, tuple(notices))


def _chosen_part(table: ReadyFeatures, recipe: Recipe) -> ReadyFeatures:
    """Keep the shipped features of the chosen modalities and electrodes."""

    def chosen(feature: Feature) -> bool:
        if recipe.modalities and feature.modality not in recipe.modalities:
            return False
        electrodes = list(feature.channels) if feature.modality == "eeg" else []
        return among(electrodes, recipe.eeg.channels) == electrodes

    columns = [column for column, feature in enumerate(table.features) if chosen(feature)]
    features = tuple(table.features[column] for column in columns)
    return replace(table, features=features, values=table.values[:, columns])


def _check_sources(
    data: TrialData,
    signals: Sequence[Signal],
    ready: Sequence[ReadyFeatures],
    recipe: Recipe,
    baseline: bool,
) -> list[str]:
    """Refuse a trial that cannot give what the recipe asks for, and return notices."""
    files = files_of([*data.signals, *data.ready])
    shipped = {feature.modality for table in data.ready for feature in table.features}
    present = shipped | {signal.modality for signal in data.signals}
    found = listing(sorted(present)) or "no signal"
    absent = [name for name in recipe.modalities if name not in present]
    if absent and not (baseline and (signals or ready)):
        raise InputError(
            f"{files} has no {listing(absent)} signal, which the option modalities asks for. "
            f"It has {found}."
        )
    if not signals and not ready:
        raise InputError(
            f"{files} has no signal to analyse. It has {found}; features are computed from "
            f"{listing(MODALITIES)}. Check the modality column and the option modalities."
        )
    for table in ready:
        _check_windows(table, recipe.windows)
    return [
        f"No features are computed from {name} signals, so they are not used."
        for name in recipe.modalities
        if name in present - shipped and name not in MODALITIES
    ]


def _check_windows(table: ReadyFeatures, windows: WindowOptions) -> None:
    if windows.overlap or not isclose(table.window_seconds, windows.seconds):
        raise InputError(
            f"{table.file} holds features of back-to-back {table.window_seconds:g} s windows, but "
            f"the options ask for {windows.seconds:g} s with overlap {windows.overlap:g}. Set "
            f"windows.seconds = {table.window_seconds:g} and windows.overlap = 0, or leave these "
            "features out with the option modalities."
        )
