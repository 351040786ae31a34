"""Units: reading them from names, guessing them from values, and converting to our own."""

import re

import numpy as np

_VOLTS = {"V": 1.0, "mV": 1e-3, "µV": 1e-6, "nV": 1e-9}
_SIEMENS = {"S": 1.0, "mS": 1e-3, "µS": 1e-6, "nS": 1e-9}
_OHMS = {"Ω": 1.0, "kΩ": 1e3, "MΩ": 1e6}
SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}

#: Factors from stated inertial units to m/s² and to degrees a second, in lower case.
INERTIAL = {
    **dict.fromkeys(("m/s²", "m/s2", "m/s^2", "°/s", "deg/s", "dps"), 1.0),
    **{"g": 9.80665, "mg": 9.80665e-3, "rad/s": 180 / np.pi},
}

#: The unit in which each modality is handed on.
STANDARD = {"eeg": "µV", "reference": "µV", "eog": "µV", "emg": "µV", "ecg": "mV", "gsr": "µS"}

# Letter case is ignored, so "ms" is a time or a conductance according to what is measured.
_SPELLINGS = {
    "v": "V", "volt": "V", "volts": "V", "mv": "mV", "millivolts": "mV", "uv": "µV",
    "microvolt": "µV", "microvolts": "µV", "nv": "nV",
    "s": "s", "sec": "s", "secs": "s", "seconds": "s", "ms": "ms", "msec": "ms",
    "milliseconds": "ms", "us": "µs", "microseconds": "µs", "ns": "ns", "nanoseconds": "ns",
    "siemens": "s", "microsiemens": "µs", "umho": "µs",
    "ohm": "Ω", "ohms": "Ω", "ω": "Ω", "kohm": "kΩ", "kohms": "kΩ", "kω": "kΩ", "mohm": "MΩ",
    "px": "px", "pixels": "px", "deg": "deg", "degrees": "deg", "°": "deg", "mm": "mm",
    "norm": "norm", "normalized": "norm", "normalised": "norm",
}  # fmt: skip


def spell_unit(unit: str) -> str:
    """Return our spelling of a unit, or empty text if it is none that we know."""
    return _SPELLINGS.get(re.sub("[µμ]", "u", unit.strip(" []()").lower()), "")


def split_unit(label: str) -> tuple[str, str]:
    """Split ``Fp1 [uV]``, ``time (ms)`` or ``gaze_x_px`` into a name and a unit."""
    if match := re.fullmatch(r"(.+?)[\s_]*[\[(]([^\[(]*)[\])]", label):
        return match[1], spell_unit(match[2]) or match[2]
    match = re.fullmatch(r"(.+)[\s_](\w+)", label)
    if match and spell_unit(match[2]) and match[2].upper() != "V":  # EOG_V is vertical
        return match[1], spell_unit(match[2])
    return label, ""


def is_convertible(modality: str, unit: str) -> bool:
    """Return whether `convert` can bring values in this unit to the modality's own."""
    if modality == "gsr":
        return _conductance(unit) in _SIEMENS or unit in _OHMS
    return modality in STANDARD and unit in _VOLTS


def convert(values: np.ndarray, modality: str, unit: str) -> np.ndarray:
    """Return values in the modality's standard unit. A resistance becomes a conductance."""
    if unit in _OHMS:
        return 1e6 / _OHMS[unit] / np.where(values > 0, values, np.nan)
    scales = _SIEMENS if modality == "gsr" else _VOLTS
    factor = scales[_conductance(unit)] / scales[STANDARD[modality]]
    return values if factor == 1 else values * factor


def guess_unit(values: np.ndarray, modality: str) -> str:
    """Return the unit in which these values, of shape (channels, samples), are plausible."""
    rows = [row[np.isfinite(row)] for row in values[:, :: max(1, values.shape[1] // 20_000)]]
    if modality == "gsr":
        level = np.median([np.median(np.abs(row)) for row in rows if row.size] or [1.0])
        return "S" if 0 < level < 1e-3 else "Ω" if level > 5000 else "kΩ" if level > 100 else "µS"
    spreads = [np.ptp(np.percentile(row, [2, 98])) for row in rows if row.size]
    spread = np.median([value for value in spreads if value > 0] or [1.0])
    if modality == "ecg":
        return "V" if spread < 0.01 else "µV" if spread > 30 else "mV"
    return "V" if spread < 2e-3 else "mV" if spread < 0.5 else "µV"


def guess_notice(modality: str, unit: str) -> str:
    """Return the words that report a guess of `guess_unit`."""
    return f"The unit of {modality.upper()} is not stated; {unit} was guessed from its size."


def _conductance(unit: str) -> str:
    return unit.replace("s", "S")
