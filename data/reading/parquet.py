"""Read Parquet, a batch at a time, so that a small file cannot unpack to more than the limit."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError

from .frames import typed_table
from .table import Table
from .values import arrow_as_text

_BATCH_ROWS = 16_384


def read_parquet(content: bytes) -> Table:
    pa.array(pd.array([], "period[D]"))  # Makes pandas register its period type with Arrow.
    try:
        schema, columns = _read_columns(content)
        headers = ["" if name.startswith("__index_level_") else name for name in schema.names]
        numeric = list(map(_is_numeric, schema.types))
        for name, values in _range_index(schema, len(columns[0])):
            headers, columns, numeric = [name, *headers], [values, *columns], [True, *numeric]
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError, OverflowError):
        raise DataError(
            "The Parquet file is damaged or cut short. Save or download it again."
        ) from None
    return typed_table(headers, columns, numeric, "parquet")


def _is_numeric(kind: pa.DataType) -> bool:
    if pa.types.is_dictionary(kind):
        return _is_numeric(kind.value_type)
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _range_index(schema: pa.Schema, rows: int) -> list[tuple[str, pa.Array]]:
    """Any evenly spaced pandas index as a column, rebuilt from the ends that the file stores."""
    found = []
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index["name"] is not None:
            values = range(index["start"], index["stop"], index["step"])
            if len(values) == rows and str(index["name"]) not in schema.names:
                found.append((str(index["name"]), arrow_as_text(pa.array(values))))
    return found


def _read_columns(content: bytes) -> tuple[pa.Schema, list[pa.Array]]:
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
            part.append(arrow_as_text(column))
            size += part[-1].nbytes - 8 * len(column)
    return file.schema_arrow, [pa.concat_arrays(parts.pop(0)) for _ in file.schema_arrow]


def _unpacked_size(column: pa.Array) -> int:
    if pa.types.is_dictionary(column.type):
        lengths = pc.binary_length(arrow_as_text(column.dictionary))
        return pc.sum(lengths.take(column.indices)).as_py() or 0
    if pa.types.is_struct(column.type):
        return sum(map(_unpacked_size, column.flatten()))
    if pa.types.is_nested(column.type):
        return _unpacked_size(column.values)
    return column.nbytes
