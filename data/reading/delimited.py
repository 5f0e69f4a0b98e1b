"""Read CSV and its relatives with Arrow, keeping every row however ragged."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from shrinklab.data import limits, strings
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table

from .assembly import assemble
from .decoding import decode
from .dialect import NO_SEPARATOR, Dialect, count_line_ends, find_dialect, may_be_spaced
from .layout import Row, find_layout, usual_width
from .spaces import spaces_to_tabs

_LONGEST_ROW = 1 << 24


def read_delimited(
    content: bytes, encoding: str | None, separator: str | None, header_row: int | None
) -> Table:
    content, encoding, notes = decode(content, encoding)
    if b"\r\r\n" in content[: 1 << 16]:  # line ends that were translated twice
        content = content.replace(b"\r\r\n", b"\r\n")
    line_ends = count_line_ends(content)
    limits.check_shape(line_ends - 1, 1)
    if re.fullmatch(rb'[\s,;|"]*+', content):
        raise DataError("The file is empty.")
    if not re.search(rb"[\r\n]", content[:_LONGEST_ROW]) and len(content) > _LONGEST_ROW:
        raise _row_too_long()
    dialect = find_dialect(content, separator)
    mark = "" if dialect.separator == NO_SEPARATOR else dialect.separator.decode()
    if may_be_spaced(content, dialect, separator) and (
        tabbed := spaces_to_tabs(content, chosen=mark == " ")
    ):
        if mark != " ":
            notes.append("Spaces were taken to part the columns. If not, choose the separator.")
        content, dialect, mark = tabbed, Dialect(b"\t"), " "
        line_ends = count_line_ends(content)
    head = dialect.head(content, header_row or 0)
    limits.check_shape(1, max((len(row.cells) for row in head), default=0))
    layout = find_layout(head, header_row)

    rows = head[layout.start :]
    headers = layout.header.cells if layout.header else None
    if headers and layout.header_height == 1 and _has_row_names(headers, rows, dialect.separator):
        headers = ["", *headers]
        notes.append("The header is one name short, so the first column was read as row names.")
    if separator is None and not headers and all(re.search(r"\d,", r.cells[0]) for r in rows[:20]):
        notes.append("Commas were read as part of the numbers. If not, choose the separator.")
    width = len(headers) if headers else usual_width(rows)
    limits.check_shape(line_ends - 1, width)
    start = head[layout.start - 1].end if layout.start else dialect.start
    first_line = count_line_ends(content, 0, start) + 1
    body: bytes | memoryview = memoryview(content)[start:]  # not a second copy of the file
    quote_notes: list[str] = []
    if not dialect.is_well_quoted(content, start):
        body, quote_notes = dialect.mend_quotes(content[start:], width, first_line)
    columns, fields = _read_rows(body, dialect.separator, width)

    lines = np.arange(first_line, first_line + len(fields))
    ends_cleanly = content.endswith((b"\n", b"\r"))
    if len(fields) and lines[-1] != line_ends + (not ends_cleanly):
        breaks = sum(pc.count_substring_regex(c, r"\r\n|\r|\n").to_numpy() for c in columns)
        lines += np.cumsum(breaks) - breaks
        spanning = lines[breaks > 0]
        notes.append(
            f"Quoted cells run over several lines in {strings.plural(len(spanning), 'row')} "
            f"(line {strings.listed(spanning, len(spanning))})."
        )
    table = assemble(columns, headers, lines, layout, separator=mark)
    # What lies under the table need not have its width.
    end = np.searchsorted(lines, table.lines[min(table.set_aside)]) if table.set_aside else None
    ragged, ragged_notes = _judge_ragged(
        [column[:end] for column in columns], fields[:end], width, lines, ends_cleanly or bool(end)
    )
    positions = np.searchsorted(table.lines, lines[list(ragged)]).tolist()
    return replace(
        table,
        encoding=encoding,
        set_aside={**dict(zip(positions, ragged.values(), strict=True)), **table.set_aside},
        notes=(*notes, *table.notes, *quote_notes, *ragged_notes),
    )


def _row_too_long() -> DataError:
    return DataError(f"A row is longer than {_LONGEST_ROW >> 20} MB, so the file is not a table.")


def _has_row_names(headers: list[str], rows: list[Row], separator: bytes) -> bool:
    """R's write.table leaves the row names' header out, so the others stand one too far left."""
    rows = [row for row in rows if row.filled]
    if len(rows) < 2 or any(len(row.cells) != len(headers) + 1 for row in rows):
        return False
    names = {row.cells[0] for row in rows}
    # An unquoted comma in every row, as in 1,234 or Portland, OR, also gives one field more.
    split_cells = separator == b"," and (
        all(any(cell.startswith(" ") for cell in row.cells) for row in rows)
        or all(any(re.fullmatch(r"\d{3}", cell) for cell in row.cells[1:]) for row in rows)
    )
    return (
        len(names) == len(rows) and any(row.cells[-1].strip() for row in rows) and not split_cells
    )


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
            csv.ReadOptions(column_names=names, use_threads=False, block_size=_LONGEST_ROW),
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
            raise _row_too_long() from None
        raise DataError(f"The text cannot be read as a table: {error}") from None


def _read_rows(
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
        # One at a time, so that the table is never in memory twice.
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
    pa.default_memory_pool().release_unused()  # or Arrow keeps what the last column freed
    return pa.concat_arrays(chunks)


def _judge_ragged(
    columns: list[pa.Array],
    fields: NDArray[np.int64],
    width: int,
    lines: NDArray[np.int64],
    ends_cleanly: bool,
) -> tuple[dict[int, str], list[str]]:
    if len(columns) == width:
        return {}, []
    notes = []
    long = np.flatnonzero(~strings.is_blank(columns[width]))
    set_aside = dict.fromkeys(long.tolist(), "more fields than the table has columns")
    if len(long):
        notes.append(
            f"There are more than {strings.plural(width, 'field')} in "
            f"{strings.plural(len(long), 'row')} (line {strings.listed(lines[long], len(long))}), "
            "so cells may be out of place. The surplus is kept in a last column. "
            "Put quotes round cells that hold the separator."
        )
    short = np.flatnonzero((fields < width) & ((fields > 1) | ~strings.is_blank(columns[0])))
    if not ends_cleanly and short.tolist() == [len(fields) - 1]:
        set_aside[len(fields) - 1] = "incomplete last line"
        notes.append(
            f"The last line ({lines[-1]:,}) stops after {fields[-1]} of {width} fields. "
            "The file may be cut short."
        )
    elif len(short):
        notes.append(
            f"There are fewer than {width} fields in {strings.plural(len(short), 'row')} "
            f"(line {strings.listed(lines[short], len(short))}). The last cells were left blank."
        )
    return set_aside, notes
