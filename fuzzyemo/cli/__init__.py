"""The ``fuzzyemo`` command. It parses, calls the library and prints; slow imports wait for use."""

import logging
import os
import sys

from fuzzyemo.cli.commands import app
from fuzzyemo.cli.terminal import LogPrinter, complain
from fuzzyemo.core.garbage import collect_seldom
from fuzzyemo.errors import InputError

__all__ = ["main"]


def main() -> None:
    """Exit with 0 when done, 2 for bad input or options, and 1 for anything else."""
    collect_seldom()
    logger, printer = logging.getLogger("fuzzyemo"), LogPrinter(logging.WARNING)
    logger.addHandler(printer)
    try:
        app(prog_name="fuzzyemo")
    except InputError as error:
        complain(f"Error: {error}")
        sys.exit(2)
    except Exception as error:
        if os.environ.get("FUZZYEMO_DEBUG"):
            raise
        complain(f"Failed: {type(error).__name__}: {error}\nSet FUZZYEMO_DEBUG=1 for a traceback.")
        sys.exit(1)
    finally:
        logger.removeHandler(printer)
