"""A DataFrame's columns in the few types that the exports write."""

import pandas as pd
import pyarrow as pa

from shrinklab.data.text import strings


def headers(frame: pd.DataFrame) -> list[str]:
    """The column names, as they were typed if the frame came from a file."""
    typed = frame.attrs.get("headers", {})
    return [typed.get(name, str(name)) for name in frame.columns]


def plain_column(column: pd.Series) -> pa.Array:
    """The column as numbers, booleans or text, with nulls where values are missing."""
    try:
        values = strings.contiguous(pa.array(column, from_pandas=True))
        if pa.types.is_dictionary(values.type):
            values = values.dictionary_decode()
        if pa.types.is_string(values.type) or values.type == strings.TEXT:
            return values.cast(strings.TEXT)
        simple = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean)
        if any(check(values.type) for check in simple):
            return values
    except (pa.ArrowException, OverflowError):
        pass  # mixed types, which are written as text below
    written = [None if gap else str(v) for v, gap in zip(column, column.isna(), strict=True)]
    return pa.array(written, strings.TEXT)
