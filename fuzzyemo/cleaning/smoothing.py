"""Averaging features over the latest windows of their trial."""

import numpy as np

from fuzzyemo.options.recipe import WindowOptions


def smooth(values: np.ndarray, starts: np.ndarray, windows: WindowOptions) -> np.ndarray:
    """Average each defined value with those before it, over `windows.smoothing` places in all.

    A rejected window still takes up its place.
    """
    if windows.smoothing == 1:
        return values
    places = np.rint(starts / (windows.seconds * (1 - windows.overlap)))
    smoothed = values.copy()
    defined = ~np.isnan(values)
    for row, first in enumerate(np.searchsorted(places, places - windows.smoothing + 1)):
        total = np.nansum(values[first : row + 1].astype(np.float64), axis=0)
        count = defined[first : row + 1].sum(axis=0)
        smoothed[row, defined[row]] = total[defined[row]] / count[defined[row]]
    return smoothed
