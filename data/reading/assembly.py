"""The last step for every format: drop what is empty, name the columns, make the Table."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from shrinklab.data import strings
from shrinklab.data.columns.numerals import is_number
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table, unique_names

from .layout import Layout

_FOOTNOTE = re.compile(r"\s*(# |[*†©]+ ?\w+ |(data )?(sources?|notes?|quelle) ?:)", re.IGNORECASE)
_MOST_FOOTNOTES = 100


def assemble(
    columns: list[pa.Array],
    headers: list[str] | None,
    lines: NDArray[np.int64],
    layout: Layout,
    *,
    format: str = "text",
    separator: str | None = None,
    set_aside: dict[int, str] | None = None,
) -> Table:
    typed = [*(headers or []), *[""] * (len(columns) - len(headers or []))]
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
    reasons |= dict.fromkeys(_footnotes(columns, present, filled), "note under the table")
    positions = np.searchsorted(rows, list(reasons)).tolist()
    if len(rows) < len(lines):
        for position, column in enumerate(columns):
            columns[position] = column.take(rows)

    originals = unique_names(typed) if headers is None else typed
    frame = named_frame(columns, originals, separator)
    titles = [(row.line, (separator or " ").join(row.filled.values())) for row in layout.titles]
    notes = []
    if titles:
        shown = strings.listed((strings.quoted(title) for _, title in titles), len(titles), most=3)
        notes.append(f"Skipped {strings.plural(len(titles), 'line')} above the table: {shown}.")
    if headers is None:
        notes.append("The first row was read as data, not as a header.")
    if blank_rows:
        notes.append(f"Skipped {strings.plural(blank_rows, 'empty row')}.")
    return Table(
        frame=frame,
        headers=tuple(originals),
        lines=lines[rows],
        format=format,
        separator=separator,
        header_row=layout.header.line if layout.header else 0,
        title_lines=tuple(titles),
        blank_rows=blank_rows,
        set_aside=dict(zip(positions, reasons.values(), strict=True)),
        notes=tuple(notes),
    )


def named_frame(
    columns: list[pa.Array], headers: list[str], separator: str | None = None
) -> pd.DataFrame:
    names = unique_names(headers)
    frame = pd.DataFrame(dict(zip(names, map(strings.to_series, columns), strict=True)), copy=False)
    frame.attrs = {"headers": dict(zip(names, headers, strict=True)), "separator": separator}
    return frame


def _footnotes(
    columns: list[pa.Array], present: NDArray[np.intp], filled: NDArray[np.int16]
) -> list[int]:
    """Closing rows of prose: from one that begins like a note, or a lone cell after a gap."""
    start = None
    for index in range(len(present) - 1, max(0, len(present) - _MOST_FOOTNOTES), -1):
        row = int(present[index])
        first = columns[0][row].as_py()
        lone = filled[row] == 1 and first.strip() and not is_number(first)
        if _FOOTNOTE.match(first) and (lone or not _has_numbers(columns, row) or ":" in first):
            start = index
        elif not lone:
            break
        elif len(columns) > 1 and present[index - 1] < row - 1 and " " in first.strip():
            start = index
    return [] if start is None else present[start:].tolist()


def _has_numbers(columns: list[pa.Array], row: int) -> bool:
    return any(is_number(column[row].as_py()) for column in columns)
