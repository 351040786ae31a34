"""Fusion of modalities, by their features or by their models' votes. It needs no torch."""

from fuzzyemo.fusion.voting import critic_weights

__all__ = ["critic_weights"]
