"""Find where a table starts, and whether it has a header, from its first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from shrinklab.data.columns import vocabulary
from shrinklab.data.columns.numerals import is_number
from shrinklab.data.errors import DataError

HEAD_ROWS = 600
_NO_VALUE = re.compile(f"^$|{vocabulary.MISSING}|{vocabulary.SUPPRESSED}", re.IGNORECASE)
_METADATA = re.compile(r":$|^(source|notes?|author|exported|generated)$", re.IGNORECASE)
_YEAR = re.compile(r"(19|20)\d\d$")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    end: int = 0  # in text, the offset of the next row

    @cached_property
    def filled(self) -> dict[int, str]:
        return {column: bare for column, cell in enumerate(self.cells) if (bare := cell.strip())}

    @property
    def is_comment(self) -> bool:
        return self.filled.get(0, "").startswith("#")


@dataclass(frozen=True)
class Layout:
    titles: list[Row]
    header: Row | None
    start: int  # index of the first row after the titles and the header


def find_layout(rows: Sequence[Row], header_row: int | None) -> Layout:
    present = [row for row in rows if row.filled]
    if not present:
        raise DataError("The file is empty.")
    if header_row is None:
        first, is_header = _guess_first_row(present)
    elif header_row == 0:
        profile = _Profile(present)
        data = (row for row in present if not row.is_comment or profile.is_data(row))
        first, is_header = next(data, present[0]), False
    else:
        chosen = [row for row in present if row.line == header_row]
        if not chosen:
            raise DataError(f"Row {header_row:,} cannot be the header: there is nothing on it.")
        first, is_header = chosen[0], True
    titles = [row for row in present if row.line < first.line]
    return Layout(titles, first if is_header else None, rows.index(first) + is_header)


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows if row.filled)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def lower_rows(present: Sequence[Row]) -> Sequence[Row]:
    """Rows that are most likely data: below any titles, and above any closing notes."""
    comments = next((i for i, row in enumerate(present) if not row.is_comment), 0)
    rows = present[comments:]
    width = max((len(row.filled) for row in rows if any(map(is_number, row.cells))), default=0)
    rows = [row for row in rows if len(row.filled) > 1 or width < 2]
    return rows[len(rows) // 2 :]


class _Profile:
    """What the data rows look like, to hold a possible header against."""

    def __init__(self, present: Sequence[Row]) -> None:
        body = lower_rows(present)[-100:]
        self.values: dict[int, list[str]] = {}
        for row in body:
            for column, cell in row.filled.items():
                self.values.setdefault(column, []).append(cell)
        self.width = usual_width(body)
        self.used = [c for c, cells in self.values.items() if 2 * len(cells) >= len(body)]
        self.numeric = [c for c, cells in self.values.items() if _mostly_numbers(cells)]
        self.spaced = any(cell.startswith(" ") for row in body for cell in row.cells[1:])

    def span(self, row: Row) -> int:
        """Filled cells, allowing for the unnamed first column that R and pandas write."""
        corner = min(self.values)
        unnamed = corner not in row.filled or len(row.cells) == self.width - 1 > 1
        return len(row.filled) + unnamed

    def is_full(self, row: Row) -> bool:
        return self.span(row) >= max(min(2, len(self.used)), 0.6 * len(self.used))

    def is_data(self, row: Row) -> bool:
        return any(is_number(row.filled.get(column, "")) for column in self.numeric)

    def names_numbers(self, row: Row) -> bool:
        """Whether a word stands over a column of numbers."""
        cells = (row.filled.get(column, "") for column in self.numeric)
        return any(not is_number(cell) and not _NO_VALUE.match(cell) for cell in cells)

    def names_years(self, row: Row, least: int = 2) -> bool:
        years = [
            column
            for column in self.numeric
            if _YEAR.match(row.filled.get(column, ""))
            and not any(map(_YEAR.match, self.values[column]))
        ]
        return len(years) >= least

    def recurs(self, row: Row, present: Sequence[Row]) -> bool:
        """Whether each of the row's cells turns up again below it, as data would."""
        below = [other for other in present if other.line > row.line]
        return all(
            any(other.filled.get(column) == cell for other in below)
            for column, cell in row.filled.items()
        )

    def is_title(self, row: Row, rival: Row) -> bool:
        """Whether `row` is a line of prose, given a later row that could be the header."""
        if row.is_comment:
            return True
        if _headings(row) != _headings(rival) and (self.numeric or not _headings(row)):
            return _headings(row) < _headings(rival)
        first = next(iter(row.filled.values()))
        split_sentence = not self.spaced and all(cell[:1] == " " for cell in row.cells[1:])
        if _METADATA.search(first) or (len(row.cells) > 1 and split_sentence):
            return not _headings(row)
        if not self.numeric or _headings(row):
            return False
        return (
            len(self.used) == 1
            or self.span(row) < self.span(rival)
            or len(row.cells) != len(rival.cells) == self.width
            or rival.line > row.line + 1
        )


def _mostly_numbers(cells: list[str]) -> bool:
    given = [cell for cell in cells if not _NO_VALUE.match(cell)]
    return 2 * sum(map(is_number, given)) >= max(1, len(given))


def _headings(row: Row) -> bool:
    return any(map(vocabulary.is_heading, row.filled.values()))


def _guess_first_row(present: Sequence[Row]) -> tuple[Row, bool]:
    """The table's first row, and whether it is a header."""
    profile = _Profile(present)
    full = [row for row in present if profile.is_full(row)] or list(present)
    candidates = _header_candidates(full, profile)
    for index, row in enumerate(candidates):
        if not any(profile.is_title(row, rival) for rival in candidates[index + 1 : index + 9]):
            is_header = bool(profile.numeric) or _headings(row) or not profile.recurs(row, present)
            return row, is_header
    row = full[0]
    corner = min(profile.values)
    is_header = (
        profile.names_numbers(row)
        or profile.names_years(row)
        or (corner not in row.filled and all(corner in other.filled for other in full[1:]))
        or (_headings(row) and profile.names_years(row, least=1))
    )
    if not is_header:
        # A row with a blank count is still a row, though it is not full.
        for above in reversed(present[: present.index(row)]):
            if above.is_comment or above.line != row.line - 1:
                break
            if not profile.is_data(above) and (above.end == 0 or len(above.cells) != profile.width):
                break
            row = above
    return row, is_header


def _header_candidates(full: Sequence[Row], profile: _Profile) -> list[Row]:
    """Rows with words over the numbers that come before the data gets going."""
    if not profile.numeric:
        comments = next((i for i, row in enumerate(full) if not row.is_comment), 0)
        return list(full[max(0, comments - 1) : comments + 4])
    candidates: list[Row] = []
    run = 0
    for row in full[:-1] or full:
        if profile.is_data(row) and not profile.names_years(row):
            run += 1
            if run == 5 or (candidates and _headings(candidates[-1])):
                break
        elif profile.names_numbers(row) or profile.names_years(row):
            # Under rows that look like data ("Year,2020"), a header needs more to show for it.
            after_gap = all(other.line != row.line - 1 for other in full)
            above = full[full.index(row) - 1]
            prose = profile.is_title(above, row) and len(profile.used) > 1
            if not run or _headings(row) or ((after_gap or prose) and row != full[0]):
                candidates.append(row)
                run = 0
    return candidates
