"""Split delimited text into columns with Arrow, keeping every row however ragged."""

import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings

from .dialect import NO_SEPARATOR

LONGEST_ROW = 1 << 24


def row_too_long() -> DataError:
    return DataError(f"A row is longer than {LONGEST_ROW >> 20} MB, so the file is not a table.")


def _parse(
    body: bytes | memoryview,
    separator: bytes,
    width: int,
    on_ragged: Callable[[csv.InvalidRow], str] | None,
) -> list[pa.ChunkedArray]:
    names = [str(position) for position in range(width)]
    if separator == NO_SEPARATOR:
        # Arrow needs a real separator; any that the text lacks will do.
        unused = (bytes([code]) for code in (*range(1, 9), *range(14, 32)))
        separator = next((mark for mark in unused if not re.search(mark, body)), b"\x01")
    try:
        return csv.read_csv(
            pa.BufferReader(body),
            # Arrow numbers the ragged rows only when it reads on one thread.
            csv.ReadOptions(column_names=names, use_threads=False, block_size=LONGEST_ROW),
            csv.ParseOptions(
                delimiter=separator.decode(),
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=on_ragged,
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, strings.TEXT), check_utf8=False),
        ).columns
    except pa.ArrowInvalid as error:
        if "straddl" in str(error):
            raise row_too_long() from None
        raise DataError(f"The text cannot be read as a table: {error}") from None


def read_rows(
    body: bytes | memoryview, separator: bytes, width: int
) -> tuple[list[pa.Array], NDArray[np.int64]]:
    """The columns, and each row's number of fields.

    Short rows are padded. The surplus of long rows goes into one further column.
    """
    if not body:
        return [pa.array([], strings.TEXT)] * width, np.zeros(0, np.int64)
    numbers: dict[int, list[int]] = defaultdict(list)
    texts: dict[int, bytearray] = defaultdict(bytearray)

    def keep(row: csv.InvalidRow) -> str:
        numbers[row.actual_columns].append(row.number - 1)
        texts[row.actual_columns] += row.text.encode() + b"\n"
        return "skip"

    regular = _parse(body, separator, width, keep)
    fields = np.full(len(regular[0]) + sum(map(len, numbers.values())), width)
    if not numbers:
        # Columns are joined one at a time, so that the table is never in memory twice.
        return [_joined(regular.pop(0).chunks) for _ in range(width)], fields
    limits.check_shape(1, max(numbers))
    parts = [[*regular, pa.chunked_array([pa.repeat(strings.text(""), len(regular[0]))])]]
    for size, rows in numbers.items():
        fields[rows] = size
        part = _parse(bytes(texts[size]), separator, size, None)
        if size > width:
            surplus = pc.binary_join_element_wise(*part[width:], strings.text(separator.decode()))
            part = [*part[:width], pc.utf8_rtrim(surplus, separator.decode() + " ")]
        padding = pa.chunked_array([pa.repeat(strings.text(""), len(rows))])
        parts.append(part + [padding] * (width + 1 - len(part)))
    order = np.argsort(np.concatenate([np.flatnonzero(fields == width), *numbers.values()]))
    del regular
    return [
        _joined([chunk for part in parts for chunk in part.pop(0).chunks]).take(order)
        for _ in range(width + 1)
    ], fields


def _joined(chunks: list[pa.Array]) -> pa.Array:
    if len(chunks) == 1:
        return chunks[0]
    # Otherwise Arrow holds on to the previous column's memory.
    pa.default_memory_pool().release_unused()
    return pa.concat_arrays(chunks)
