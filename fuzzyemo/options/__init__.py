"""Options: one validated schema behind flags, TOML files and presets."""

from fuzzyemo.options.load import load_options
from fuzzyemo.options.schema import Options

__all__ = ["Options", "load_options"]
