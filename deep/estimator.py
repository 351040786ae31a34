"""What every network shares as an estimator: its settings, its input, and its training."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict
from typing import Any

import numpy as np
import torch
from pydantic import ValidationError
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_consistent_length
from sklearn.utils.validation import check_is_fitted, validate_data
from torch import nn

from fuzzyemo.core.inputs import RawWindows
from fuzzyemo.core.splits import hold_out
from fuzzyemo.deep import architectures
from fuzzyemo.deep.custom import find_function
from fuzzyemo.deep.losses import Loss
from fuzzyemo.deep.pretraining import pretrain
from fuzzyemo.deep.representations import Layout, Representation, check_wavelet_name
from fuzzyemo.deep.runtime import find_device, isolated
from fuzzyemo.deep.specs import INPUT_SETTINGS, NetworkSpec, find_network, is_custom
from fuzzyemo.deep.training import Batches, logits, train
from fuzzyemo.errors import InputError, listing
from fuzzyemo.options.load import explain
from fuzzyemo.options.networks import Settings, Training

_FEATURES: dict[str, Any] = {"dtype": np.float32, "ensure_all_finite": "allow-nan"}


class NetworkEstimator(BaseEstimator):
    """A seeded neural network that stops early on held-out groups. See `NetworkClassifier`."""

    def __init__(
        self,
        *,
        network: str = "dgnn",
        settings: Mapping[str, Any] | None = None,
        n_threads: int = 1,
        random_state: int = 0,
    ) -> None:
        self.network = network
        self.settings = settings
        self.n_threads = n_threads
        self.random_state = random_state

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "learning_curve_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _train(
        self,
        parts: Sequence[Any],
        layouts: Sequence[Layout],
        y: np.ndarray,
        groups: Any,
        loss: Loss,
        n_outputs: int,
    ) -> None:
        network, settings = self._resolved()
        held = hold_out(y, groups, settings.validation_share, self.random_state)
        with self._isolated():
            self._assemble(layouts, n_outputs)
            for representation, part in zip(self.representations_, parts, strict=True):
                representation.fit(part, np.flatnonzero(~held))
            batches = self._batches(parts)
            if settings.pretrain_epochs and isinstance(self.module_, nn.Sequential):
                schedule = settings.pretrain_epochs, settings.batch_size, self.random_state
                pretrain(self.module_, batches, np.flatnonzero(~held), *schedule)
            curve = train(
                self.module_, batches, y, held, loss, network, settings, self.random_state
            )
        self.learning_curve_ = asdict(curve)

    def _outputs(self, X: Any) -> torch.Tensor:
        check_is_fitted(self)
        parts = self._parts(X)
        if not len(parts[0]):
            raise InputError("X holds no window.")
        with self._isolated():
            outputs = logits(self.module_, self._batches(parts), np.arange(len(parts[0])))
            return outputs.double()

    def _resolved(self) -> tuple[NetworkSpec, Settings]:
        """Return the network and its settings, refusing what is unknown, unread or absent."""
        given = dict(self.settings or {})
        try:
            settings = Settings(**given)
        except ValidationError as error:
            raise explain(error) from error
        network = find_network(self.network, settings.custom_input)
        if unread := [name for name in given if name not in settings_of(network)]:
            raise InputError(
                f"{network.name} does not read {listing(unread)}. "
                f"It reads {listing(settings_of(network), limit=20)}."
            )
        if "wavelet" in given:
            check_wavelet_name(settings.wavelet)
        find_device(settings.device)
        return network, settings

    def _isolated(self) -> AbstractContextManager[None]:
        return isolated(self.random_state, self._device(), self.n_threads)

    def _device(self) -> torch.device:
        return torch.device(self._resolved()[1].device)

    def _read(self, X: Any, *, reset: bool) -> tuple[list[Any], list[Layout]]:
        """Return X's parts, one for each input of the network, and what they hold."""
        network = self._resolved()[0]
        if network.input in ("features", "maps"):
            if isinstance(X, RawWindows) or type(X) is dict:
                raise InputError(f"{network.name} takes a table of features, not raw signals.")
            values = validate_data(self, X, reset=reset, **_FEATURES)
            names = getattr(self, "feature_names_in_", map(str, range(values.shape[1])))
            return [values], [Layout("", tuple(names))]
        named = dict(X) if isinstance(X, Mapping) else {"": X}
        several = any(len(choice) > 1 for choice in network.modalities)
        if {type(part) for part in named.values()} != {RawWindows} or (
            len(named) > 1 and not several
        ):
            what = "RawWindows, or a dict of them" if several else "the RawWindows of one modality"
            raise InputError(f"{network.name} takes {what}: RawWindows(data, channels, sfreq).")
        check_consistent_length(*named.values())
        layouts = [Layout(name, x.channels, x.shape[2], x.sfreq) for name, x in named.items()]
        return list(named.values()), layouts

    def _parts(self, X: Any) -> list[Any]:
        """Return X's parts, which must hold what the network was trained on."""
        parts, layouts = self._read(X, reset=False)
        expected = [representation.layout for representation in self.representations_]
        if layouts != expected:
            raise InputError(
                f"{self.network} was trained on {_in_words(expected)}, and is given "
                f"{_in_words(layouts)}."
            )
        return parts

    def _assemble(self, layouts: Sequence[Layout], n_outputs: int) -> None:
        """Make the untrained network, or say what it lacks."""
        network, settings = self._resolved()
        try:
            inputs = [Representation(network.input, layout, settings) for layout in layouts]
        except InputError as error:
            raise InputError(f"{network.name} cannot run: {error}") from error
        if is_custom(network.name):
            module = _custom_module(network.name, inputs[0].shape, n_outputs)
        else:
            module = getattr(architectures, network.name.replace("-", "_"))(
                inputs, n_outputs, settings
            )
            module = module.to(memory_format=torch.channels_last)  # twice as fast on a CPU
        self.representations_, self.module_ = inputs, module.to(self._device())

    def _batches(self, parts: Sequence[Any]) -> Batches:
        device, pairs = self._device(), list(zip(self.representations_, parts, strict=True))
        return lambda rows: [torch.from_numpy(make(x[rows])).to(device) for make, x in pairs]


def settings_of(network: NetworkSpec) -> list[str]:
    """Return the names of the settings that a network reads."""
    return [*Training.model_fields, *INPUT_SETTINGS[network.input], *network.layer_settings]


def from_options(
    kind: type[NetworkEstimator], name: str, options: Settings, seed: int
) -> NetworkEstimator:
    """Return the estimator with just the options that it reads, once they are checked."""
    network = find_network(name, options.custom_input)
    settings = {key: getattr(options, key) for key in settings_of(network)}
    model = kind(network=name, settings=settings, random_state=seed)
    model._resolved()
    if is_custom(name):
        find_function(name)
    return model


def check_input(model: NetworkEstimator, X: Any, n_outputs: int) -> None:
    """Build the network for a few windows, so that it says what it lacks before any training."""
    with model._isolated():
        model._assemble(model._read(X, reset=True)[1], n_outputs)


def _custom_module(name: str, shape: tuple[int, ...], n_classes: int) -> nn.Module:
    function = find_function(name)
    call = f"{name}(shape={shape}, n_classes={n_classes})"
    try:
        module = function(shape, n_classes)
        with torch.no_grad():
            found = tuple(nn.Module.eval(module)(torch.zeros(2, *shape)).shape)
    except Exception as error:
        raise InputError(
            f"{call} must return a torch module that takes a batch of that shape, and gave "
            f"{type(error).__name__}: {error}. networks.custom_input chooses the input."
        ) from error
    if found != (2, n_classes):
        raise InputError(
            f"The module of {call} turns 2 windows into the shape {found}; it must give one score "
            f"a class, or one in all for a rating: (2, {n_classes})."
        )
    last = list(module.modules())[-1]
    if n_classes == 1 and isinstance(last, nn.Softmax | nn.LogSoftmax):
        raise InputError(
            f"The module of {call} ends in {type(last).__name__}, which makes a single output "
            "constant. For a rating, end it in a linear layer."
        )
    return module


def _in_words(layouts: Sequence[Layout]) -> str:
    return " and ".join(
        f"{layout.name} {layout.n_samples} samples at {layout.sfreq:g} Hz of "
        f"{listing(layout.columns, limit=70)}".strip()
        for layout in layouts
    )
