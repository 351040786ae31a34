"""Registry entries of the networks. Torch is imported when one is built, and not before."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyemo.deep import require_torch
from fuzzyemo.deep.catalogue import Network, find_network, is_custom
from fuzzyemo.errors import InputError, listing
from fuzzyemo.models.spec import ModelInput, ModelSpec
from fuzzyemo.options import Options
from fuzzyemo.storage.keys import digest

if TYPE_CHECKING:
    from fuzzyemo.pipeline.material import Material

CODE = ("fuzzyemo.deep", "fuzzyemo.models", "fuzzyemo.cleaning.electrodes")
_FOUR_BANDS = ("theta", "alpha", "beta", "gamma")
#: Both are the logarithm of a band's power, so either will do where features come ready-made.
_MAP_MEASURES = ("differential_entropy", "band_power")


def network(name: str, title: str) -> ModelSpec:
    """Return the entry of a network of the catalogue, or of a user's ``module:function``."""
    return ModelSpec(
        name, title, "deep", partial(_build, name), CODE, partial(_inputs, name), _describe
    )


def _build(name: str, options: Options) -> Any:
    require_torch()
    from fuzzyemo.deep.classifier import from_options

    return from_options(name, options.networks, options.seed)


def _describe(model: Any, X: Any, y: np.ndarray) -> dict[str, Any]:
    from fuzzyemo.deep.inspection import describe

    return describe(model, X, y)


def _inputs(name: str, material: "Material") -> ModelInput:
    model = _build(name, material.options)
    from fuzzyemo.deep.classifier import check_input
    from fuzzyemo.deep.custom import source_version

    entry = find_network(name, material.options.networks.custom_input)
    if entry.input == "features":
        data = material.features()
    else:
        data = (_maps if entry.input == "maps" else _signals)(entry, material)
    check_input(model, data.rows.take(np.arange(1)), data.windows["label"].nunique())
    return replace(data, key=digest(data.key, source_version(name))) if is_custom(name) else data


def _signals(entry: Network, material: "Material") -> ModelInput:
    present = _raw_modalities(material)
    for choice in entry.modalities:
        if names := [name for name in choice if name in present]:
            return material.signals(names, _own_windows(entry, material, names))
    wanted = listing(dict.fromkeys(name for choice in entry.modalities for name in choice))
    have = f"only {listing(present)} signals" if present else "ready-made features only"
    raise InputError(
        f"{entry.name} needs raw signals ({wanted}), and from {material.study.name} it gets "
        f"{have}. The networks dgnn, ann and resnet take any features."
    )


def _maps(entry: Network, material: "Material") -> ModelInput:
    band = material.options.networks.band
    bands = _FOUR_BANDS if band == "all" or entry.name == "freqnet" else (band,)
    if "eeg" in _raw_modalities(material):
        entropy = {"measures": _MAP_MEASURES[:1], "band_filter": "butterworth", "bands": bands}
        material = material.varied({"eeg": entropy, **_own_windows(entry, material, ["eeg"])})
    kinds = {feature.name: feature.name.rpartition(".")[0] for feature in material.inputs}
    for measure in _MAP_MEASURES:
        planes = {f"{measure}.{band}" for band in bands}
        if planes <= set(kinds.values()):
            return material.features(partial(_among, {n for n in kinds if kinds[n] in planes}))
    raise InputError(
        f"{entry.name} needs EEG signals, or features such as differential_entropy.{bands[0]}.F3 "
        f"for {listing(bands)}, and from {material.study.name} it gets neither."
    )


def _among(names: set[str], feature: Any) -> bool:
    return feature.name in names


def _raw_modalities(material: "Material") -> list[str]:
    return [name for name in material.modalities if name in material.extraction.channels()]


def _own_windows(entry: Network, material: "Material", modalities: list[str]) -> dict[str, Any]:
    if not material.options.networks.own_windows:
        return {}
    return {"modalities": modalities, "windows": {"seconds": entry.seconds, "overlap": 0}}
