"""Read a table's columns as counts, exposures and places, and record the rows that fail."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data import limits, strings
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table

from . import vocabulary
from .numerals import Numerals, customary_mark, read_degrees, read_numerals

TOTAL_ROW = "total row"
_LIKE_TOTAL = re.compile(r"\W*(grand |all\b|overall|total|sum\b|gesamt)|.*\btotal\W*$", re.I)


class Screen:
    """The rows of one table that are still in use, and why the others are not."""

    def __init__(self, table: Table, decimal: str | None) -> None:
        self.table = table
        self.decimal = decimal
        self.marks: dict[str, str] = {}
        self.notes: list[str] = []
        self.reasons = [""]
        self.codes = np.zeros(len(table.frame), np.int16)  # an index into `reasons`
        self._columns: list[str | None] = [None]
        for reason in dict.fromkeys(table.set_aside.values()):
            rows = [row for row, why in table.set_aside.items() if why == reason]
            self.leave_out(np.array(rows), reason, table.columns[0])

    @property
    def in_use(self) -> NDArray[np.bool_]:
        return self.codes == 0

    def cells(self, column: str) -> pa.Array:
        return strings.to_arrow(self.table.frame[column])

    def leave_out(self, rows: NDArray[np.intp], reason: str, column: str) -> None:
        """A row keeps the first reason it is given."""
        rows = rows[self.codes[rows] == 0]
        if len(rows):
            self.codes[rows] = len(self.reasons)
            self.reasons.append(reason)
            self._columns.append(column)

    def refuse(self, bad: NDArray[np.bool_], column: str, problem: str) -> None:
        rows = np.flatnonzero(bad & self.in_use)
        if len(rows):
            more = f" The same goes for {strings.plural(len(rows) - 1, 'more row')}."
            raise DataError(f"{self.cite(rows[0], column)}{problem}{more if len(rows) > 1 else ''}")

    def cite(self, row: int, column: str) -> str:
        value = strings.quoted(self.table.frame[column].iloc[row])
        line = f"{self.table.line_word.capitalize()} {self.table.lines[row]}"
        return f"{line} has {value} in the column {strings.quoted(column)}"

    def whole_numbers(self, column: str, what: str, *, find_total: bool) -> NDArray[np.int64]:
        """The column as whole numbers, with 0 standing in for the rows that it leaves out."""
        numerals = read_numerals(self.cells(column), self.decimal)
        if find_total:
            self.leave_out_total(numerals.values(self.decimal or "."), column)
        values = self._settle(numerals, column, whole=True)
        self._leave_out_missing(values, column, what)
        self.refuse(values < 0, column, f", but a {what} cannot be negative.")
        fractional = values != np.floor(values)
        problem = f", but a {what} must be a whole number."
        if numerals.ambiguous[fractional & self.in_use].any():
            problem += " If its mark separates thousands, choose the other as the decimal mark."
        self.refuse(fractional, column, problem)
        self.refuse(values > limits.MAX_COUNT, column, f", which is too large for a {what}.")
        return np.where(self.in_use, values, 0).astype(np.int64)

    def exposures(self, column: str, counts: NDArray[np.int64]) -> NDArray[np.float64]:
        numerals = read_numerals(self.cells(column), self.decimal)
        values = self._settle(numerals, column, whole=False)
        self._leave_out_missing(values, column, "exposure")
        self.refuse(values < 0, column, ", but an exposure cannot be negative.")
        problem = ", but its count is positive, and events cannot happen at zero exposure."
        self.refuse((values == 0) & (counts > 0), column, problem)
        return values

    def degrees(self, column: str, low: float, high: float) -> NDArray[np.float64]:
        typed = self.cells(column)
        values = read_degrees(typed)
        self.marks[column] = "," if strings.matches(typed, ",").any() else "."
        return np.where((values >= low) & (values <= high), values, np.nan)

    def leave_out_total(self, values: NDArray[np.float64] | None, column: str) -> None:
        """Leave out a closing total, and an opening one if it is the sum of the rest."""
        rows = np.flatnonzero(self.in_use)
        if values is not None:
            rows = rows[~np.isnan(values[rows])]
        if len(rows) < 2:
            return
        for row, closing in ((rows[-1], True), (rows[0], False)):
            adds_up = values is not None and 0 < 2 * values[row] == values[rows].sum()
            typed = self.table.frame.iloc[row]
            for name, cell in typed.items():
                plain = re.match(vocabulary.TOTAL, cell, re.IGNORECASE)
                # "Total" may be one of a column's categories, and "Total Wine" is a shop.
                if (adds_up and (plain or _LIKE_TOTAL.match(cell))) or (
                    plain and closing and (self.table.frame[name] == cell).sum() == 1
                ):
                    self.leave_out(np.array([row]), TOTAL_ROW, name)
                    return
            if closing and adds_up and len(rows) > 3 and self._is_unlabelled(row):
                self.leave_out(np.array([row]), TOTAL_ROW, column)
                return

    def _is_unlabelled(self, row: int) -> bool:
        first = self.table.frame.iloc[:, 0].str.strip()
        return not first.iloc[row] and bool((first.iloc[:row] != "").all())

    def point_out_totals(self, column: str) -> None:
        rows = np.flatnonzero(strings.matches(self.cells(column), vocabulary.TOTAL) & self.in_use)
        if len(rows):
            self.notes.append(
                f"{self.cite(rows[0], column)}, and was fitted like any other row"
                f"{f', as were {len(rows) - 1:,} more like it' if len(rows) > 1 else ''}. "
                "Remove such rows if they are sums of others."
            )

    def _settle(self, numerals: Numerals, column: str, *, whole: bool) -> NDArray[np.float64]:
        """Decide what 1.234 and 1,234 mean in this column, or ask."""
        ambiguous = numerals.ambiguous & self.in_use
        if not ambiguous.any():
            return numerals.values(".")
        used = Numerals(numerals.with_point[self.in_use], numerals.with_comma[self.in_use])
        mark = self.decimal or (used.marks.pop() if len(used.marks) == 1 else None)
        if mark is None and not used.marks:
            mark = self._assume_mark(numerals, ambiguous, column, whole)
        if mark is None:
            row = int(np.argmax(ambiguous))
            point, comma = numerals.with_point[row], numerals.with_comma[row]
            raise DataError(
                f"{self.cite(row, column)}, which is ambiguous: it is {point:g} with a decimal "
                f"point, and {comma:g} with a decimal comma. Choose the decimal mark."
            )
        self.marks[column] = mark
        return numerals.values(mark)

    def _assume_mark(
        self, numerals: Numerals, ambiguous: NDArray[np.bool_], column: str, whole: bool
    ) -> str | None:
        with_comma = (numerals.with_point > numerals.with_comma)[ambiguous]
        if self.table.format != "text" and not with_comma.any():
            return "."  # a stored number, written out by the reader
        if with_comma.any() != with_comma.all():
            return None
        row = int(np.argmax(ambiguous))
        if whole:
            # Only a column of nothing but 1,000 and 2,000 could be counts with three decimals.
            decimals = (
                ambiguous[self.in_use].all() and not (numerals.with_comma[ambiguous] % 1).any()
            )
            return "." if with_comma.all() and not decimals else None
        head = self.table.frame.head(200)
        marks = set().union(*(read_numerals(strings.to_arrow(head[name])).marks for name in head))
        cell = self.table.frame[column].iloc[row]
        mark = marks.pop() if len(marks) == 1 else customary_mark(cell, self.table.separator)
        if mark:
            value = numerals.values(mark)[row]
            self.notes.append(
                f"{self.cite(row, column)}, which was read as {value:g}. "
                "If that is wrong, choose the decimal mark."
            )
        return mark

    def _leave_out_missing(self, values: NDArray[np.float64], column: str, what: str) -> None:
        rows = np.flatnonzero(np.isnan(values))
        typed = pc.utf8_trim_whitespace(self.cells(column).take(rows))
        for pattern, kind in (
            ("^$", "is blank"),
            (vocabulary.MISSING, "is missing"),
            (vocabulary.SUPPRESSED, "is suppressed or a range"),
            ("", "is not a number"),
        ):
            self.leave_out(rows[strings.matches(typed, pattern)], f"{what} {kind}", column)

    def report(self) -> tuple[pd.DataFrame, list[str]]:
        """The rows left out, and one sentence for each reason."""
        rows = np.flatnonzero(self.codes)
        codes, lines = self.codes[rows], self.table.lines[rows]
        values = pa.repeat(strings.text(""), len(rows))
        notes = []
        for code, (column, reason) in enumerate(zip(self._columns, self.reasons, strict=True)):
            if column is None:
                continue
            these = codes == code
            typed = self.cells(column).take(rows)
            values = pc.if_else(these, typed, values)
            examples = (
                f"{line} ({strings.quoted(cell)})" if cell.strip() else str(line)
                for line, cell in zip(
                    lines[these], typed.filter(these)[:5].to_pylist(), strict=False
                )
            )
            total = int(these.sum())
            notes.append(
                f"Left out {strings.plural(total, 'row')} ({reason}): "
                f"{self.table.line_word}{'s' * (total > 1)} {strings.listed(examples, total)}."
            )
            if strings.matches(typed.filter(these), r"^\s*[<≤]").any() and "count" in reason:
                notes[-1] += " Without these small counts, the other low rates come out too high."
        reasons = pa.array(self.reasons, strings.TEXT).take(codes)
        columns = {"value": strings.to_series(values), "reason": strings.to_series(reasons)}
        return pd.DataFrame({"line": lines, **columns}), notes
