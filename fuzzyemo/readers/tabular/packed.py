"""A sheet of a very large file. Its text stays compressed, and is split a block at a time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from fuzzyemo.errors import InputError
from fuzzyemo.readers.tabular.sheets import HEAD_ROWS, Sheet
from fuzzyemo.readers.tabular.splitting import split_text

_CODEC = pa.Codec("zstd", 1)
#: A sheet of up to this many rows is held as an ordinary one.
FEW_ROWS = 10_000
_LONGEST_CELL_LINES = 1000


@dataclass(frozen=True)
class _Block:
    first_line: int
    next_line: int
    size: int
    content: bytes


@dataclass(frozen=True)
class PackedSheet(Sheet):
    """Answers as `Sheet` does. `lines` says which rows of its blocks it holds."""

    blocks: tuple[_Block, ...] = ()
    counts: np.ndarray = field(default_factory=lambda: np.zeros(0, int))

    @cached_property
    def widths(self) -> np.ndarray:
        return self.counts

    def head(self, count: int = HEAD_ROWS) -> list[list[str]]:
        return self._cut(slice(count))._whole().head(count)

    def take(self, rows: slice | np.ndarray) -> Sheet:
        taken = self._cut(rows)
        return taken._whole() if len(taken) <= FEW_ROWS else taken

    def changes(self, column: int) -> tuple[np.ndarray, list[str]]:
        firsts, texts = [], list[str]()
        for rows, part in self._parts():
            own, words = part.changes(column)
            goes_on = int(texts[-1:] == words[:1])
            firsts.append(own[goes_on:] + rows.start)
            texts += words[goes_on:]
        return np.concatenate(firsts), texts

    def numbers(self, column: int) -> np.ndarray:
        data = np.empty((1, len(self)))
        if refused := self.fill([column], data):
            raise refused[column]
        return data[0]

    def fill(self, columns: Sequence[int], data: np.ndarray) -> dict[int, InputError]:
        refused: dict[int, InputError] = {}
        # One decimal mark holds for all blocks, where the first rows prove it.
        decimal = self.decimal or (
            min(self._proven_marks) if len(self._proven_marks) == 1 else None
        )
        for rows, part in self._parts():
            refused = replace(part, decimal=decimal).fill(columns, data[:, rows]) | refused
        return refused

    def check_shape(self) -> None:
        self._cut(slice(0))._whole().check_shape()
        for _, part in self._cut(self.widths > len(self.header))._parts():
            part.check_shape()

    @cached_property
    def _proven_marks(self) -> set[str]:
        return self._cut(slice(HEAD_ROWS))._whole()._proven_marks

    def _column(self, column: int) -> pa.Array:
        return pa.concat_arrays([part._column(column) for _, part in self._parts()])

    def _cut(self, rows: slice | np.ndarray) -> "PackedSheet":
        return replace(self, lines=self.lines[rows], counts=self.counts[rows])

    def _parts(self) -> Iterator[tuple[slice, Sheet]]:
        """Yield the places of each block's rows, and those rows as an ordinary sheet."""
        for block in self.blocks:
            edges = np.array([block.first_line, block.next_line], self.lines.dtype)
            rows = slice(*self.lines.searchsorted(edges))
            if rows.stop > rows.start:
                text = _CODEC.decompress(block.content, block.size, asbytes=True).decode()
                part = split_text(self.name, text, self.delimiter, block.first_line)
                if len(part) > rows.stop - rows.start:
                    part = part.take(np.isin(part.lines, self.lines[rows]))
                yield rows, self._holding(part.rows, part.lines)

    def _whole(self) -> Sheet:
        rows = pa.concat_arrays([self.rows, *(part.rows for _, part in self._parts())])
        return self._holding(rows, self.lines)

    def _holding(self, rows: pa.Array, lines: np.ndarray) -> Sheet:
        facts = self.delimiter, self.decimal, self.notices, self.header, self.preamble
        return Sheet(self.name, rows, lines, *facts)


def pack(name: str, texts: Iterable[str], delimiter: str) -> Sheet:
    """Return the sheet of a text that comes in pieces."""
    blocks, lines, counts, line = [], [], [], 1
    for text in _whole_rows(texts):
        part, content = split_text(name, text, delimiter, line), text.encode()
        after = line + text.count("\n") + (not text.endswith("\n"))
        blocks.append(_Block(line, after, len(content), _CODEC.compress(content).to_pybytes()))
        lines.append(part.lines.astype(np.int32))
        counts.append(part.widths.astype(np.int32))
        line = after
    empty = split_text(name, "", delimiter).rows
    sheet = PackedSheet(
        name,
        empty,
        np.concatenate(lines),
        delimiter,
        blocks=tuple(blocks),
        counts=np.concatenate(counts),
    )
    return sheet.take(slice(None))


def _whole_rows(texts: Iterable[str]) -> Iterator[str]:
    """Cut anew, at the ends of lines that lie outside quotation marks."""
    rest = ""
    for text in texts:
        text = rest + text
        end = last = text.rfind("\n") + 1
        marks = text.count('"', 0, end)
        for _ in range(_LONGEST_CELL_LINES):
            if marks % 2 == 0:
                break
            earlier = text.rfind("\n", 0, end - 1) + 1
            marks, end = marks - text.count('"', earlier, end), earlier
        else:  # a stray mark, as for inches
            end = last
        if end:
            yield text[:end]
        rest = text[end:]
    yield rest
