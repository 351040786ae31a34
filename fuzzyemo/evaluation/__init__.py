"""Folds, cross-validation, metrics and statistics. Internal."""
