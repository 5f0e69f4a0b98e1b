"""Headers of several rows: which rows belong, and the one name that they give each column."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from shrinklab.data.text import vocabulary
from shrinklab.data.text.numerals import is_number

from .first_rows import METADATA, YEAR, DataPattern, Row, has_headings, is_value

_MOST_ROWS = 5
_AGE_BAND = re.compile(r"\d+ ?([-–+]|to)")
_MISSING = re.compile(vocabulary.MISSING, re.IGNORECASE)


def header_rows(present: Sequence[Row], found: Row, pattern: DataPattern) -> list[Row]:
    """The row that was found to be a header, with its neighbours that are part of it."""
    first = last = present.index(found)
    while last + 2 < len(present) and last - first + 1 < _MOST_ROWS:
        upper, row = present[last : last + 2]
        if not (_touches(upper, row) and continues(upper, row, pattern)):
            break
        last += 1
    while first and last - first + 1 < _MOST_ROWS:
        row, lower = present[first - 1 : first + 1]
        if not (_touches(row, lower) and _spans(row, lower, pattern)):
            break
        first -= 1
    return list(present[first : last + 1])


def numbering_row(present: Sequence[Row], pattern: DataPattern) -> Row | None:
    """A row between the header and the data that only numbers the columns: 1, 2, 3 and so on."""
    for at, (above, row) in enumerate(pairwise(present)):
        if any(is_number(cell) and not YEAR.match(cell) for cell in above.filled.values()):
            break
        if len(above.filled) < 2:  # A row with one cell is a title, not a header.
            continue
        # A merged cell can hide a stray value, so the columns that are named above are enough.
        named = {column: cell for column, cell in row.filled.items() if column in above.filled}
        for cells in (row.filled, named):
            numbers = [cell.strip("()[].-") for cell in cells.values()]
            if len(cells) < 3 or numbers != [str(number) for number in range(1, len(cells) + 1)]:
                continue
            # Data can run 1, 2, 3 too, but not in brackets, nor over a column with no number.
            bracketed = all(cell[0] in "([" for cell in cells.values())
            if bracketed or any(
                not any(is_number(below.filled.get(column, "")) for below in present[at + 2 :])
                for column in cells.keys() & pattern.labels
            ):
                return row
    return None


def _touches(upper: Row, lower: Row) -> bool:
    breaks = sum(cell.count("\n") for cell in upper.cells) if upper.end else 0
    return lower.line == upper.line + 1 + breaks


def continues(upper: Row | None, row: Row, pattern: DataPattern) -> bool:
    """Whether a row under a header names columns too, and is not the first of the data."""
    above = upper.filled if upper else {}
    cells = {c: row.filled[c] for c in pattern.numeric if c in row.filled}
    names = list(cells.values())
    grouped = any(c not in above for c in [*cells, *pattern.labels]) or _repeats(above.values())
    if not names or not all(
        _could_name(cell, pattern.values[c], grouped) for c, cell in cells.items()
    ):
        return False
    words = [name for name in names if not is_value(name) or YEAR.match(name)]
    if pattern.labels and all(row.filled.get(c) in (None, above.get(c)) for c in pattern.labels):
        return bool(words) or len(set(filter(_AGE_BAND.match, names))) > 1
    # A row with a label of its own may be data, such as a place whose count is "pending".
    if not upper or len(words) < len(names) or len(set(names)) < 2:
        return False
    if any(map(YEAR.match, words)):
        return grouped
    return grouped or len(pattern.numeric) == len(pattern.values) or has_headings(row)


def _could_name(cell: str, column: list[str], grouped: bool) -> bool:
    if YEAR.match(cell):  # 2019 is a heading, unless the column's values look like it.
        like = [len(value) == 4 and value.isdecimal() for value in column]
        return not all(map(YEAR.match, column)) if grouped else not any(like)
    return not (is_number(cell) or _MISSING.match(cell) or cell in column[1:])


def _repeats(cells: Collection[str]) -> bool:
    return len(set(cells)) < len(cells)


def _spans(row: Row, lower: Row, pattern: DataPattern) -> bool:
    """Whether a row over a header groups its columns, and is not a title."""
    corner = min(pattern.values)
    groups = {column: cell for column, cell in row.filled.items() if column > corner}
    lead = row.filled.get(corner, "")
    if not groups or row.is_comment or METADATA.search(lead):
        return False
    if any(row.cells[column].startswith(" ") for column in groups) and not pattern.spaced:
        return False  # The row is a sentence that was split at its commas.
    under = [cell for column, cell in lower.filled.items() if column >= min(groups)]
    if not under or any(is_number(cell) and not YEAR.match(cell) for cell in groups.values()):
        return False
    if _repeats(under) or any(row.spans.get(c, c) > c for c in groups):
        return True
    if lead:
        return corner not in lower.filled and len(row.cells) >= len(lower.cells)
    return len(groups) > 1 or corner not in lower.filled or all(map(YEAR.match, under))


def name_parts(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    """Each column's header cells, from the top down. A group's name covers the blanks after it."""
    width = max(len(row.cells) for row in rows)
    parts: list[list[str]] = [[] for _ in range(width)]
    for level, row in enumerate(rows):
        cells = dict(row.filled)
        named_below = {column for lower in rows[level + 1 :] for column in lower.filled}
        merged = any(last > first for first, last in row.spans.items())
        for column, cell in row.filled.items():
            last = row.spans.get(column, column)
            while not merged and last in named_below and last + 1 in named_below - cells.keys():
                if parts[last + 1] != parts[column]:
                    break
                last += 1
            cells |= dict.fromkeys(range(column + 1, last + 1), cell)
        for column, cell in cells.items():
            if cell not in parts[column][-1:]:
                parts[column].append(cell)
    return [tuple(part) for part in parts]
