"""From a batch of features or raw windows to a network's input: transform, scale, arrange."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pywt
from scipy import fft

from fuzzyemo.deep import grid
from fuzzyemo.errors import InputError, listing, unknown
from fuzzyemo.options.networks import InputKind, Settings

#: Standard deviations at which inputs are cut off, so that one artefact cannot swamp a batch.
_LIMIT = 8.0
_MOST_FITTED = 4096
_CHUNK = 256


@dataclass(frozen=True)
class Layout:
    """What one input holds: named features, or `n_samples` of named channels."""

    name: str
    columns: tuple[str, ...]
    n_samples: int = 0
    sfreq: float = 0.0


class Representation:
    """One input of a network. Its scale is learned from training windows by `fit`.

    Attributes
    ----------
    shape : tuple of int
        That of one window as the network gets it.
    """

    def __init__(self, kind: InputKind, layout: Layout, settings: Settings) -> None:
        self.kind, self.layout, self.settings = kind, layout, settings
        self.electrodes = list(layout.columns) if kind == "grid" else []
        if kind == "maps":
            self.electrodes, self._placement = _map_placement(layout.columns)
        elif kind == "grid":
            self._placement = grid.placement(self.electrodes)
        elif kind == "image" and settings.representation == "wavelet":
            _check_wavelet(settings, layout)
        samples = (layout.n_samples,) if layout.n_samples else ()
        blank = self._transformed(np.zeros((1, len(layout.columns), *samples), np.float32))
        self._axes = (0, 2) if kind in ("grid", "sequence") else (0,)
        self.mean = blank.sum(axis=self._axes, keepdims=True)
        self.spread = np.ones_like(self.mean)
        self.shape = self._arranged(blank).shape[1:]

    def fit(self, X: Any, rows: np.ndarray) -> None:
        """Learn the mean and spread of each feature, pixel or channel, from evenly spread rows."""
        rows = rows[:: -(-len(rows) // _MOST_FITTED)]
        chunks = np.array_split(rows, -(-len(rows) // _CHUNK))

        def mean_of(centre: Any, power: int) -> np.ndarray:
            total, count = 0.0, 0
            for chunk in chunks:
                values = (self._transformed(X[chunk]).astype(float) - centre) ** power
                total += np.nansum(values, axis=self._axes, keepdims=True)
                count += np.sum(~np.isnan(values), axis=self._axes, keepdims=True)
            return np.asarray(total / np.maximum(count, 1))

        mean = mean_of(0.0, 1)
        spread = np.sqrt(mean_of(mean, 2))
        self.mean = mean.astype(np.float32)
        self.spread = np.where(spread > 1e-6 * np.abs(mean), spread, 1).astype(np.float32)

    def __call__(self, batch: Any) -> np.ndarray:
        """Return the network's input for these windows. Undefined values become the mean."""
        with np.errstate(over="ignore"):
            scaled = (self._transformed(batch) - self.mean) / self.spread
        scaled[np.isnan(scaled)] = 0
        return np.ascontiguousarray(self._arranged(scaled.clip(-_LIMIT, _LIMIT)))

    def _transformed(self, batch: Any) -> np.ndarray:
        x, settings = np.asarray(batch, dtype=np.float32), self.settings
        if x.ndim == 2:
            return x
        if np.isinf(x).any():
            raise InputError("The signals hold an infinite value; mark gaps with NaN.")
        if settings.standardize_windows:
            spread = x.std(axis=2, keepdims=True)
            x = (x - x.mean(axis=2, keepdims=True)) / np.where(
                np.ptp(x, 2, keepdims=True), spread, 1
            )
        if self.kind != "image" or settings.representation == "raw":
            return x
        if settings.representation == "fft":
            return np.abs(fft.rfft(x, norm="ortho"))
        if settings.representation == "dct":
            return fft.dct(x, norm="ortho")
        parts = pywt.wavedec(x, settings.wavelet, mode="periodization", level=settings.level)
        return np.concatenate(parts, axis=2)

    def _arranged(self, x: np.ndarray) -> np.ndarray:
        if self.kind == "maps":
            return (x @ self._placement.T).reshape(len(x), -1, grid.SIDE, grid.SIDE)
        if self.kind == "grid":
            return (self._placement @ x)[:, None]
        return x[:, None] if self.kind == "image" else x


def _map_placement(columns: tuple[str, ...]) -> tuple[list[str], np.ndarray]:
    """A column named ``measure.band.electrode`` goes on the map of its measure and band."""
    planes, _, sites = zip(*(name.rpartition(".") for name in columns), strict=True)
    blocks = []
    for plane in dict.fromkeys(planes):
        own = [index for index, name in enumerate(planes) if name == plane]
        blocks.append(np.zeros((grid.SIDE**2, len(columns)), np.float32))
        blocks[-1][:, own] = grid.placement([sites[index] for index in own])
    return list(dict.fromkeys(sites)), np.concatenate(blocks)


def check_wavelet_name(name: str) -> None:
    if name not in pywt.wavelist(kind="discrete"):
        raise unknown("value of networks.wavelet:", name, pywt.wavelist(kind="discrete"))


def _check_wavelet(settings: Settings, layout: Layout) -> None:
    check_wavelet_name(settings.wavelet)
    deepest = pywt.dwt_max_level(layout.n_samples, settings.wavelet)
    if settings.level > deepest:
        raise InputError(
            f"windows of {layout.n_samples} samples ({listing(layout.columns, limit=3)}) allow "
            f"{settings.wavelet} at most level {deepest}, not {settings.level}. Lower "
            "networks.level or lengthen the windows."
        )
