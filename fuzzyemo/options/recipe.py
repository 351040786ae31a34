"""Options that lead from raw signals to features. A saved model carries them."""

from typing import Literal

from pydantic import Field

from fuzzyemo.options.base import CommaList, Section


class WindowOptions(Section):
    """How trials are cut into windows."""

    seconds: float = Field(4.0, gt=0)
    """Length of a window."""
    overlap: float = Field(0.0, ge=0, le=0.95)
    """Share of a window that the next one repeats."""


class EegOptions(Section):
    """Cleaning and features of EEG."""

    channels: CommaList[str] = ()
    """Electrodes to use. Empty means all, which must then be the same in every recording."""


class Recipe(Section):
    """All that feature extraction reads."""

    modalities: CommaList[Literal["eeg", "eye", "ecg", "gsr", "imu"]] = ()
    """Signals to use. Empty means every one of these that the source has."""
    windows: WindowOptions = WindowOptions()
    eeg: EegOptions = EegOptions()
