"""Python's garbage collector, in the processes that fuzzyemo owns."""

import atexit
import gc
from functools import cache


@cache
def collect_seldom() -> None:
    """Spare the searches for cycles that imports, layout and the exit would set off."""
    gc.set_threshold(100_000, 5, 5)
    atexit.register(gc.freeze)
