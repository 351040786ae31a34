"""Entropies of signals, and the features of a trial's windows (`fuzzyemo.features.extract`)."""

from fuzzyemo.features.entropy import (
    approximate_entropy,
    fuzzy_entropy,
    multiscale_entropy,
    permutation_entropy,
    phase_entropy,
    sample_entropy,
    symbolic_entropy,
)

__all__ = [
    "approximate_entropy",
    "fuzzy_entropy",
    "multiscale_entropy",
    "permutation_entropy",
    "phase_entropy",
    "sample_entropy",
    "symbolic_entropy",
]
