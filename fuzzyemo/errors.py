"""The error for bad input, and the words that help to mend it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or options. The command line prints the message alone and exits with code 2.

    Examples
    --------
    >>> import fuzzyemo
    >>> try:
    ...     fuzzyemo.report("table.csv", protocl="trial")
    ... except fuzzyemo.InputError as error:
    ...     print(str(error).split(" Valid")[0])
    Unknown option 'protocl'. Did you mean 'protocol'?
    """


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `valid`, offering the nearest one."""
    names = list(valid)
    by_lower = {known.lower(): known for known in names}
    nearest = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.4)
    hint = f" Did you mean '{by_lower[nearest[0]]}'?" if nearest else ""
    return InputError(f"Unknown {kind} '{name}'.{hint} Valid: {listing(names, limit=30)}.")


def spelled(kind: str, name: str, valid: Iterable[str]) -> str:
    """Return the one of `valid` that `name` is, in any letter case, or raise `unknown`."""
    names = list(valid)
    alike = [known for known in names if known.casefold().split() == name.casefold().split()]
    if name not in names and len(alike) != 1:
        raise unknown(kind, name, names)
    return name if name in names else alike[0]


def listing(names: Iterable[object], limit: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    words = [str(name) for name in names]
    more = f" and {len(words) - limit} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + more
