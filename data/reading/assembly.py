"""The last step for every format: drop what is empty, name the columns, make the Table."""

from collections.abc import Container

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings

from .endings import NOTE, OTHER_TABLE, footnotes, next_table
from .layout import Layout
from .table import Table, unique_names


def assemble(
    columns: list[pa.Array],
    headers: list[str] | None,
    lines: NDArray[np.int64],
    layout: Layout | None,
    *,
    format: str = "text",
    separator: str | None = None,
    set_aside: dict[int, str] | None = None,
    stored: Container[int] = (),
) -> Table:
    """Build the Table from its columns. `layout` is None if the source has no titles or padding.

    `stored` has the positions of the columns whose numbers were stored as numbers.
    """
    typed = [*(headers or []), *[""] * (len(columns) - len(headers or []))]
    if layout is None:
        frame = _named_frame(columns, typed, separator)
        numbers = frozenset(name for at, name in enumerate(frame) if at in stored)
        return Table(frame, tuple(typed), lines, format=format, stored_numbers=numbers)
    filled = np.zeros(len(lines), np.int16)
    kept = []
    for position, column in enumerate(columns):
        blank = strings.is_blank(column)
        filled += ~blank
        if typed[position].strip() or not blank.all():
            kept.append(position)
    if not filled.any():
        found = strings.quoted(" ".join(typed))
        raise DataError(f"The file has a header ({found}) but no rows under it.")
    columns, typed = [columns[i] for i in kept], [typed[i] for i in kept]

    present = np.flatnonzero(filled)
    rows = present
    if len(columns) == 1:
        # In a lone column, an empty line between values is a blank value.
        rows = np.arange(present[0], present[-1] + 1)
    blank_rows = int(rows[-1]) + 1 - len(rows)
    reasons = dict(set_aside or {})
    end, header = next_table(columns, typed, present, filled) or (len(present), 0)
    reasons |= dict.fromkeys(footnotes(columns, present[:end], filled), NOTE)
    reasons |= dict.fromkeys(present[end:].tolist(), OTHER_TABLE)
    positions = np.searchsorted(rows, list(reasons)).tolist()
    if len(rows) < len(lines):
        for position, column in enumerate(columns):
            columns[position] = column.take(rows)

    originals = unique_names(typed) if headers is None else typed
    frame = _named_frame(columns, originals, separator)
    titles = [(row.line, (separator or " ").join(row.filled.values())) for row in layout.titles]
    notes = []
    if titles:
        shown = strings.listed((strings.quoted(title) for _, title in titles), len(titles), most=1)
        notes.append(f"Skipped {strings.plural(len(titles), 'line')} above the table: {shown}.")
    if headers is None:
        notes.append("The first row was read as data, not as a header.")
    if layout.header_height > 1:
        notes.append(f"The column names were joined from {layout.header_height} rows.")
    word = "line" if format == "text" else "row"
    if layout.numbering:
        where = f"{word.capitalize()} {layout.numbering.line:,}"
        notes.append(f"{where} only numbers the columns, so it was read as part of the header.")
    if header:
        notes.append(
            f"Another table starts on {word} {lines[present[end]]:,}, and was set aside. "
            f"To read it instead, choose {lines[present[header]]} as the header row."
        )
    if blank_rows:
        notes.append(f"Skipped {strings.plural(blank_rows, 'empty row')}.")
    named, parts = list(zip(kept, frame.columns, strict=True)), layout.name_parts
    return Table(
        frame=frame,
        headers=tuple(originals),
        lines=lines[rows] if len(rows) < len(lines) else lines,
        format=format,
        separator=separator,
        header_row=layout.header.line if layout.header else 0,
        title_lines=tuple(titles),
        blank_rows=blank_rows,
        set_aside=dict(zip(positions, reasons.values(), strict=True)),
        notes=tuple(notes),
        stored_numbers=frozenset(name for at, name in named if at in stored),
        header_height=layout.header_height,
        name_parts={name: parts[at] for at, name in named if at < len(parts)},
    )


def _named_frame(
    columns: list[pa.Array], headers: list[str], separator: str | None = None
) -> pd.DataFrame:
    names = unique_names(headers)
    cells = (strings.to_series(strings.composed_cells(column)) for column in columns)
    frame = pd.DataFrame(dict(zip(names, cells, strict=True)), copy=False)
    frame.attrs = {"headers": dict(zip(names, headers, strict=True)), "separator": separator}
    return frame
