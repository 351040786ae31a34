"""EEG features: every chosen measure, in every chosen band, at every electrode or site."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, get_args

import numpy as np

from fuzzyemo.cleaning.eeg import clean
from fuzzyemo.cleaning.quality import Quality
from fuzzyemo.cleaning.recursive import LANES
from fuzzyemo.cleaning.windows import Cleaned, Grid, cut
from fuzzyemo.core.electrodes import mirror_pairs, regions
from fuzzyemo.core.study import Signal
from fuzzyemo.core.table import Feature
from fuzzyemo.features.bands import band_signals, band_words
from fuzzyemo.features.measures import Setting, chosen_measures
from fuzzyemo.features.spatial import SPATIAL_MEASURES, describe_spatial, spatial_values
from fuzzyemo.options.recipe import BROADBAND, MEASURE_OPTIONS, BandName, EegOptions, Recipe

_BLOCK_SAMPLES = 1 << 16
_spatial = lru_cache(maxsize=8)(describe_spatial)


def describe(signal: Signal, recipe: Recipe) -> tuple[Feature, ...]:
    """Return the features of the electrodes, by measure, then band, then electrode."""
    return (*_describe(signal.channels, recipe), *_spatial(signal.channels, recipe.eeg))


@lru_cache(maxsize=8)
def _describe(channels: tuple[str, ...], recipe: Recipe) -> tuple[Feature, ...]:
    options, places = recipe.eeg, regions(channels)
    singles: dict[tuple[str, ...], str] = {
        (name,): f"over the {' '.join(places[name])} ({name})" if name in places else f"at {name}"
        for name in channels
    }
    pairs: dict[tuple[str, ...], str] = {
        (left, right): f"over the {places[left][1]} ({left} against {right})"
        for left, right in mirror_pairs(channels)
    }
    bands = [band for band in get_args(BandName) if band in options.bands]
    return tuple(
        Feature(
            name=f"{name}.{band}.{'-'.join(site)}",
            modality="eeg",
            measure=name,
            channels=site,
            band=band,
            band_hz=options.band_hz(band),
            unit=measure.unit,
            words=f"{band_words(band, options)} {measure.noun} {where}",
            meaning=measure.meaning,
        )
        for name, measure in chosen_measures(options).items()
        for band in ([BROADBAND] if measure.scope == "broadband" else bands)
        for site, where in (pairs if measure.contrast else singles).items()
    )


def reads(recipe: Recipe, feature: Feature | None) -> Any:
    """Return the options that a feature's values depend on; given None, those of the notices."""
    options = recipe.eeg
    if feature is None or feature.measure in SPATIAL_MEASURES:
        return options.model_dump(exclude=set(MEASURE_OPTIONS))
    own = chosen_measures(options)[feature.measure].settings
    unread = {*MEASURE_OPTIONS, "bands", "butterworth_hz"} - {own}
    return options.model_dump(exclude=unread), feature.band_hz


def compute(
    quality: Quality, kept: Grid, features: Sequence[Feature], recipe: Recipe
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Return the values, shape (n_windows, n_features), and notices. Nothing else is computed."""
    cleaned = clean(quality, kept, recipe, {name for f in features for name in f.channels})
    row_of = {name: row for row, name in enumerate(cleaned.channels)}
    bands = {feature.band for feature in features}
    recorded = {b for b in bands if recipe.eeg.band_hz(b)[0] < cleaned.recorded_sfreq / 2}
    defined = {
        column: feature
        for column, feature in enumerate(features)
        if feature.measure not in SPATIAL_MEASURES
        and feature.band in recorded
        and all(name in row_of for name in feature.channels)
    }
    needed: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(len(row_of), bool))
    for feature in defined.values():
        for name in feature.channels:
            needed[feature.measure, feature.band][row_of[name]] = True

    values = np.full((cleaned.n_windows, len(features)), np.nan, np.float32)
    with np.errstate(all="ignore"):  # what is undefined ends as NaN
        tables = _measure(cleaned, needed, recipe.eeg)
        for column, feature in defined.items():
            own, *other = (
                tables[feature.measure, feature.band][row_of[c]] for c in feature.channels
            )
            values[:, column] = own - other[0] if other else own
        columns = [c for c, feature in enumerate(features) if feature.measure in SPATIAL_MEASURES]
        offered = _spatial(quality.signal.channels, recipe.eeg)
        sites = {features[column]: offered[features[column]] for column in columns}
        values[:, columns] = spatial_values(cleaned, sites, recipe.eeg)
    return values, cleaned.notices


def _measure(
    cleaned: Cleaned, needed: dict[tuple[str, str], np.ndarray], options: EegOptions
) -> dict[tuple[str, str], np.ndarray]:
    """Return a (channel, window) table for each measure and band, filled for the needed rows."""
    measures = chosen_measures(options)
    by_source = defaultdict(list)
    for name, band in needed:
        by_source[band if measures[name].scope == "band" else BROADBAND].append((name, band))
    tables = {key: np.full((len(cleaned.channels), cleaned.n_windows), np.nan) for key in needed}
    for source, rows, columns, windows in _blocks(cleaned, needed, by_source, options):
        for name, band in by_source[source]:
            wanted = needed[name, band][rows]
            if wanted.any():
                chosen = windows if wanted.all() else windows[wanted]
                setting = Setting(options, options.band_hz(band), measures[name].step)
                found = measures[name].compute(chosen.reshape(-1, chosen.shape[-1]), setting)
                tables[name, band][rows[wanted], columns] = found.reshape(chosen.shape[:2])
    return tables


def _blocks(
    cleaned: Cleaned,
    needed: dict[tuple[str, str], np.ndarray],
    by_source: dict[str, list[tuple[str, str]]],
    options: EegOptions,
) -> Iterator[tuple[str, np.ndarray, slice, np.ndarray]]:
    """Yield a band, some channels, some windows and their samples, small enough for the cache."""
    done, size = 0, cleaned.window_samples
    for stretch in cleaned.stretches:
        n_channels, n_samples = stretch.data.shape
        channel_step = max(1, _BLOCK_SAMPLES // n_samples // LANES) * LANES
        window_step = max(1, _BLOCK_SAMPLES // (min(channel_step, n_channels or 1) * size))
        for top in range(0, n_channels, channel_step):
            rows = np.arange(top, min(top + channel_step, n_channels))
            bands = [b for b, keys in by_source.items() if any(needed[k][rows].any() for k in keys)]
            for band, x in band_signals(stretch.data[rows], bands, options):
                for first in range(0, len(stretch.offsets), window_step):
                    offsets = stretch.offsets[first : first + window_step]
                    columns = slice(done + first, done + first + len(offsets))
                    yield band, rows, columns, cut(x, offsets, size)
        done += len(stretch.offsets)
