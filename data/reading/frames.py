"""Tables whose columns have types: a DataFrame, and the files that are read as one."""

import numpy as np
import pandas as pd
import pyarrow as pa

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError

from .assembly import assemble
from .table import Table
from .values import TWO_READINGS, series_as_text


def read_frame(frame: pd.DataFrame) -> Table:
    if frame.empty:
        raise DataError(f"The DataFrame is empty: it has no {'columns' if len(frame) else 'rows'}.")
    limits.check_shape(*frame.shape)
    headers = list(map(_header, frame.columns))
    columns = [column for _, column in frame.items()]
    leading = _index_columns(frame, headers)
    headers = [*(header for header, _ in leading), *headers]
    columns = [*(column for _, column in leading), *columns]
    numeric = list(map(_stores_numbers, columns))
    return typed_table(headers, list(map(series_as_text, columns)), numeric, "frame")


def typed_table(
    headers: list[str], columns: list[pa.Array], numeric: list[bool], format: str
) -> Table:
    """A Table of every row and column, however blank: such a source has no titles or padding."""
    stored = set(np.flatnonzero(numeric).tolist())
    lines = np.arange(1, len(columns[0]) + 1)
    return assemble(columns, headers, lines, None, format=format, stored=stored)


def _header(name: object) -> str:
    if isinstance(name, tuple):
        parts = (_header(part) for part in name)
        return " ".join(part for part in parts if part and not part.startswith("Unnamed: "))
    return "" if name is None else str(name)


def _index_columns(frame: pd.DataFrame, taken: list[str]) -> list[tuple[str, pd.Series]]:
    """The index's levels, unless they only number the rows or repeat a column."""
    index = frame.index
    numbering = isinstance(index, pd.RangeIndex) or index.equals(pd.RangeIndex(len(index)))
    if numbering and index.names == [None]:
        return []
    leading = []
    for level, name in enumerate(index.names):
        header, values = _header(name) or "index", pd.Series(index.get_level_values(level))
        if header not in taken:
            leading.append((header, values))
        elif not frame.iloc[:, taken.index(header)].reset_index(drop=True).equals(values):
            leading.append((f"{header} (index)", values))
    return leading


def _stores_numbers(column: pd.Series) -> bool:
    """Whether every 1.234 in the column was a number, and not text that spells one."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _stores_numbers(column.cat.categories.to_series())
    if column.dtype != object:
        return pd.api.types.is_numeric_dtype(column)
    return not any(isinstance(v, str) and TWO_READINGS.match(v) for v in column)
