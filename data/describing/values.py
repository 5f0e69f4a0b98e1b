"""A column's numbers, once it is settled what 1.234 and 1,234 mean in it."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data import strings, vocabulary
from shrinklab.data.errors import DataError
from shrinklab.data.numerals import Numerals, customary_mark, read_numerals, without_status
from shrinklab.data.table import Table

from .screening import Screen


class Numbers:
    """One column read both ways. `rough` will do until the totals are out of the way."""

    def __init__(self, screen: Screen, column: str) -> None:
        self.screen, self.column = screen, column
        screen.measured.add(column)
        cells = screen.cells(column)
        self.numerals = numerals = read_numerals(cells, screen.decimal)
        gaps = np.flatnonzero(np.isnan(numerals.with_point) & np.isnan(numerals.with_comma))
        bare = read_numerals(without_status(cells.take(gaps)))
        numerals.with_point[gaps], numerals.with_comma[gaps] = bare.with_point, bare.with_comma
        found = ~np.isnan(bare.likeliest)
        self.marked, self.gaps = gaps[found], gaps[~found]
        self.gap_cells = pc.utf8_trim_whitespace(cells.take(self.gaps))
        self.rough = numerals.values(screen.decimal) if screen.decimal else numerals.likeliest

    def gaps_like(self, pattern: str) -> NDArray[np.intp]:
        """The rows in use that hold no number, and whose cell fits the pattern."""
        rows = self.gaps[strings.matches(self.gap_cells, pattern)]
        return rows[self.screen.codes[rows] == 0]

    def settled(self, *, whole: bool) -> NDArray[np.float64]:
        """Decide what 1.234 and 1,234 mean in this column, or ask."""
        screen, numerals, in_use = self.screen, self.numerals, self.screen.in_use
        if len(marked := self.marked[in_use[self.marked]]):
            screen.notes.append(
                f"{screen.cite(marked[0], self.column)}, which was read as the number without "
                f"its status mark.{screen.likewise(marked)}"
            )
        ambiguous = numerals.ambiguous & in_use
        if not ambiguous.any():
            return numerals.values(".")
        used = Numerals(numerals.with_point[in_use], numerals.with_comma[in_use])
        mark = screen.decimal or (used.marks.pop() if len(used.marks) == 1 else None)
        if mark is None and not used.marks:
            mark = self._assume_mark(ambiguous, whole)
        if mark is None:
            row = int(np.argmax(ambiguous))
            point, comma = numerals.with_point[row], numerals.with_comma[row]
            raise DataError(
                f"{screen.cite(row, self.column)}, which is ambiguous: it is {point:g} with a "
                f"decimal point, and {comma:g} with a decimal comma. Choose the decimal mark "
                "with --decimal."
            )
        screen.marks[self.column] = mark
        return numerals.values(mark)

    def _assume_mark(self, ambiguous: NDArray[np.bool_], whole: bool) -> str | None:
        screen, numerals, table = self.screen, self.numerals, self.screen.table
        with_comma = (numerals.with_point > numerals.with_comma)[ambiguous]
        if self.column in table.stored_numbers and not with_comma.any():
            return "."
        if with_comma.any() != with_comma.all():
            return None
        row = int(np.argmax(ambiguous))
        if whole:
            # Only a column of nothing but 1,000 and 2,000 could be counts with three decimals.
            decimals = (
                ambiguous[screen.in_use].all() and not (numerals.with_comma[ambiguous] % 1).any()
            )
            return "." if with_comma.all() and not decimals else None
        head = table.frame.head(200)
        marks = set().union(*(read_numerals(strings.to_arrow(head[name])).marks for name in head))
        cell = table.frame[self.column].iloc[row]
        mark = marks.pop() if len(marks) == 1 else customary_mark(cell, table.separator)
        if table.format != "text" and "." in cell:
            mark = None  # typed as text, so the points of stored numbers beside it prove nothing
        if mark:
            screen.notes.append(
                f"{screen.cite(row, self.column)}, which was read as "
                f"{numerals.values(mark)[row]:g}. If that is wrong, choose the decimal mark with "
                "--decimal."
            )
        return mark


def column_values(
    table: Table, name: str, rows: Sequence[int] | NDArray[np.intp], decimal: str | None = None
) -> NDArray[np.float64] | NDArray[np.object_]:
    """A column at these positions of `table.frame`: numbers, NaN where missing, or else text.

    Raises:
        DataError: The decimal mark is ambiguous, or a few words stand among many numbers.
    """
    column, rows = table.column(name), np.asarray(rows, np.intp)
    screen = Screen(table, decimal)
    screen.codes[:] = 1
    screen.codes[rows] = 0
    numbers = Numbers(screen, column)
    absent = numbers.gaps_like(f"^$|{vocabulary.MISSING}")
    words = np.setdiff1d(numbers.gaps_like(""), absent)
    found = numbers.rough[screen.in_use]
    if len(words) and 5 * len(words) < len(np.unique(found[~np.isnan(found)])):
        if len(words := np.setdiff1d(words, numbers.gaps_like(vocabulary.SUPPRESSED))):
            raise DataError(
                f"{screen.cite(words[0], column)}, which otherwise holds numbers."
                f"{screen.likewise(words)} Mend it, or leave the cell blank."
            )
    elif len(words):
        text = pc.utf8_trim_whitespace(screen.cells(column).take(rows))
        return text.to_numpy(zero_copy_only=False)
    return numbers.settled(whole=False)[rows]
