"""Parameters of the entropy measures."""

from typing import Self

from pydantic import Field, model_validator

from fuzzyemo.errors import InputError
from fuzzyemo.options.base import Section

MAX_TEMPLATE_ORDER = 32  # a template must fit in a 64-bit word, with room to slide
MAX_PERMUTATION_ORDER = 10  # patterns are counted in a table of order! cells
MAX_SECTORS = 360
MAX_TRANSITIONS = 1 << 22


class SampleEntropyOptions(Section):
    """Sample entropy. Approximate, fuzzy and multiscale entropy share its order and tolerance."""

    order: int = Field(default=2, ge=1, le=MAX_TEMPLATE_ORDER)
    """Samples in a template."""
    delay: int = Field(default=1, ge=1)
    """Step between a template's samples."""
    tolerance: float = Field(default=0.2, gt=0)
    """Greatest difference between matching samples, in standard deviations of the window."""


class PermutationEntropyOptions(Section):
    """Permutation entropy."""

    order: int = Field(default=3, ge=2, le=MAX_PERMUTATION_ORDER)
    """Samples in a pattern."""
    delay: int = Field(default=1, ge=1)
    """Step between a pattern's samples."""


class PhaseEntropyOptions(Section):
    """Phase entropy."""

    sectors: int = Field(default=5, ge=2, le=MAX_SECTORS)
    """Sectors of the second-order difference plot."""


class SymbolicEntropyOptions(Section):
    """Symbolic dynamic entropy."""

    order: int = Field(default=2, ge=1, le=MAX_TEMPLATE_ORDER)
    """Symbols in a word."""
    delay: int = Field(default=1, ge=1)
    """Step between a word's symbols."""
    symbols: int = Field(default=3, ge=2)
    """Size of the alphabet."""

    @model_validator(mode="after")
    def _countable(self) -> Self:
        check_transitions(self.symbols, self.order)
        return self


def check_transitions(symbols: int, order: int) -> None:
    """Refuse an alphabet and word length whose transitions are too many to count."""
    if symbols ** (order + 1) > MAX_TRANSITIONS:
        raise InputError(
            f"symbols ** (order + 1) may not exceed {MAX_TRANSITIONS:,}, and is "
            f"{symbols} ** {order + 1}. Lower one of them."
        )
