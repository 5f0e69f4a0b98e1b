"""Stored values (numbers, dates, categories) as the text of a Table's cells."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shrinklab.data.problems import limits
from shrinklab.data.text import strings

TWO_READINGS = re.compile(r"\s*[-+]?\d{1,3}[.,]\d{3}\s*$")


def arrow_as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return arrow_as_text(column.dictionary).take(column.indices).fill_null("")
    if pa.types.is_floating(column.type):
        return _floats_as_text(column)
    if pa.types.is_timestamp(column.type):
        return pc.replace_substring_regex(column.cast(strings.TEXT), r"\.0+$", "").fill_null("")
    if pa.types.is_duration(column.type) or isinstance(column.type, pa.ExtensionType):
        # Arrow would write these types as raw integers.
        return series_as_text(pd.Series(column.to_pandas().array))
    try:
        return column.cast(strings.TEXT).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, records and raw bytes
        return pa.array(map(value_as_text, column.to_pylist()), strings.TEXT)


def series_as_text(column: pd.Series) -> pa.Array:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        names = series_as_text(dtype.categories.to_series())
        return names.take(pa.array(codes, mask=codes < 0)).fill_null("")
    if isinstance(dtype, pd.SparseDtype):
        return series_as_text(column.sparse.to_dense())
    if isinstance(dtype, pd.ArrowDtype):
        return arrow_as_text(strings.contiguous(pa.array(column)))
    if dtype.kind in "mM" or isinstance(dtype, pd.PeriodDtype | pd.IntervalDtype):
        return strings.to_arrow(column.astype(str)).fill_null("")
    if dtype.kind in "biuf" or pd.api.types.infer_dtype(column) == "string":
        try:
            return arrow_as_text(strings.contiguous(pa.array(column, from_pandas=True)))
        except (pa.ArrowException, UnicodeError):
            pass  # Values that Arrow rejects, such as long doubles, are converted one by one.
    cells = zip(column, column.isna(), strict=True)
    return pa.array(["" if gap else value_as_text(value) for value, gap in cells], strings.TEXT)


def repeated(texts: pa.Array, indices: pa.Array) -> pa.Array:
    """The texts at `indices`, unless a few long ones would multiply beyond the limit."""
    size = pc.sum(pc.binary_length(texts).take(indices)).as_py()
    limits.check_bytes(size or 0, "Unpacked, the file")
    return texts.take(indices)


def value_as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, float | np.floating) and abs(float(value)) < 2**53 and value.is_integer():
        return str(int(value))
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return str(value).encode(errors="replace").decode()


def _floats_as_text(column: pa.Array) -> pa.Array:
    """Floats as text. Whole numbers are written in full, as they are often IDs."""
    values = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
    missing = np.isnan(values)
    values = np.where(missing, 0.5, values)
    whole = (np.abs(values) < 2**53) & (values == np.floor(values))
    integers = pa.array(np.where(whole, values, 0).astype(np.int64)).cast(strings.TEXT)
    written = pc.if_else(whole, integers, column.cast(strings.TEXT))
    return pc.if_else(missing, strings.text(""), written)
