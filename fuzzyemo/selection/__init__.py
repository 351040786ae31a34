"""Choosing features and windows inside a fold."""

from fuzzyemo.selection.mrmr import MRMRSelector

__all__ = ["MRMRSelector"]
