"""The record of which rows are in use, and why the others are not."""

from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data import strings
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table

from .profiles import Profile, label_rank, profile

TOTAL_ROW = "total row"
SUM_ROW = "sum of other rows"
TOTALS = (TOTAL_ROW, SUM_ROW)
NOTE_ROW = "note under the table"
BELOW = (NOTE_ROW, "another table below")
_MOST_COLUMNS = 40
_DECIMALS = {None: None, ".": ".", ",": ",", "point": ".", "comma": ","}


class Screen:
    """The rows of one table that are still in use, and why the others are not."""

    def __init__(self, table: Table, decimal: str | None, skip_bad_rows: bool = False) -> None:
        if decimal not in _DECIMALS:
            raise DataError('The decimal mark must be "." or ",".')
        self.table = table
        self.decimal = _DECIMALS[decimal]
        self.skip_bad_rows = skip_bad_rows
        self.marks: dict[str, str] = {}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.reasons = [""]
        self.codes = np.zeros(len(table.frame), np.int16)  # an index into `reasons`
        self.no_units = {*TOTALS, *BELOW}  # the reasons which say that a row is no unit
        self.measured: set[str] = set()  # the columns read as counts or exposures
        self.filters: dict[str, NDArray[np.bool_]] = {}  # which distinct values --where keeps
        self._columns: list[str | None] = [None]
        self._distinct: dict[str, tuple[pa.Array, NDArray[np.int32]]] = {}
        for reason in dict.fromkeys(table.set_aside.values()):
            rows = [row for row, why in table.set_aside.items() if why == reason]
            self.leave_out(np.array(rows), reason, table.columns[0])

    @cached_property
    def profiles(self) -> list[Profile]:
        return profile(self.table, _MOST_COLUMNS)

    @cached_property
    def keys(self) -> list[Profile]:
        """The columns that say which row is which."""
        return [c for c in self.profiles if c.is_key and c.name not in self.measured]

    @cached_property
    def label(self) -> str:
        """The column that names the rows best."""
        return min(self.keys, key=label_rank).name if self.keys else self.table.columns[0]

    @property
    def in_use(self) -> NDArray[np.bool_]:
        return self.codes == 0

    @property
    def is_unit(self) -> NDArray[np.bool_]:
        """Rows that stand for something real and wanted, even if they cannot be fitted."""
        return ~self.left_out_as(*self.no_units)

    def left_out_as(self, *reasons: str) -> NDArray[np.bool_]:
        return np.array([reason in reasons for reason in self.reasons])[self.codes]

    def cells(self, column: str) -> pa.Array:
        return strings.to_arrow(self.table.frame[column])

    def distinct(self, column: str) -> tuple[pa.Array, NDArray[np.int32]]:
        """As `strings.distinct`, for the trimmed cells."""
        if column not in self._distinct:
            typed, codes = strings.distinct(self.cells(column))
            trimmed = pc.utf8_trim_whitespace(typed)
            if not trimmed.equals(typed):
                trimmed, merged = strings.distinct(trimmed)
                codes = merged[codes]
            self._distinct[column] = trimmed, codes
        return self._distinct[column]

    def rows_like(self, column: Profile, pattern: str) -> NDArray[np.intp]:
        if column.variety > 0.9:
            return np.flatnonzero(strings.matches(self.cells(column.name), pattern))
        names, codes = self.distinct(column.name)
        return np.flatnonzero(strings.matches(names, pattern)[codes])

    def leave_out(self, rows: NDArray[np.intp], reason: str, column: str) -> None:
        """A row keeps the first reason it is given."""
        rows = rows[self.codes[rows] == 0]
        if len(rows):
            known = list(zip(self.reasons, self._columns, strict=True))
            if (reason, column) not in known:
                self.reasons.append(reason)
                self._columns.append(column)
            self.codes[rows] = [*known, (reason, column)].index((reason, column))

    def refuse(self, bad: NDArray[np.bool_], column: str, problem: str, reason: str) -> None:
        """Stop at the first bad row, or leave them all out if the user asked for that."""
        rows = np.flatnonzero(bad & self.in_use)
        if self.skip_bad_rows:
            self.leave_out(rows, reason, column)
        elif len(rows):
            raise DataError(
                f"{self.cite(rows[0], column)}{problem}{self.likewise(rows)} "
                "To leave such rows out, use --skip-bad-rows."
            )

    def cite(self, row: int, column: str) -> str:
        value = strings.quoted(self.table.frame[column].iloc[row])
        line = f"{self.table.line_word.capitalize()} {self.table.lines[row]}"
        return f"{line} has {value} in the column {strings.quoted(column)}"

    @staticmethod
    def likewise(rows: NDArray[np.intp]) -> str:
        more = len(rows) - 1
        return f" The same goes for {strings.plural(more, 'more row')}." if more else ""

    def report(self) -> tuple[pd.DataFrame, list[str]]:
        """The rows left out, and one sentence for each reason."""
        rows = np.flatnonzero(self.codes)
        codes, lines = self.codes[rows], self.table.lines[rows]
        values = pa.repeat(strings.text(""), len(rows))
        for code, column in enumerate(self._columns):
            if column is not None:
                values = pc.if_else(codes == code, self.cells(column).take(rows), values)
        notes = []
        for reason in dict.fromkeys(self.reasons[1:]):
            if not (total := int((these := self.left_out_as(reason)[rows]).sum())):
                continue
            typed = values.filter(these)
            examples = (
                f"{line} ({strings.quoted(cell)})" if cell.strip() else str(line)
                for line, cell in zip(lines[these], typed[:5].to_pylist(), strict=False)
            )
            notes.append(
                f"Left out {strings.plural(total, 'row')} ({reason}): "
                f"{self.table.line_word}{'s' * (total > 1)} {strings.listed(examples, total)}."
            )
            if reason in TOTALS:
                notes[-1] += f" To put a {self.table.line_word} back, use --keep-rows."
            if reason.startswith("count") and strings.matches(typed, r"^\s*[<≤]").any():
                notes[-1] += " Without these small counts, the other low rates come out too high."
        reasons = pa.array(self.reasons, strings.TEXT).take(codes)
        columns = {"value": strings.to_series(values), "reason": strings.to_series(reasons)}
        return pd.DataFrame({"line": lines, **columns}), notes
