"""The places on the scalp at which EEG is measured, and their words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from fuzzyemo.core.electrodes import areas, broad_regions, clinical_subset, mirror_pairs, regions

FRONT_BACK = "frontal-posterior"


@dataclass(frozen=True)
class Site:
    """Where a measure is taken: one set of electrodes, or two that are set against each other."""

    name: str
    words: str
    sides: tuple[tuple[str, ...], ...]

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(channel for side in self.sides for channel in side)

    def rows(self, row_of: Mapping[str, int]) -> list[list[int]]:
        """Return the rows of each side's working electrodes."""
        return [[row_of[name] for name in side if name in row_of] for side in self.sides]


def electrodes(channels: Sequence[str]) -> Iterator[Site]:
    places = regions(channels)
    for name in channels:
        words = f"over the {' '.join(places[name])} ({name})" if name in places else f"at {name}"
        yield Site(name, words, ((name,),))


def left_and_right(channels: Sequence[str]) -> Iterator[Site]:
    places = regions(channels)
    for left, right in mirror_pairs(channels):
        words = f"over the {places[left][1]} ({left} against {right})"
        yield Site(f"{left}-{right}", words, ((left,), (right,)))


def _region(name: str, own: tuple[str, ...]) -> Site:
    words = "whole head" if name == "whole_head" else f"{name.replace('_', ' ')} region"
    return Site(name, f"over the {words}", (own,))


def broad(channels: Sequence[str]) -> Iterator[Site]:
    return (_region(*item) for item in broad_regions(channels).items())


def all_regions(channels: Sequence[str]) -> Iterator[Site]:
    return (_region(*item) for item in (areas(channels) | broad_regions(channels)).items())


def front_and_back(channels: Sequence[str]) -> Iterator[Site]:
    found = broad_regions(channels)
    if "frontal" in found and "posterior" in found:
        words = "over the frontal region minus the posterior"
        yield Site(FRONT_BACK, words, (found["frontal"], found["posterior"]))


def frontal_sides(channels: Sequence[str]) -> Iterator[Site]:
    frontal = areas(channels).get("frontal", ())
    if pairs := [pair for pair in mirror_pairs(channels) if pair[0] in frontal]:
        yield Site("frontal", "over the frontal region", tuple(zip(*pairs, strict=True)))


def electrode_pairs(channels: Sequence[str]) -> Iterator[Site]:
    for one, other in combinations(clinical_subset(channels), 2):
        yield Site(f"{one}-{other}", f"in the derivation {one}–{other}", ((one,), (other,)))


def region_pairs(channels: Sequence[str]) -> Iterator[Site]:
    for (one, own), (other, others) in combinations(areas(channels).items(), 2):
        words = f"between the {one} and {other} regions".replace("_", " ")
        yield Site(f"{one}-{other}", words, (own, others))
