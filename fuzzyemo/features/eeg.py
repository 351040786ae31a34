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
from fuzzyemo.core.numbers import mean_defined
from fuzzyemo.core.study import Signal
from fuzzyemo.core.table import Feature
from fuzzyemo.features import sites
from fuzzyemo.features.bands import band_signals, band_words
from fuzzyemo.features.measures import Setting, chosen_measures
from fuzzyemo.features.spatial import SPATIAL_MEASURES, describe_spatial, spatial_values
from fuzzyemo.options.recipe import BROADBAND, MEASURE_OPTIONS, BandName, EegOptions, Recipe

_BLOCK_SAMPLES = 1 << 16
_REGIONAL = "regional_"
_spatial = lru_cache(maxsize=8)(describe_spatial)


def describe(signal: Signal, recipe: Recipe) -> tuple[Feature, ...]:
    """Return the features of the electrodes, by measure, then band, then electrode."""
    return (*_describe(signal.channels, recipe), *_spatial(signal.channels, recipe.eeg))


@lru_cache(maxsize=8)
def _describe(channels: tuple[str, ...], recipe: Recipe) -> dict[Feature, sites.Site]:
    """Return the features that come from each electrode's own values, with their sites."""
    options = recipe.eeg
    bands = [band for band in get_args(BandName) if band in options.bands]
    measures = chosen_measures(options)
    places = {
        name: [*(sites.left_and_right if measure.contrast else sites.electrodes)(channels)]
        for name, measure in measures.items()
    }
    if "regional_entropy" in options.measures:
        regions = [*sites.broad(channels), *sites.front_and_back(channels)]
        places |= {_REGIONAL + name: regions for name in measures if "entropy" in name}
    found = {}
    for name, own in places.items():
        measure = measures[name.removeprefix(_REGIONAL)]
        for band in [BROADBAND] if measure.scope == "broadband" else bands:
            for site in own:
                feature = Feature(
                    name=f"{name}.{band}.{site.name}",
                    modality="eeg",
                    measure=name,
                    channels=site.channels,
                    band=band,
                    band_hz=options.band_hz(band),
                    unit=measure.unit,
                    words=f"{band_words(band, options)} {measure.noun} {site.words}",
                    meaning=measure.meaning,
                )
                found[feature] = site
    return found


def _source(feature: Feature) -> tuple[str, str]:
    """Return the measure and band whose values at the electrodes make the feature."""
    return feature.measure.removeprefix(_REGIONAL), feature.band


def reads(recipe: Recipe, feature: Feature | None) -> Any:
    """Return the options that a feature's values depend on; given None, those of the notices."""
    options = recipe.eeg
    if feature is None or feature.measure in SPATIAL_MEASURES:
        return options.model_dump(exclude=set(MEASURE_OPTIONS))
    own = chosen_measures(options)[_source(feature)[0]].settings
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
    site_of = _describe(quality.signal.channels, recipe)
    defined: dict[int, list[list[int]]] = {}
    for column, feature in enumerate(features):
        if feature in site_of and feature.band in recorded:
            sides = site_of[feature].rows(row_of)
            defined |= {column: sides} if all(sides) else {}
    needed: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(len(row_of), bool))
    for column, sides in defined.items():
        needed[_source(features[column])][[row for side in sides for row in side]] = True

    values = np.full((cleaned.n_windows, len(features)), np.nan, np.float32)
    with np.errstate(all="ignore"):  # what is undefined ends as NaN
        tables = _measure(cleaned, needed, recipe.eeg)
        for column, sides in defined.items():
            own, *other = (_mean(tables[_source(features[column])], side) for side in sides)
            values[:, column] = own - other[0] if other else own
        columns = [c for c, feature in enumerate(features) if feature.measure in SPATIAL_MEASURES]
        offered = _spatial(quality.signal.channels, recipe.eeg)
        wanted = {features[column]: offered[features[column]] for column in columns}
        values[:, columns] = spatial_values(cleaned, wanted, recipe.eeg)
    return values, cleaned.notices


def _mean(table: np.ndarray, rows: list[int]) -> np.ndarray:
    """Average the electrodes at which a measure is defined."""
    if len(rows) == 1:
        return table[rows[0]]
    return mean_defined(np.where(np.isfinite(table[rows]), table[rows], np.nan), axis=0)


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
