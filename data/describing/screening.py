"""The record of which rows are in use, and why the others are not."""

import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Choice, Message, Question
from shrinklab.data.reading.table import Table
from shrinklab.data.text import strings
from shrinklab.data.text.numerals import Numerals

from .profiles import Profile

TOTAL_ROW = "total row"
SUM_ROW = "sum of other rows"
TOTALS = (TOTAL_ROW, SUM_ROW)
NOTE_ROW = "note under the table"
HEADING_ROW = "heading with no numbers"
UNREPORTED = "its period has no counts at all"
DROPPED_ROW = "as asked"
BELOW = (NOTE_ROW, "another table below")
# More bad rows than this suggest that the wrong column was chosen.
_MOST_BAD_SHARE, _FEW_BAD_ROWS = 0.2, 2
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
        self.notes: list[Message] = []
        self.warnings: list[Message] = []
        self.reasons = [""]
        self.codes = np.zeros(len(table.frame), np.int16)  # an index into `reasons`
        self.no_units = {
            *TOTALS,
            *BELOW,
            HEADING_ROW,
            DROPPED_ROW,
            UNREPORTED,
        }  # the reasons for which a row is no unit at all
        self.parsed: dict[str, tuple[Numerals, NDArray[np.intp]]] = {}  # A cache for `Numbers`.
        self.keys: list[Profile] = []  # the columns that say which row is which, best first
        self.filters: dict[str, NDArray[np.bool_]] = {}  # the rows that --where keeps, by column
        self._columns: list[str | None] = [None]
        self._distinct: dict[str, tuple[pa.Array, NDArray[np.int32]]] = {}
        for reason in dict.fromkeys(table.set_aside.values()):
            rows = [row for row, why in table.set_aside.items() if why == reason]
            self.leave_out(np.array(rows), reason, table.columns[0])

    def copy(self) -> "Screen":
        """An independent copy, without the notes or keys. The caches move to the copy."""
        twin = copy.copy(self)
        for name in ("codes", "reasons", "_columns", "no_units", "filters", "marks"):
            setattr(twin, name, copy.copy(getattr(self, name)))
        twin.notes, twin.warnings, twin.keys = [], [], []
        self.parsed, self._distinct = {}, {}
        return twin

    def take(self, rows: NDArray[np.intp]) -> "Screen":
        """The record of some rows, as a table of their own."""
        table, part = self.table, self.copy()
        aside = table.set_aside and {
            at: table.set_aside[row] for at, row in enumerate(rows) if row in table.set_aside
        }
        frame = table.frame.take(rows).reset_index(drop=True)
        part.table = replace(table, frame=frame, lines=table.lines[rows], set_aside=aside, notes=())
        part.codes, part.parsed, part._distinct = self.codes[rows], {}, {}
        part.filters = {column: kept[rows] for column, kept in self.filters.items()}
        return part

    @property
    def label(self) -> str:
        """The column that names the rows best."""
        return self.keys[0].name if self.keys else self.table.columns[0]

    @property
    def in_use(self) -> NDArray[np.bool_]:
        return self.codes == 0

    @property
    def is_unit(self) -> NDArray[np.bool_]:
        """Which rows are real, wanted units, even if they cannot be fitted."""
        return ~self.left_out_as(*self.no_units)

    def left_out_as(self, *reasons: str) -> NDArray[np.bool_]:
        return np.array([reason in reasons for reason in self.reasons])[self.codes]

    def cells(self, column: str) -> pa.Array:
        return strings.to_arrow(self.table.frame[column])

    def distinct(self, column: str) -> tuple[pa.Array, NDArray[np.int32]]:
        """A column's distinct trimmed values, and each row's index among them."""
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
        """Mark rows as left out for a reason. Rows that are already out keep their first reason."""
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
            fact = f"{self.cite(rows[0], column)}{problem}{self.likewise(rows)}"
            if len(rows) > max(_FEW_BAD_ROWS, _MOST_BAD_SHARE * self.in_use.sum()):
                raise DataError(f"{fact} With so many, check that this is the right column.")
            lines = tuple(f"{self.table.line_word} {line}" for line in self.table.lines[rows[:3]])
            skip = Choice("Leave them out", {"skip_bad_rows": True}, lines)
            raise DataError(
                f"{fact} To leave such rows out, use --skip-bad-rows.",
                question=Question("bad_rows", f"{fact} Go on without such rows?", (skip,)),
            )

    def cite(self, row: int, column: str) -> str:
        value = strings.quoted(self.table.frame[column].iloc[row])
        line = f"{self.table.line_word.capitalize()} {self.table.lines[row]}"
        return f"{line} has {value} in the column {strings.quoted(column)}"

    @staticmethod
    def likewise(rows: NDArray[np.intp]) -> str:
        more = len(rows) - 1
        return f" The same goes for {strings.plural(more, 'more row')}." if more else ""

    def report(self) -> tuple[pd.DataFrame, list[Message]]:
        """The rows left out, and one sentence for each reason."""
        rows = np.flatnonzero(self.codes)
        codes, lines = self.codes[rows], self.table.lines[rows]
        values = pa.repeat(strings.text(""), len(rows))
        for code, column in enumerate(self._columns):
            if column is not None and (codes == code).any():
                values = pc.if_else(codes == code, self.cells(column).take(rows), values)
        notes = []
        for reason in dict.fromkeys(self.reasons[1:]):
            if not (total := int((these := self.left_out_as(reason)[rows]).sum())):
                continue
            typed = values.filter(these)
            cells = [cell.strip() * (reason not in BELOW) for cell in typed[:3].to_pylist()]
            examples = (
                f"{line} ({strings.quoted(cell)})" if cell not in ("", *cells[:at]) else str(line)
                for at, (line, cell) in enumerate(zip(lines[these], cells, strict=False))
            )
            word = self.table.line_word
            fact = (
                f"Left out {strings.plural(total, 'row')} ({reason}): "
                f"{word}{'s' if total > 1 else ''} {strings.listed(examples, total, 3)}."
            )
            if strings.matches(typed, r"^\s*[<≤]").any() and reason not in self.no_units:
                fact += " Without these small counts, the other low rates come out too high."
            remedy = f"To put a {word} back, use --keep-rows." if reason in TOTALS else ""
            notes.append(Message("left_out", fact, remedy))
        reasons = pa.array(self.reasons, strings.TEXT).take(codes)
        columns = {"value": strings.to_series(values), "reason": strings.to_series(reasons)}
        return pd.DataFrame({"line": lines, **columns}), notes
