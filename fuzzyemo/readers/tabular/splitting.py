"""Splitting delimited text into rows of cells."""

import csv
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyemo.errors import InputError
from fuzzyemo.readers.tabular.sheets import Sheet

_ROWS = pa.large_list(pa.large_string())


def split_text(name: str, text: str, delimiter: str, first: int = 1) -> Sheet:
    """Split text whose first line has this number. A space stands for any run of white space."""
    # Often only the header has quotation marks. Lines after the last one are split in bulk.
    end = (text.find("\n", text.rfind('"')) + 1 or len(text)) if '"' in text else 0
    lines = text[:end].removesuffix("\n").split("\n") if end else []
    array = pc.split_pattern(pa.array([text[end:]], pa.large_string()), "\n").values
    filled = pc.not_equal(pc.utf8_ltrim(array, f" \t\f\r\u00a0{delimiter}"), "")
    array = array.filter(filled)
    if delimiter == " ":
        rows = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(array)).cast(_ROWS)
    else:
        rows = pc.split_pattern(array, delimiter).cast(_ROWS)
    numbers = np.flatnonzero(filled.to_numpy(zero_copy_only=False)) + len(lines) + first
    if lines:
        quoted = from_rows(name, _quoted_rows(name, lines, delimiter, first), delimiter)
        rows, numbers = pa.concat_arrays([quoted.rows, rows]), np.append(quoted.lines, numbers)
    return Sheet(name, rows, numbers, delimiter)


def _quoted_rows(
    name: str, lines: list[str], delimiter: str, first: int
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            spanned = lines[done : reader.line_num]
            is_open = len(spanned) > 1 or "\n" in "".join(row[-1:])
            if is_open and sum(line.count('"') for line in spanned) % 2:
                raise csv.Error
            yield done + first, row
            done = reader.line_num
    except csv.Error:
        raise InputError(f"{name}, row {done + first}: a quotation mark is never closed.") from None


def from_rows(name: str, rows: Iterator[tuple[int, list[str]]], delimiter: str) -> Sheet:
    """Return the sheet of those numbered rows that hold anything."""
    filled = (item for item in rows if "".join(item[1]).strip())
    chunks, numbers = [pa.array([], _ROWS)], []
    while chunk := list(islice(filled, 10_000)):
        numbers += [number for number, _ in chunk]
        chunks.append(pa.array([row for _, row in chunk], _ROWS))
    return Sheet(name, pa.concat_arrays(chunks), np.array(numbers, dtype=int), delimiter)
