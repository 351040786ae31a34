"""What the registry knows of a file format."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from fuzzyemo.errors import InputError
from fuzzyemo.options.reading import ReadOptions
from fuzzyemo.readers.streams import Contents


@dataclass(frozen=True)
class Format:
    """A kind of recording file.

    Attributes
    ----------
    suffixes : tuple of str
        For a binary format, its file endings in lower case.
    signature : str
        For a text format, a regular expression found in the lower-case start of its files.
    companions : callable
        Checks a file's header without loading samples, and returns the other files it needs.
    """

    name: str
    read: Callable[[Path, ReadOptions], Contents]
    suffixes: tuple[str, ...] = ()
    signature: str = ""
    companions: Callable[[Path], tuple[Path, ...]] = lambda path: ()


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Report a library's failure on a damaged file as bad input, whatever its type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = str(error).strip().split("\n")[0] or type(error).__name__
        raise InputError(f"{path.name} is damaged, or is not {kind}: {cause}") from error
