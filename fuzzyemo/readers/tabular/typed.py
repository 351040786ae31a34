"""Tables whose columns have types already: Parquet files, DataFrames and joined tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyemo.core.limits import check_file, check_values
from fuzzyemo.errors import InputError
from fuzzyemo.readers.damage import reading
from fuzzyemo.readers.tabular import cells


@dataclass(frozen=True)
class TypedSheet:
    """A table that is read through the same calls as a `Sheet`.

    Attributes
    ----------
    origins : sequence of str
        Where each row is from, if not from this table alone.
    """

    name: str
    table: pa.Table
    header: tuple[str, ...]
    notices: tuple[str, ...] = ()
    origins: Sequence[str] = ()

    def __len__(self) -> int:
        return self.table.num_rows

    def take(self, rows: slice) -> "TypedSheet":
        return replace(self, table=self.table[rows], origins=self.origins[rows])

    def where(self, row: int) -> str:
        return self.origins[row] if self.origins else f"{self.name}, row {row + 1}"

    def text(self, column: int) -> list[str]:
        values = self._cast(self.table.column(column), column, pa.large_string(), "text")
        return cells.tidy_all(values.fill_null("").combine_chunks())

    def is_numeric(self, column: int) -> bool:
        kind = self.table.column(column).type
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
            return True
        texts = [t for t in self.take(slice(5000)).text(column) if t.lower() not in cells.MISSING]
        return 2 * sum(map(cells.is_number, texts[:50])) >= len(texts[:50])

    def numbers(self, column: int) -> np.ndarray:
        values = self.table.column(column)
        if pa.types.is_string(values.type) or pa.types.is_large_string(values.type):
            missing = pc.is_in(pc.utf8_lower(values), pa.array(cells.MISSING, values.type))
            values = pc.if_else(missing, None, values)
        return np.array(self._cast(values, column, pa.float64(), "numbers").to_numpy())

    def _cast(
        self, values: pa.ChunkedArray, column: int, kind: pa.DataType, words: str
    ) -> pa.ChunkedArray:
        try:
            return pc.cast(values, kind, safe=False)
        except pa.ArrowException as error:
            raise InputError(
                f"{self.name}, column '{self.header[column]}': expected {words}. {error}."
            ) from error


def read_parquet(path: Path) -> TypedSheet:
    """Open a Parquet file, after a look at the size that it declares."""
    import pyarrow.parquet as pq

    check_file(path)
    with reading(path, "a Parquet file"), pq.ParquetFile(path) as file:
        check_values(path.name, file.metadata.num_columns, file.metadata.num_rows)
        table = file.read()
    return TypedSheet(path.name, table, tuple(cells.tidy(name) for name in table.column_names))


def from_frame(name: str, frame: pd.DataFrame) -> TypedSheet:
    """Return a DataFrame's columns, as numbers where they are such and else as text."""

    def column(values: pd.Series) -> pa.Array:
        if pd.api.types.is_numeric_dtype(values):
            return pa.array(values)
        return pa.array([None if pd.isna(value) else str(value) for value in values], pa.string())

    header = tuple(cells.tidy(str(name)) for name in frame.columns)
    columns = [column(frame.iloc[:, place]) for place in range(len(header))]
    return TypedSheet(name, pa.table(columns, names=list(header)), header)
