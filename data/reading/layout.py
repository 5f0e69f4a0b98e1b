"""Find where a table starts, and whether it has a header, from its first rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from shrinklab.data.problems.errors import DataError
from shrinklab.data.text.numerals import is_number

from .first_rows import YEAR, DataPattern, Row, has_headings, is_value, lower_rows, usual_width
from .headers import continues, header_rows, name_parts, numbering_row

__all__ = ["HEAD_ROWS", "Layout", "Row", "find_layout", "lower_rows", "usual_width"]

HEAD_ROWS = 600
_SHORTEST_TABLE = 5  # A shorter block of rows above a table is its summary or metadata.


@dataclass(frozen=True)
class Layout:
    titles: list[Row]
    header: Row | None
    start: int  # index of the first row after the titles and the header
    header_height: int = 1
    name_parts: Sequence[tuple[str, ...]] = ()  # for each column, if the header has several rows
    numbering: Row | None = None  # a row under the header that only numbers the columns


def find_layout(rows: Sequence[Row], header_row: int | None) -> Layout:
    present = [row for row in rows if row.filled]
    if not present:
        raise DataError("The file is empty.")
    numbering = None
    if header_row is None:
        present = _first_table(present)
        pattern = DataPattern(present)
        if numbering := numbering_row(present, pattern):
            first, is_header = present[present.index(numbering) - 1], True
            present.remove(numbering)
        else:
            first, is_header = _guess_first_row(present, pattern)
        if not is_header:
            first, is_header = _sparse_header(present, first, pattern)
        header = header_rows(present, first, pattern) if is_header else []
    elif header_row == 0:
        pattern = DataPattern(present)
        data = (row for row in present if not row.is_comment or pattern.is_data(row))
        first, header = next(data, present[0]), []
    else:
        header = [row for row in present if row.line == header_row]
        if not header:
            raise DataError(f"Row {header_row:,} cannot be the header: there is nothing on it.")
    first = header[0] if header else first
    titles = [row for row in present if row.line < first.line]
    if not header:
        return Layout(titles, None, rows.index(first))
    start = rows.index(numbering or header[-1]) + 1
    if len(header) == 1:
        return Layout(titles, first, start, numbering=numbering)
    parts = name_parts(header)
    joined = replace(first, cells=list(map(" ".join, parts)))
    return Layout(titles, joined, start, len(header), parts, numbering)


def _first_table(present: list[Row]) -> list[Row]:
    """The rows to the end of the first table, so that a larger one below is not taken for it."""
    run: list[Row] = []
    named: list[int] = []
    for index, (before, row) in enumerate(pairwise([present[0], *present])):
        if any(is_number(cell) and not YEAR.match(cell) for cell in row.filled.values()):
            run.append(row)
            continue
        ended = len(run) >= _SHORTEST_TABLE and row.line > before.line + 1
        if ended and any(all(is_value(r.filled.get(c, "")) for r in run) for c in named):
            return present[:index]
        if len(row.filled) > 1 and not row.is_comment:
            named, run = list(row.filled), []
    return present


def _sparse_header(present: list[Row], first: Row, pattern: DataPattern) -> tuple[Row, bool]:
    """A header too empty to have been found, which names only the columns of numbers."""
    index = present.index(first)
    for row in (first, *present[max(0, index - 1) : index]):
        padded = len(row.cells) >= pattern.width and min(pattern.values) not in row.filled
        if padded and first.line - row.line < 2 and continues(None, row, pattern):
            return row, True
    return first, False


def _guess_first_row(present: Sequence[Row], pattern: DataPattern) -> tuple[Row, bool]:
    """The table's first row, and whether it is a header."""
    full = [row for row in present if pattern.is_full(row)] or list(present)
    candidates = _header_candidates(full, pattern)
    for index, row in enumerate(candidates):
        rivals = enumerate(candidates[index + 1 : index + 9])
        if not any(pattern.is_title(row, rival, between) for between, rival in rivals):
            is_header = (
                bool(pattern.numeric) or has_headings(row) or not pattern.recurs(row, present)
            )
            return row, is_header
    row = full[0]
    corner = min(pattern.values)
    is_header = (
        pattern.names_numbers(row)
        or pattern.names_years(row)
        or (corner not in row.filled and all(corner in other.filled for other in full[1:]))
        or (has_headings(row) and pattern.names_years(row, least=1))
    )
    if not is_header:
        # A row with a blank count is still a row, though it is not full.
        for above in reversed(present[: present.index(row)]):
            if above.is_comment or above.line != row.line - 1:
                break
            if not pattern.is_data(above) and (above.end == 0 or len(above.cells) != pattern.width):
                break
            row = above
    return row, is_header


def _header_candidates(full: Sequence[Row], pattern: DataPattern) -> list[Row]:
    """Rows with words over the numbers that come before the data gets going."""
    if not pattern.numeric:
        comments = next((i for i, row in enumerate(full) if not row.is_comment), 0)
        return list(full[max(0, comments - 1) : comments + 4])
    candidates: list[Row] = []
    run = 0
    for row in full[:-1] or full:
        if pattern.is_data(row) and not pattern.names_years(row):
            run += 1
            if run == 5 or (candidates and has_headings(candidates[-1])):
                break
        elif pattern.names_numbers(row) or pattern.names_years(row):
            # Below rows that look like data ("Year,2020"), a header needs stronger evidence.
            after_gap = all(other.line != row.line - 1 for other in full)
            above = full[full.index(row) - 1]
            prose = pattern.is_title(above, row, between=0) and len(pattern.used) > 1
            if not run or has_headings(row) or ((after_gap or prose) and row != full[0]):
                candidates.append(row)
                run = 0
    return candidates
