"""What an electrode's 10-20, 10-10 or 10-05 name says about its place."""

import re
from collections.abc import Iterable
from itertools import pairwise

# Rows from front to back, with the region under each. Both forms of a row have one rank.
_ROWS = (
    ("N NFp Fp AFp", "frontal pole"),
    ("AF AFF", "prefrontal region"),
    ("F FFC/FFT", "frontal lobe"),
    ("FC/FT FCC/FTT", "fronto-central region"),
    ("C/T/A/M CCP/TTP", "central region"),
    ("CP/TP CPP/TPP", "centro-parietal region"),
    ("P PPO", "parietal lobe"),
    ("PO POO", "parieto-occipital region"),
    ("O OI I/CB", "occipital lobe"),
)
_LATERAL = {
    **dict.fromkeys(["FFT", "FT", "FTT"], "fronto-temporal region"),
    **dict.fromkeys(["T", "TTP"], "temporal lobe"),
    **dict.fromkeys(["TP", "TPP"], "temporo-parietal region"),
    "A": "ear",
    "M": "mastoid",
    "CB": "lower occipital region",
}
_PLACES = {
    prefix.upper(): (rank, _LATERAL.get(prefix, region))
    for rank, (row, region) in enumerate(
        (row, region) for rows, region in _ROWS for row in rows.split()
    )
    for prefix in row.split("/")
}
#: Each row's position among the nine of `_ROWS`.
_COARSE_ROW = {
    prefix.upper(): index
    for index, (rows, _) in enumerate(_ROWS)
    for prefix in re.split("[ /]", rows)
}
AREAS = ("frontal", "central", "left_temporal", "right_temporal", "parietal", "occipital")
BROAD_REGIONS = ("posterior", "central", "frontal", "whole_head")
_AREA_OF_ROW = ("pole", *["frontal"] * 2, *["central"] * 2, *["parietal"] * 2, *["occipital"] * 2)
_TEN_TWENTY = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
#: The chains of the longitudinal bipolar montage, the "double banana".
_CHAINS = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
_DERIVATIONS = {frozenset(pair) for chain in _CHAINS for pair in pairwise(chain.split())}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_NAME = re.compile(r"([A-Z]+?)(Z|10|[1-9])(H?)", re.IGNORECASE)
_LETTERED = re.compile(r"[A-H](1[1-9]|[2-9]\d)|[BDEGH]\d+|A[3-9]")


def _parse(name: str) -> tuple[str, int, str] | None:
    """Return the row, the number (0 on the midline) and the half-step mark of a known name."""
    match = _NAME.fullmatch(name)
    if match is None or match[1].upper() not in _PLACES:
        return None
    row, number = match[1].upper(), 0 if match[2] in "zZ" else int(match[2])
    if row in ("A", "M") and number not in (1, 2):
        return None
    return row, number, match[3]


def standard_name(name: str) -> str:
    """Spell a scalp electrode as the 10-05 system does: ``FP1`` is Fp1, ``T3`` is T7.

    Any other name, an ear's or a mastoid's too, gives empty text.
    """
    parts = _parse(_OLD_NAMES.get(name.upper(), name))
    if parts is None or parts[0] in ("A", "M"):
        return ""
    row, number, half = parts
    return f"{row.replace('FP', 'Fp')}{number or 'z'}{half.lower()}"


def positions(names: Iterable[str]) -> dict[str, tuple[str, int, int]]:
    """Return each known name's letters, its row from 0 (front) to 8, and its number.

    The number is 0 on the midline, and odd on the left.
    """
    return {name: (row, _COARSE_ROW[row], n) for name, (row, n, _) in _placed(names).items()}


def _placed(names: Iterable[str]) -> dict[str, tuple[str, int, str]]:
    """Parse a cap's names. On a cap numbered A1, A2, ... B1, the name C3 says nothing of place."""
    names = list(names)
    if 2 * sum(bool(_LETTERED.fullmatch(name)) for name in names) > len(names):
        return {}
    return {name: parts for name in names if (parts := _parse(name))}


def scalp_order(names: Iterable[str]) -> list[str]:
    """Sort from front to back and left to right; unknown names follow, in natural order."""
    names = list(names)
    placed = _placed(names)

    def key(name: str) -> tuple:
        if name not in placed:
            parts = re.split(r"(\d+)", name.casefold())
            return 1, [int(part) if i % 2 else part for i, part in enumerate(parts)], name
        row, number, half = placed[name]
        distance = (number + 1) // 2 - 0.5 * bool(half)
        return 0, _PLACES[row][0], -distance if number % 2 else distance, name

    return sorted(names, key=key)


def regions(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Return the side (left, right or midline) and region of each name that tells them."""
    found = {}
    for name, (row, number, _) in _placed(names).items():
        side = "left" if number % 2 else "right" if number else "midline"
        found[name] = (
            side,
            "posterior temporal region" if row == "P" and number > 6 else _PLACES[row][1],
        )
    return found


def mirror_pairs(names: Iterable[str]) -> list[tuple[str, str]]:
    """Return each left electrode with its right counterpart, where both are present."""
    placed = _placed(names)
    by_place = {parts: name for name, parts in placed.items()}
    return [
        (name, by_place[row, number + 1, half])
        for name, (row, number, half) in placed.items()
        if number % 2 and (row, number + 1, half) in by_place
    ]


def nearest_the_eyes(names: Iterable[str]) -> list[str]:
    """Return the electrodes on the forehead, or else those over the frontal lobe."""
    places = regions(names)
    forehead = [
        name for name, (_, region) in places.items() if region in (_ROWS[0][1], _ROWS[1][1])
    ]
    return forehead or [name for name, (_, region) in places.items() if region == _ROWS[2][1]]


def areas(names: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """Return the electrodes of each of `AREAS` that has any; if none has, ``whole_head`` has all.

    The frontal pole shows the eyes more than the brain, and counts only where nothing else is
    frontal.
    """
    names = list(names)
    found: dict[str, list[str]] = {area: [] for area in ("pole", *AREAS)}
    for name, (letters, row, number) in positions(names).items():
        if "T" in letters or (letters == "P" and number > 6):
            found["left_temporal" if number % 2 else "right_temporal"].append(name)
        elif letters not in ("A", "M"):
            found[_AREA_OF_ROW[row]].append(name)
    found["frontal"] = found["frontal"] or found["pole"]
    known = {area: tuple(found[area]) for area in AREAS if found[area]}
    return known or {"whole_head": tuple(names)}


def broad_regions(names: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """Return the electrodes of each of `BROAD_REGIONS` that has any.

    Posterior are the parietal row, out to P7 and P8, and all behind it. The others are `areas`.
    """
    names = list(names)
    behind = tuple(name for name, (_, row, _) in positions(names).items() if row >= 6)
    found = {"posterior": behind, **areas(names)}
    return {region: found[region] for region in BROAD_REGIONS if found.get(region)}


def is_standard_derivation(pair: Iterable[str]) -> bool:
    """Tell whether two electrodes are neighbours in the longitudinal bipolar montage."""
    return frozenset(map(standard_name, pair)) in _DERIVATIONS


def clinical_subset(names: Iterable[str]) -> list[str]:
    """Return at most 19 electrodes: all, or those of the 10-20 system, or else an even spread."""
    names = list(names)
    if len(names) <= len(_TEN_TWENTY):
        return names
    usual = [name for name in _placed(names) if standard_name(name) in _TEN_TWENTY]
    if 2 * len(usual) > len(_TEN_TWENTY):
        return usual[: len(_TEN_TWENTY)]
    return [names[k * len(names) // len(_TEN_TWENTY)] for k in range(len(_TEN_TWENTY))]
