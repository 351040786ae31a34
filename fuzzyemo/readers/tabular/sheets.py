"""The one place where delimited text and workbooks become rows, columns and numbers."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyemo.core.text import decode_file
from fuzzyemo.errors import InputError, listing
from fuzzyemo.options.reading import ReadOptions
from fuzzyemo.readers.tabular import cells
from fuzzyemo.readers.tabular.workbooks import is_workbook, read_worksheets

#: Tells a table's header from the rows above it, given the row's cells as `cells.key` spells them.
HeaderTest = Callable[[list[str]], bool]

HEAD_ROWS = 300
_DELIMITERS = ("\t", ";", ",", "|", " ")
_ROWS = pa.large_list(pa.large_string())


@dataclass(frozen=True)
class Sheet:
    """The rows of a table that hold anything, still as text.

    Attributes
    ----------
    rows : pyarrow.LargeListArray
        The cells of each row. Rows may differ in length.
    lines : ndarray of int
        Each row's number in the file, as an editor or spreadsheet shows it.
    header, preamble
        The column names, and the rows above them. Empty until `below` has been called.
    """

    name: str
    rows: pa.LargeListArray
    lines: np.ndarray
    delimiter: str = ""
    decimal: str | None = None
    notices: tuple[str, ...] = ()
    header: tuple[str, ...] = ()
    preamble: tuple[tuple[str, ...], ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def keys(self) -> list[str]:
        """The column names as they are compared."""
        return [cells.key(name) for name in self.header]

    def head(self, count: int = HEAD_ROWS) -> list[list[str]]:
        """Return the first rows, tidied and without empty cells at their ends."""
        return [_trimmed(row) for row in self.rows[:count].to_pylist()]

    def below(self, row: int) -> "Sheet":
        """Return the table whose header is this row."""
        *preamble, header = (tuple(cells) for cells in self.head(row + 1))
        return replace(self.take(slice(row + 1, None)), header=header, preamble=tuple(preamble))

    def take(self, rows: slice | np.ndarray) -> "Sheet":
        """Return a slice of the rows, or those where a mask is true."""
        kept = self.rows[rows] if isinstance(rows, slice) else self.rows.filter(pa.array(rows))
        return replace(self, rows=kept, lines=self.lines[rows])

    def find(self, pattern: str) -> int | None:
        """Return the first column whose key matches this regular expression whole."""
        return next((i for i, key in enumerate(self.keys) if re.fullmatch(pattern, key)), None)

    def column(self, *patterns: str) -> int:
        """Return the column that matches the earliest of these patterns; one must."""
        for pattern in patterns:
            if (column := self.find(pattern)) is not None:
                return column
        wanted = patterns[-1].replace("\\", "")
        raise InputError(f"{self.name} has no column '{wanted}'; it has {listing(self.header)}.")

    def required(self) -> "Sheet":
        """Return this sheet, after making sure that its header was found."""
        if not self.header:
            raise InputError(f"{self.name} has no row with the column names of its format.")
        return self

    def preamble_text(self) -> str:
        """Return the rows above the header in lower case, with spaces between their cells."""
        return "\n".join(" ".join(row) for row in self.preamble).lower()

    def where(self, row: int) -> str:
        """Name a row for a message."""
        return f"{self.name}, row {self.lines[row]}"

    @cached_property
    def widths(self) -> np.ndarray:
        """The number of cells in each row, empty ones included."""
        return np.diff(self.rows.offsets.to_numpy())

    def text(self, column: int) -> list[str]:
        """Return a column as text. Nothing in it counts as missing or as a number."""
        return cells.tidy_all(self._column(column), escaped=True)

    def changes(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Return the first row of each run of equal cells in a column, and its text."""
        runs = pc.run_end_encode(self._column(column))
        ends = runs.run_ends.to_numpy()
        texts = cells.tidy_all(runs.values, escaped=True)
        return np.concatenate([[0], ends])[: len(ends)].astype(int), texts

    def is_numeric(self, column: int) -> bool:
        """Tell a column of numbers, in which a cell may be wrong, from one of words."""
        values = self.take(slice(5000))._column(column)
        values = values.filter(pc.invert(_is_missing(values)))
        return 2 * sum(map(cells.is_number, values[:50].to_pylist())) >= min(len(values), 50)

    def numbers(self, column: int) -> np.ndarray:
        """Return a column as float64, with NaN for missing cells, or name the first bad cell."""
        values = self._column(column)
        if self.decimal != "," and self._proven_marks == {"."}:
            with suppress(pa.ArrowInvalid):  # the usual case, and several times quicker
                return pc.cast(values, pa.float64()).to_numpy(zero_copy_only=False, writable=True)
        values = pc.if_else(_is_missing(values), None, values)
        mark = self._mark(column, values)
        plain = values
        if mark == ",":
            plain = pc.replace_substring(pc.replace_substring(values, ".", "_"), ",", ".")
        try:
            return pc.cast(plain, pa.float64()).to_numpy(zero_copy_only=False, writable=True)
        except pa.ArrowInvalid:
            return np.array(
                [self._number(cell, mark, row, column) for row, cell in enumerate(values.tolist())]
            )

    def check_shape(self) -> None:
        """Refuse repeated column names, and cells to the right of the last named column."""
        repeated = [name for name, count in Counter(self.header).items() if name and count > 1]
        if repeated:
            raise InputError(f"{self.name} has more than one column named {listing(repeated)}.")
        for row in np.flatnonzero(self.widths > len(self.header)):
            width = len(_trimmed(self.rows[row].as_py()))
            if width > len(self.header):
                raise InputError(
                    f"{self.where(int(row))} has {width} cells, but there are {len(self.header)} "
                    "column names. Put quotes around a cell that holds the separator or a "
                    "decimal comma."
                )

    def complete(self, width: int) -> "Sheet":
        """Leave out a last row that was cut off as it was written, and refuse other short rows.

        Where most rows have fewer than `width` cells, a program left out the empty ones.
        """
        short = np.flatnonzero(self.widths < width) if self.delimiter else np.zeros(0, int)
        if not short.size or short.size > len(self) / 2:
            return self
        if short[0] == len(self) - 1:
            notice = f"{self.where(-1)} is incomplete and was left out."
            return replace(self.take(slice(-1)), notices=(*self.notices, notice))
        raise InputError(
            f"{self.where(short[0])} has {self.widths[short[0]]} cell(s) where the other rows "
            f"have {int(np.median(self.widths))}. Complete or remove it."
        )

    def _column(self, column: int) -> pa.Array:
        starts = self.rows.offsets.to_numpy()[:-1]
        positions = pa.array(starts + column, mask=self.widths <= column)
        return pc.utf8_trim_whitespace(self.rows.values.take(positions).fill_null(""))

    def _number(self, cell: str | None, mark: str, row: int, column: int) -> float:
        try:
            return np.nan if cell is None else cells.to_number(cells.tidy(cell), mark)
        except ValueError:
            raise InputError(
                f"{self._cell(row, column)}: expected a number, found '{cell}'. Correct the cell, "
                "or leave it empty if the value is missing."
            ) from None

    def _cell(self, row: int, column: int) -> str:
        name = self.header[column] if column < len(self.header) else ""
        return f"{self.where(row)}, column {repr(name) if name else column + 1}"

    @cached_property
    def _proven_marks(self) -> set[str]:
        sample = self.rows[:HEAD_ROWS].flatten()[:5000].to_pylist()
        return {mark for cell in sample if (mark := cells.decimal_mark(cell.strip()))}

    def _mark(self, column: int, values: pa.Array) -> str:
        """Find a column's decimal mark: from its own cells, or else from the other columns."""
        if not self.delimiter and not pc.any(pc.match_substring(values, ",")).as_py():
            return "."  # a workbook's own numbers
        if self.decimal:
            return self.decimal
        marked = pc.indices_nonzero(pc.match_substring_regex(values, "[.,]"))[:2000]
        doubtful = []
        for row, cell in zip(marked.to_pylist(), values.take(marked).to_pylist(), strict=True):
            if mark := cells.decimal_mark(cell):
                return mark
            if cells.is_number(cell):
                doubtful.append((row, cell))
        if not doubtful:
            return "."
        row, cell = doubtful[0]
        mark = "," if "," in cell else "."
        customary = {"."}
        if self.delimiter == ";":  # either mark, unless it reads as a column of whole numbers
            is_whole = pc.any(pc.match_substring_regex(values, r"^-?\d+$")).as_py()
            customary = set() if is_whole else {".", ","}
        if self._proven_marks == {mark} or (not self._proven_marks and mark in customary):
            return mark
        raise InputError(
            f"{self._cell(row, column)}: in '{cell}', the '{mark}' may mark decimals or "
            "thousands. Set the option `decimal` to point or comma."
        )


def read_sheet(
    path: Path, options: ReadOptions, is_header: HeaderTest | None = None, *, head: bool = False
) -> Sheet:
    """Read delimited text or a workbook, whatever its encoding, separator and decimal mark.

    Parameters
    ----------
    is_header : callable, optional
        Finds the header among the first rows. If it finds none, or is not given, the sheet has an
        empty header and starts at the file's first row.
    head : bool
        Read only the first rows.
    """
    decimal = {"point": ".", "comma": ",", None: None}[options.decimal]
    if is_workbook(path):
        return replace(_from_workbook(path, is_header, head), decimal=decimal)
    text, notices = decode_file(path, options.encoding, head=head)
    lines = text.split("\n")
    del text
    sheet = split_lines(path.name, lines, _delimiter(lines, is_header))
    return _under_header(replace(sheet, decimal=decimal, notices=notices), is_header)


def split_lines(name: str, lines: list[str], delimiter: str) -> Sheet:
    """Split lines into cells. A space as the delimiter stands for any run of white space."""
    # Often only the header has quotation marks. Lines after the last one are split in bulk.
    plain = 1 + max((index for index, line in enumerate(lines) if '"' in line), default=-1)
    quoted = _from_rows(name, _quoted_rows(name, lines[:plain], delimiter), delimiter)
    array = pa.array(lines[plain:], pa.large_string())
    filled = pc.match_substring_regex(array, f"[^\\s\u00a0{delimiter}]")
    array = array.filter(filled)
    if delimiter == " ":
        rows = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(array))
    else:
        rows = pc.split_pattern(array, delimiter)
    numbers = np.flatnonzero(filled.to_numpy(zero_copy_only=False)) + plain + 1
    rows = pa.concat_arrays([quoted.rows, rows.cast(_ROWS)]) if plain else rows.cast(_ROWS)
    return Sheet(name, rows, np.concatenate([quoted.lines, numbers]), delimiter)


def _quoted_rows(name: str, lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            spanned = lines[done : reader.line_num]
            is_open = len(spanned) > 1 or "\n" in "".join(row[-1:])
            if is_open and sum(line.count('"') for line in spanned) % 2:
                raise csv.Error
            yield done + 1, row
            done = reader.line_num
    except csv.Error:
        raise InputError(f"{name}, row {done + 1}: a quotation mark is never closed.") from None


def _from_rows(name: str, rows: Iterator[tuple[int, list[str]]], delimiter: str) -> Sheet:
    filled = (item for item in rows if "".join(item[1]).strip())
    chunks, numbers = [pa.array([], _ROWS)], []
    while chunk := list(islice(filled, 10_000)):
        numbers += [number for number, _ in chunk]
        chunks.append(pa.array([row for _, row in chunk], _ROWS))
    return Sheet(name, pa.concat_arrays(chunks), np.array(numbers, dtype=int), delimiter)


def _from_workbook(path: Path, is_header: HeaderTest | None, head: bool) -> Sheet:
    sheets = {
        title: _under_header(_from_rows(path.name, enumerate(rows, 1), ""), is_header)
        for title, rows in read_worksheets(path, HEAD_ROWS if head else None).items()
    }
    if not sheets:
        raise InputError(f"{path.name} is empty: no worksheet holds anything.")
    title = next((title for title, sheet in sheets.items() if sheet.header), next(iter(sheets)))
    if len(sheets) == 1:
        return sheets[title]
    notice = f"{path.name}: of the worksheets {listing(sheets)}, only '{title}' was read."
    return replace(sheets[title], notices=(notice,))


def _under_header(sheet: Sheet, is_header: HeaderTest | None) -> Sheet:
    if is_header:
        for index in range(min(len(sheet), HEAD_ROWS)):
            if is_header([cells.key(cell) for cell in sheet.rows[index].as_py()]):
                return sheet.below(index)
    return sheet


def _delimiter(lines: list[str], is_header: HeaderTest | None) -> str:
    sample = [line[:50_000] for line in islice(filter(str.strip, lines), HEAD_ROWS)]
    for line in sample if is_header else ():
        for delimiter in _DELIMITERS[:-1]:
            row = [cells.key(cell.strip().strip('"')) for cell in line.split(delimiter)]
            if len(row) > 1 and is_header and is_header(row):
                return delimiter
    if _one_column_with_decimal_commas(sample):
        return ";"
    last = [re.sub(r'"[^"]*"', "x", line) for line in sample[-50:]]
    for delimiter in _DELIMITERS:
        stripped = (line.strip() if delimiter == " " else line for line in last)
        if sum(delimiter in line for line in stripped) > 0.6 * len(last):
            return delimiter
    return ";"


def _one_column_with_decimal_commas(sample: list[str]) -> bool:
    numeric = [bool(re.fullmatch(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*", row)) for row in sample]
    if True not in numeric:
        return False
    first = numeric.index(True)
    named_once = first > 0 and "," not in sample[first - 1]
    return all(numeric[first:]) and (named_once or any(re.search(r",0\d", row) for row in sample))


def _is_missing(values: pa.Array) -> pa.Array:
    return pc.is_in(pc.utf8_lower(values), pa.array(cells.MISSING, pa.large_string()))


def _trimmed(row: Sequence[str]) -> list[str]:
    tidied = [cells.tidy(cell) for cell in row]
    while tidied and not tidied[-1]:
        tidied.pop()
    return tidied
