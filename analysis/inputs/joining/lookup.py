"""Reading a second table, and matching its columns to those of the counts."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shrinklab.data import DataError, Table, column_values, read_table
from shrinklab.data.geography.id_columns import guess_pair
from shrinklab.data.geography.ids import as_texts, bare_key, match_ids
from shrinklab.data.text.numerals import read_numerals
from shrinklab.data.text.strings import quoted, to_arrow


def second_table(given: Any, what: str) -> Table:
    """Read a path, a file's bytes or a DataFrame as a Table. `what` names it in errors."""
    if isinstance(given, Table):
        return given
    if not isinstance(given, str | os.PathLike | bytes | pd.DataFrame):
        raise DataError(f"Give {what} as a path or a DataFrame, not a {type(given).__name__}.")
    try:
        return read_table(Path(given) if isinstance(given, str | os.PathLike) else given)
    except DataError as problem:
        raise DataError(f"Cannot read {what}. {problem}") from None


def holds_numbers(cells: pd.Series) -> bool:
    filled = as_texts(cells.head(1000))
    numbers = read_numerals(to_arrow(filled[filled != ""])).likeliest
    return bool(len(numbers) and np.isfinite(numbers).mean() >= 0.5)


def sizes(table: Table, column: str, rows: np.ndarray, decimal: str | None) -> np.ndarray:
    """A column of populations or weights as numbers, with NaN where one is missing."""
    values = column_values(table, column, rows, decimal)
    if values.dtype == object:
        numbers = read_numerals(to_arrow(as_texts(values))).likeliest
        bad = np.isnan(numbers) & (values != "")
    else:
        bad = values < 0
    for row in rows[bad][:1]:
        raise DataError(
            f"{table.line_word.capitalize()} {table.lines[row]} has "
            f"{quoted(table.frame[column].iloc[row])} in {quoted(column)}, which must hold "
            "numbers of 0 or more."
        )
    return np.asarray(values, float)


def partner(frame: pd.DataFrame, cells: pd.Series) -> str | None:
    """The column of `frame` that holds the same values as `cells`, if any does."""
    known = cells.drop_duplicates()
    for name in frame:
        alike = bare_key(name) == bare_key(str(cells.name))
        if alike and match_ids(frame[name].unique(), known).max() >= 0:
            return str(name)
    pair = guess_pair(frame, known.to_frame(), told=False)
    return pair[0] if pair else None
