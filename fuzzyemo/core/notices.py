"""Saying once what many files have in common."""

import re
from collections import defaultdict
from collections.abc import Iterable

from fuzzyemo.errors import listing

_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")
_BREAK = re.compile(r"[:, ]")
_FEWEST = 3


def grouped(notices: Iterable[str], files: Iterable[str]) -> list[str]:
    """Merge notices that begin with one of these files and differ only in names and numbers."""
    known = set(files)
    groups: dict[str | tuple[str], list[tuple[str, str]]] = defaultdict(list)
    for notice in dict.fromkeys(notices):
        starts = [notice[: found.start()] for found in _BREAK.finditer(notice[:300])]
        file = next((start for start in reversed(starts) if start in known), "")
        rest = re.sub(r"\S+\.[A-Za-z]\w{1,4}\b", "", notice[len(file) :])
        groups[_NUMBER.sub("", rest) if file else (notice,)].append((file, notice))
    merged = []
    for own in groups.values():
        others = dict.fromkeys(file for file, _ in own if file != own[0][0])
        if len(own) < _FEWEST:
            merged += [notice for _, notice in own]
        elif others:
            merged.append(
                f"{own[0][1]} Likewise in {len(others)} more file(s): {listing(others, 3)}."
            )
        else:
            merged.append(f"{own[0][1]} Likewise {len(own) - 1} more times.")
    return merged
