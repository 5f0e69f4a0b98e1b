"""Read Parquet, a batch at a time, so that a small file cannot unpack to more than the limit."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from shrinklab.data import limits, strings
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table

from .assembly import assemble

_BATCH_ROWS = 16_384


def read_parquet(content: bytes) -> Table:
    try:
        names, columns = _read_columns(content)
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise DataError(
            "The Parquet file is damaged or cut short. Save or download it again."
        ) from None
    headers = ["" if name.startswith("__index_level_") else name for name in names]
    return assemble(columns, headers, np.arange(1, len(columns[0]) + 1), None, format="parquet")


def _read_columns(content: bytes) -> tuple[list[str], list[pa.Array]]:
    metadata = parquet.read_metadata(pa.BufferReader(content))
    limits.check_shape(metadata.num_rows, metadata.num_columns)
    if not metadata.num_rows or not metadata.num_columns:
        raise DataError("The file is empty.")
    chunks = [
        metadata.row_group(group).column(column)
        for group in range(metadata.num_row_groups)
        for column in range(metadata.num_columns)
    ]
    limits.check_bytes(sum(chunk.total_uncompressed_size for chunk in chunks), "Unpacked, the file")
    limits.check_shape(sum(chunk.num_values for chunk in chunks) // metadata.num_columns, 1)
    # Repeated strings stay as a dictionary until their full size is known.
    repeated = {chunk.path_in_schema for chunk in chunks if chunk.has_dictionary_page}
    file = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=sorted(repeated))
    parts: list[list[pa.Array]] = [[] for _ in file.schema_arrow]
    size = 0
    for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
        batch.validate(full=True)
        for part, column in zip(parts, batch.columns, strict=True):
            limits.check_bytes(size + _unpacked_size(column), "Unpacked, the file")
            part.append(_as_text(column))
            size += part[-1].nbytes - 8 * len(column)
    return file.schema_arrow.names, [pa.concat_arrays(parts.pop(0)) for _ in file.schema_arrow]


def _unpacked_size(column: pa.Array) -> int:
    if pa.types.is_dictionary(column.type):
        lengths = pc.binary_length(_as_text(column.dictionary))
        return pc.sum(lengths.take(column.indices)).as_py() or 0
    if pa.types.is_struct(column.type):
        return sum(map(_unpacked_size, column.flatten()))
    if pa.types.is_nested(column.type):
        return _unpacked_size(column.values)
    return column.nbytes


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return _as_text(column.dictionary).take(column.indices).fill_null("")
    if pa.types.is_floating(column.type):
        return _floats_as_text(column)
    if pa.types.is_timestamp(column.type):
        return pc.replace_substring_regex(column.cast(strings.TEXT), r"\.0+$", "").fill_null("")
    try:
        return column.cast(strings.TEXT).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, records and raw bytes
        values = (v.hex() if isinstance(v, bytes) else v for v in column.to_pylist())
        return pa.array(["" if value is None else str(value) for value in values], strings.TEXT)


def _floats_as_text(column: pa.Array) -> pa.Array:
    """Whole numbers in full, as they are often IDs that a missing value turned into floats."""
    values = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
    whole = (np.abs(values) < 2**53) & (values == np.floor(values))
    integers = pa.array(np.where(whole, values, 0).astype(np.int64)).cast(strings.TEXT)
    written = pc.if_else(whole, integers, column.cast(strings.TEXT))
    return pc.if_else(np.isnan(values), strings.text(""), written)
