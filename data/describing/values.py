"""A column's numbers, once it is settled what 1.234 and 1,234 mean in it."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Choice, Message, Question
from shrinklab.data.reading.table import Table
from shrinklab.data.text import strings, vocabulary
from shrinklab.data.text.numerals import Numerals, customary_mark, read_numerals, without_status

from .screening import Screen

_FEWEST_PLAIN = 20


class Numbers:
    """A column's numbers. `rough` is a first reading, and `settled` resolves the decimal mark."""

    def __init__(self, screen: Screen, column: str, percent: bool = False) -> None:
        self.screen, self.column = screen, column
        cells = screen.cells(column)
        if percent:
            cells = pc.replace_substring_regex(cells, r"\s*%", "")
        if column not in screen.parsed:
            screen.parsed[column] = _parse(cells, screen.decimal)
        self.numerals, self.marked = numerals, _ = screen.parsed[column]
        self.rough = numerals.values(screen.decimal) if screen.decimal else numerals.likeliest
        self.gaps = np.flatnonzero(np.isnan(self.rough))
        self.gap_cells = pc.utf8_trim_whitespace(cells.take(self.gaps))

    def gaps_like(self, pattern: str) -> NDArray[np.intp]:
        """The rows in use that hold no number, and whose cell fits the pattern."""
        if not len(self.gaps):
            return self.gaps
        rows = self.gaps[strings.matches(self.gap_cells, pattern)]
        return rows[self.screen.codes[rows] == 0]

    def settled(self, *, whole: bool) -> NDArray[np.float64]:
        """Decide what 1.234 and 1,234 mean in this column, or ask."""
        screen, numerals, in_use = self.screen, self.numerals, self.screen.in_use
        if len(marked := self.marked[in_use[self.marked]]):
            fact = (
                f"{screen.cite(marked[0], self.column)}, which was read as the number without "
                f"its status mark or brackets.{screen.likewise(marked)}"
            )
            screen.notes.append(Message("status_mark", fact))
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
            readings = sorted([(point, "point"), (comma, "comma")], reverse=True)
            choices = tuple(Choice(f"{value:g}", {"decimal": name}) for value, name in readings)
            cited = screen.cite(row, self.column)
            raise DataError(
                f"{cited}, which is ambiguous: it is {point:g} with a decimal point, and "
                f"{comma:g} with a decimal comma. Choose the decimal mark with --decimal.",
                question=Question("decimal", f"{cited}. Which number is that?", choices),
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
            if with_comma.all():
                return None if decimals else "."
            # If the plain numbers are whole and stop just short of 1,000, then 1.154 means 1154.
            plain = numerals.with_point[screen.in_use & ~ambiguous]
            plain = plain[~np.isnan(plain)]
            if len(plain) < _FEWEST_PLAIN or (plain % 1).any() or not 500 <= plain.max() < 1000:
                return None
            return self._noted(row, ",")
        head = table.frame.head(200)
        marks = set().union(*(read_numerals(strings.to_arrow(head[name])).marks for name in head))
        cell = table.frame[self.column].iloc[row]
        mark = marks.pop() if len(marks) == 1 else customary_mark(cell, table.separator)
        if table.format != "text" and "." in cell:
            mark = None  # The cell was typed as text, so stored numbers do not show its mark.
        return mark and self._noted(row, mark)

    def _noted(self, row: int, mark: str) -> str:
        cited = self.screen.cite(row, self.column)
        fact = f"{cited}, which was read as {self.numerals.values(mark)[row]:g}."
        remedy = "If that is wrong, choose the decimal mark with --decimal."
        self.screen.notes.append(Message("decimal", fact, remedy))
        return mark


def _parse(cells: pa.Array, decimal: str | None) -> tuple[Numerals, NDArray[np.intp]]:
    """Parse cells as numbers. Also returns the rows whose number had a status mark removed."""
    numerals = read_numerals(cells, decimal)
    gaps = np.flatnonzero(np.isnan(numerals.with_point) & np.isnan(numerals.with_comma))
    if not len(gaps):
        return numerals, gaps
    bare = read_numerals(without_status(cells.take(gaps)))
    numerals.with_point[gaps], numerals.with_comma[gaps] = bare.with_point, bare.with_comma
    return numerals, gaps[~np.isnan(bare.likeliest)]


def column_values(
    table: Table, name: str, rows: Sequence[int] | NDArray[np.intp], decimal: str | None = None
) -> NDArray[np.float64] | NDArray[np.object_]:
    """A column's cells as numbers, with NaN where one is missing, or else as text.

    Args:
        table: From `read_table`.
        name: The column.
        rows: Positions in `table.frame`.
        decimal: As for `extract_counts`.

    Raises:
        DataError: The decimal mark is ambiguous, or a few words stand among many numbers.

    Example:
        >>> from shrinklab.data import read_table
        >>> column_values(read_table("town,size\\nAsh,1.5\\nElm,2\\n"), "size", [0, 1]).tolist()
        [1.5, 2.0]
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
