"""EEG measures of several electrodes at once: regions, bipolar derivations and coupling."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from fuzzyemo.cleaning.windows import Cleaned, cut
from fuzzyemo.core.table import Feature
from fuzzyemo.features.bands import band_signals, band_words
from fuzzyemo.features.formulas import decibels
from fuzzyemo.features.sites import (
    Site,
    all_regions,
    electrode_pairs,
    front_and_back,
    frontal_sides,
    region_pairs,
)
from fuzzyemo.options.recipe import BROADBAND, RHYTHMS, EegOptions

_BLOCK_SAMPLES = 1 << 21
#: The rhythms that eyes and muscles disturb least.
_CLEAN_BANDS = ("theta", "alpha", "beta")
_MEAN_POWER = (
    "Mean power: the strength of the rhythm on a logarithmic scale, averaged over the region’s "
    "electrodes."
)

#: Gives a band's mean products of all electrodes, shape (n_windows, n_channels, n_channels).
Products = Callable[[str], np.ndarray]


@dataclass(frozen=True)
class SpatialMeasure:
    """One kind of feature.

    Attributes
    ----------
    compute : callable
        From `Products`, the band, and the rows of each side's working electrodes to the values.
    sites : callable
        Lists the sites that these electrodes offer.
    ratio : tuple of str
        The two bands of a measure that compares them. It is then taken once, as broadband.
    """

    compute: Callable[..., np.ndarray]
    sites: Callable[[Sequence[str]], Iterator[Site]]
    noun: str
    unit: str
    meaning: str
    bands: tuple[str, ...] = RHYTHMS
    ratio: tuple[str, ...] = ()


def _level(products: Products, band: str, rows: list[int]) -> np.ndarray:
    return decibels(products(band)[:, rows, rows]).mean(axis=1)


def _share(products: Products, band: str, rows: list[int]) -> np.ndarray:
    shares = products(band)[:, rows, rows] / products(BROADBAND)[:, rows, rows]
    return 100 * shares.mean(axis=1)


def _right_minus_left(products: Products, band: str, left: list, right: list) -> np.ndarray:
    return _level(products, band, right) - _level(products, band, left)


def _product(products: Products, band: str, one: list[int], other: list[int]) -> np.ndarray:
    """Return the mean product of two sides' mean signals."""
    return products(band)[:, np.array(one)[:, None], other].mean(axis=(1, 2))


def _bipolar(products: Products, band: str, one: list[int], other: list[int]) -> np.ndarray:
    own, (a,), (b,) = products(band), one, other
    return decibels(own[:, a, a] + own[:, b, b] - 2 * own[:, a, b])


def _correlation(products: Products, band: str, one: list[int], other: list[int]) -> np.ndarray:
    powers = _product(products, band, one, one) * _product(products, band, other, other)
    return _product(products, band, one, other) / np.sqrt(powers)


def _ratio(above: str, below: str) -> SpatialMeasure:
    return SpatialMeasure(
        lambda products, _, rows: _level(products, above, rows) - _level(products, below, rows),
        all_regions,
        "power ratio",
        "dB",
        "Power ratio: the first rhythm’s power divided by the second’s, on a logarithmic scale.",
        ratio=(above, below),
    )


SPATIAL_MEASURES: dict[str, SpatialMeasure] = {
    "regional_power": SpatialMeasure(
        _level,
        all_regions,
        "mean power",
        "dB",
        _MEAN_POWER,
    ),
    "relative_power": SpatialMeasure(
        _share,
        all_regions,
        "relative power",
        "%",
        "Relative power: the rhythm’s share of the power at all frequencies, averaged over the "
        "region’s electrodes.",
    ),
    "theta_beta_ratio": _ratio("theta", "beta"),
    "theta_alpha_ratio": _ratio("theta", "alpha"),
    "beta_alpha_ratio": _ratio("beta", "alpha"),
    "frontal_asymmetry": SpatialMeasure(
        _right_minus_left,
        frontal_sides,
        "right-minus-left power",
        "dB",
        "Frontal alpha asymmetry: alpha power over the right frontal region minus that over the "
        "left. It rises as alpha shifts to the right.",
        bands=("alpha",),
    ),
    "front_back_power": SpatialMeasure(
        lambda products, band, *sides: -_right_minus_left(products, band, *sides),
        front_and_back,
        "mean power",
        "dB",
        _MEAN_POWER,
    ),
    "bipolar_power": SpatialMeasure(
        _bipolar,
        electrode_pairs,
        "bipolar power",
        "dB",
        "Bipolar power: the strength of the rhythm in the voltage between two electrodes, on a "
        "logarithmic scale. It does not depend on the reference.",
        bands=_CLEAN_BANDS,
    ),
    "coupling": SpatialMeasure(
        _correlation,
        region_pairs,
        "coupling",
        "",
        "Coupling: the correlation of the rhythm in two regions. It rises as they come into "
        "phase. One source that both regions pick up raises it too.",
        bands=_CLEAN_BANDS,
    ),
}


def describe_spatial(channels: tuple[str, ...], options: EegOptions) -> dict[Feature, Site]:
    """Return the features that the options ask for, by measure, then band, then site."""
    found = {}
    for name, measure in SPATIAL_MEASURES.items():
        if name not in options.measures or not set(measure.ratio) <= set(options.bands):
            continue
        bands = [BROADBAND] if measure.ratio else [b for b in measure.bands if b in options.bands]
        sites = list(measure.sites(channels))
        for band in bands:
            rhythms = " to ".join(band_words(own, options) for own in measure.ratio or [band])
            for site in sites:
                feature = Feature(
                    name=f"{name}.{band}.{site.name}",
                    modality="eeg",
                    measure=name,
                    channels=site.channels,
                    band=band,
                    band_hz=options.band_hz(band),
                    unit=measure.unit,
                    words=f"{rhythms} {measure.noun} {site.words}",
                    meaning=measure.meaning,
                )
                found[feature] = site
    return found


def spatial_values(cleaned: Cleaned, sites: dict[Feature, Site], options: EegOptions) -> np.ndarray:
    """Return shape (n_windows, n_features). A side needs one working electrode."""
    row_of = {name: row for row, name in enumerate(cleaned.channels)}

    @cache
    def products(band: str) -> np.ndarray:
        found = _mean_products(cleaned, band, options)
        recorded = options.band_hz(band)[0] < cleaned.recorded_sfreq / 2
        return found if recorded else found * np.nan

    values = np.full((cleaned.n_windows, len(sites)), np.nan, np.float32)
    for column, (feature, site) in enumerate(sites.items()):
        sides = site.rows(row_of)
        if all(sides) and cleaned.n_windows:
            compute = SPATIAL_MEASURES[feature.measure].compute
            values[:, column] = compute(products, feature.band, *sides)
    return values


def _mean_products(cleaned: Cleaned, band: str, options: EegOptions) -> np.ndarray:
    size, parts = cleaned.window_samples, []
    step = max(1, _BLOCK_SAMPLES // (len(cleaned.channels) * size))
    for stretch in cleaned.stretches:
        ((_, x),) = band_signals(stretch.data, [band], options)
        for first in range(0, len(stretch.offsets), step):
            windows = cut(x, stretch.offsets[first : first + step], size).swapaxes(0, 1)
            parts.append(windows @ windows.swapaxes(1, 2) / size)
    return np.concatenate(parts)
