"""Judging and filtering the signals of one trial. `fuzzyemo.features.extract` is the way in."""

__all__: list[str] = []
