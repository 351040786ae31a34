"""When garbage is collected, and when its memory goes back to the system."""

import atexit
import ctypes
import gc
import sys
from functools import cache


@cache
def collect_seldom() -> None:
    """Spare the searches for cycles that imports, layout and the exit would set off.

    It is for the processes that fuzzyemo owns.
    """
    gc.set_threshold(100_000, 5, 5)
    atexit.register(gc.freeze)


def return_freed_memory() -> None:
    """The GNU C library keeps freed blocks that lie between live ones, until it is asked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
