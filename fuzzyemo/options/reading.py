"""Options that readers take."""

from fuzzyemo.options.base import Section


class ReadOptions(Section):
    """All that reading a source depends on. Its fields are top-level options."""
