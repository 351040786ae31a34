"""Torch's process-wide state: devices, threads and random numbers."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import torch

from fuzzyemo.errors import InputError

# Torch has one generator a process, so the threads of a Dask worker take turns.
_TURN = threading.RLock()


def find_device(name: str) -> torch.device:
    """Return the device, or refuse one that this computer or this build of torch lacks."""
    kind, _, number = name.partition(":")
    count = 1 if kind == "cpu" else _count(kind)
    if int(number or 0) >= count:
        raise InputError(
            f"networks.device is '{name}', and torch {torch.__version__} finds {count} "
            f"{kind.upper()} devices here. Use --set networks.device=cpu."
        )
    return torch.device(name)


@contextmanager
def isolated(seed: int, device: torch.device, n_threads: int) -> Iterator[None]:
    """Seed torch and set its threads, and afterwards put both back as they were."""
    devices = [] if device.type == "cpu" else range(_count(device.type))
    kind = "cuda" if device.type == "cpu" else device.type
    with _TURN, torch.random.fork_rng(devices, device_type=kind):
        before = torch.get_num_threads()
        torch.set_num_threads(n_threads)
        (torch.default_generator if device.type == "cpu" else torch).manual_seed(seed)
        try:
            yield
        finally:
            torch.set_num_threads(before)


def _count(kind: str) -> int:
    return torch.cuda.device_count() if kind == "cuda" else int(torch.backends.mps.is_available())
