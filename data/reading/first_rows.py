"""A file's first rows, and what the data among them look like."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from shrinklab.data.text import vocabulary
from shrinklab.data.text.numerals import is_number

NO_VALUE = re.compile(f"^$|{vocabulary.MISSING}|{vocabulary.SUPPRESSED}", re.IGNORECASE)
METADATA = re.compile(r":$|^(source|notes?|author|exported|generated)$", re.IGNORECASE)
YEAR = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])?$")  # a year, perhaps with its month: 2020 or 202003
_MARKED_NUMBER = re.compile(r"[\[(]?[\d.,]+ ?[\[(]?[a-z*†‡%]{0,3}[\])]?$", re.IGNORECASE)


def is_value(cell: str) -> bool:
    """Whether a cell belongs among numbers, as 14, "14 p", "<5" and "NA" do."""
    return is_number(cell) or bool(NO_VALUE.match(cell) or _MARKED_NUMBER.match(cell))


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    end: int = 0  # in text, the offset of the next row
    spans: Mapping[int, int] = field(default_factory=dict)  # each merged cell's last column

    @cached_property
    def filled(self) -> dict[int, str]:
        return {column: bare for column, cell in enumerate(self.cells) if (bare := cell.strip())}

    @property
    def is_comment(self) -> bool:
        return self.filled.get(0, "").startswith("#")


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


class DataPattern:
    """What the data rows look like, for comparison with a possible header."""

    def __init__(self, present: Sequence[Row]) -> None:
        body = lower_rows(present)[-100:]
        self.values: dict[int, list[str]] = {}
        for row in body:
            for column, cell in row.filled.items():
                self.values.setdefault(column, []).append(cell)
        self.width = usual_width(body)
        self.used = [c for c, cells in self.values.items() if 2 * len(cells) >= len(body)]
        self.numeric = [c for c, cells in self.values.items() if _mostly_numbers(cells)]
        worded = (c for c in self.used if c not in self.numeric)
        self.labels = [c for c in worded if len(self.values[c]) >= max(2, 0.9 * len(body))]
        self.spaced = any(cell.startswith(" ") for row in body for cell in row.cells[1:])

    def span(self, row: Row) -> int:
        """A row's number of filled cells, counting the unnamed first column of R and pandas."""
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
        return any(not is_number(cell) and not NO_VALUE.match(cell) for cell in cells)

    def names_years(self, row: Row, least: int = 2) -> bool:
        years = [
            column
            for column in self.numeric
            if YEAR.match(row.filled.get(column, ""))
            and not any(map(YEAR.match, self.values[column]))
        ]
        return len(years) >= least

    def recurs(self, row: Row, present: Sequence[Row]) -> bool:
        """Whether each of the row's cells turns up again below it, as data would."""
        below = [other for other in present if other.line > row.line]
        return all(
            any(other.filled.get(column) == cell for other in below)
            for column, cell in row.filled.items()
        )

    def _has_usual_label(self, row: Row) -> bool:
        """Whether a row has the label that most data rows have in some column, and so is data."""
        columns = ((row.filled.get(column, ""), self.values[column]) for column in self.labels)
        return any(2 * cells.count(cell) > max(len(cells), 2) for cell, cells in columns)

    def is_title(self, row: Row, rival: Row, between: int) -> bool:
        """Whether `row` is a line of prose, given a later row that could be the header.

        `between` counts the other such rows between the two, which make no gap.
        """
        if row.is_comment:
            return True
        if self.span(row) >= self.span(rival) and self._has_usual_label(rival):
            return False
        if has_headings(row) != has_headings(rival) and (self.numeric or not has_headings(row)):
            return has_headings(row) < has_headings(rival)
        first = next(iter(row.filled.values()))
        split_sentence = not self.spaced and all(cell[:1] == " " for cell in row.cells[1:])
        if METADATA.search(first) or (len(row.cells) > 1 and split_sentence):
            return not has_headings(row)
        if not self.numeric or has_headings(row):
            return False
        return (
            len(self.used) == 1
            or self.span(row) < self.span(rival)
            or len(row.cells) != len(rival.cells) == self.width
            or rival.line > row.line + 1 + between
        )


def _mostly_numbers(cells: list[str]) -> bool:
    given = [cell for cell in cells if not NO_VALUE.match(cell)]
    return 2 * sum(map(is_number, given)) >= max(1, len(given))


def has_headings(row: Row) -> bool:
    return any(map(vocabulary.is_heading, row.filled.values()))
