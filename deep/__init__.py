"""Neural networks behind the scikit-learn interface. They need the extra ``deep``."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from fuzzyemo.errors import InputError

if TYPE_CHECKING:
    from fuzzyemo.deep.classifier import NetworkClassifier
    from fuzzyemo.deep.saving import load_network, save_network
    from fuzzyemo.models.signals import Signals

__all__ = ["NetworkClassifier", "Signals", "load_network", "save_network"]

# Imported on first use, so that the registry of models loads without torch.
_HOMES = {
    "NetworkClassifier": "fuzzyemo.deep.classifier",
    "Signals": "fuzzyemo.models.signals",
    "load_network": "fuzzyemo.deep.saving",
    "save_network": "fuzzyemo.deep.saving",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fuzzyemo.deep' has no attribute {name!r}")
    require_torch()
    return getattr(import_module(_HOMES[name]), name)


def require_torch() -> None:
    """Name the install command, where the extra is missing."""
    if not (find_spec("torch") and find_spec("safetensors")):
        raise InputError(
            "Neural networks need PyTorch and safetensors. In fuzzyemo's folder, run: "
            "pip install -e '.[deep]'"
        )
