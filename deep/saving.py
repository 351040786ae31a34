"""A fitted network as one safetensors file: numbers and JSON, and no code."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save
from sklearn.utils.validation import check_is_fitted

from fuzzyemo.deep.classifier import NetworkClassifier
from fuzzyemo.deep.estimator import NetworkEstimator, settings_of
from fuzzyemo.deep.regressor import NetworkRegressor
from fuzzyemo.deep.representations import Layout
from fuzzyemo.deep.specs import is_custom
from fuzzyemo.errors import InputError
from fuzzyemo.storage.atomic import replacing
from fuzzyemo.storage.formats import plain

FORMAT = "fuzzyemo-network"
FORMAT_VERSION = 1
_WEIGHTS = "module."


def save_network(model: NetworkEstimator, path: str | Path) -> None:
    """Write a fitted network's weights, input scaling, classes and settings to `path`.

    Examples
    --------
    >>> import numpy as np
    >>> from fuzzyemo.deep import NetworkClassifier, save_network
    >>> X, y = np.random.default_rng(0).normal(size=(40, 3)), ["calm", "tense"] * 20
    >>> model = NetworkClassifier(network="ann", settings={"epochs": 2}).fit(X, y)
    >>> save_network(model, "ann.safetensors")
    """
    facts, tensors = _facts_and_tensors(model)
    metadata = {
        "format": FORMAT,
        "format_version": str(FORMAT_VERSION),
        "model": json.dumps(plain(facts)),
    }
    copies = {name: value.cpu().contiguous().clone() for name, value in tensors.items()}
    with replacing(Path(path)) as temporary:
        temporary.write_bytes(save(copies, metadata))


def load_network(
    path: str | Path, *, network: str | None = None, device: str = "cpu"
) -> NetworkEstimator:
    """Return the network that `save_network` wrote.

    Parameters
    ----------
    network : str, optional
        For a network of your own, its ``module:function``. A file alone never has code imported.
    device : str
        Where it will run, wherever it was trained.

    Examples
    --------
    >>> import numpy as np
    >>> from fuzzyemo.deep import NetworkClassifier, load_network, save_network
    >>> X, y = np.random.default_rng(0).normal(size=(40, 3)), ["calm", "tense"] * 20
    >>> model = NetworkClassifier(network="ann", settings={"epochs": 2}).fit(X, y)
    >>> save_network(model, "ann.safetensors")
    >>> load_network("ann.safetensors").classes_.tolist()
    ['calm', 'tense']
    """
    try:
        with safe_open(path, framework="pt") as file:
            metadata, names = file.metadata() or {}, file.keys()
            tensors = {name: file.get_tensor(name).clone() for name in names}
    except (OSError, SafetensorError) as error:
        raise InputError(f"Cannot read the network {path}: {error}.") from error
    if metadata.get("format") != FORMAT:
        raise InputError(f"{path} is not a {FORMAT} file: its 'format' does not say so.")
    if metadata.get("format_version") != str(FORMAT_VERSION):
        raise InputError(
            f"{path} has format version {metadata.get('format_version')}, and this release reads "
            f"{FORMAT_VERSION}. Upgrade fuzzyemo."
        )
    try:
        facts = json.loads(metadata["model"])
        if is_custom(facts["network"]) and network is None:
            raise InputError(
                f"it was built by {facts['network']!r}. Importing that runs its code; if it is "
                "yours, pass it as the argument network."
            )
        return _restored(facts, tensors, network or facts["network"], device)
    except InputError as error:
        raise InputError(f"Cannot load {path}: {error}") from error
    except (KeyError, IndexError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{path} is damaged, or holds another network: {error}") from error


def to_data(model: NetworkEstimator) -> dict[str, Any]:
    """Return what `save_network` writes, as JSON data and arrays."""
    facts, tensors = _facts_and_tensors(model)
    return {**plain(facts), "tensors": {name: own.cpu().numpy() for name, own in tensors.items()}}


def from_data(network: str, data: dict[str, Any]) -> NetworkEstimator:
    """Undo `to_data`. The caller names the network, so that data never have code imported."""
    tensors = {name: torch.tensor(own) for name, own in data["tensors"].items()}
    return _restored(data, tensors, network, "cpu")


def _facts_and_tensors(model: NetworkEstimator) -> tuple[dict[str, Any], dict[str, torch.Tensor]]:
    check_is_fitted(model)
    network, settings = model._resolved()
    tensors = {_WEIGHTS + name: value for name, value in model.module_.state_dict().items()}
    for index, representation in enumerate(model.representations_):
        tensors[f"input.{index}.mean"] = torch.from_numpy(representation.mean)
        tensors[f"input.{index}.spread"] = torch.from_numpy(representation.spread)
    target = (
        {"rating": {"mean": model.rating_mean_, "spread": model.rating_spread_}}
        if isinstance(model, NetworkRegressor)
        else {"classes": model.classes_}
    )
    facts = {
        "network": model.network,
        "settings": {name: getattr(settings, name) for name in settings_of(network)},
        "random_state": model.random_state,
        **target,
        "inputs": [asdict(representation.layout) for representation in model.representations_],
        "named_features": hasattr(model, "feature_names_in_"),
        "learning_curve": model.learning_curve_,
    }
    return facts, tensors


def _restored(
    facts: dict[str, Any], tensors: dict[str, torch.Tensor], network: str, device: str
) -> NetworkEstimator:
    settings = {**facts["settings"], "device": device}
    rating = facts.get("rating")
    kind = NetworkRegressor if rating else NetworkClassifier
    model = kind(network=network, settings=settings, random_state=facts["random_state"])
    if rating:
        model.rating_mean_, model.rating_spread_ = rating["mean"], rating["spread"]
    else:
        model.classes_ = np.array(facts["classes"])
    layouts = [Layout(**{**item, "columns": tuple(item["columns"])}) for item in facts["inputs"]]
    with model._isolated():
        model._assemble(layouts, 1 if rating else len(model.classes_))
    weights = {k.removeprefix(_WEIGHTS): v for k, v in tensors.items() if k.startswith(_WEIGHTS)}
    model.module_.load_state_dict(weights)
    for index, item in enumerate(model.representations_):
        item.mean = tensors[f"input.{index}.mean"].numpy().reshape(item.mean.shape)
        item.spread = tensors[f"input.{index}.spread"].numpy().reshape(item.spread.shape)
    model.learning_curve_ = facts["learning_curve"]
    if not layouts[0].n_samples:
        model.n_features_in_ = len(layouts[0].columns)
    if facts["named_features"]:
        model.feature_names_in_ = np.array(layouts[0].columns, dtype=object)
    return model
