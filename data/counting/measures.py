"""Read a table's columns as counts and places, and leave out the rows that fail."""

import numpy as np
from numpy.typing import NDArray

from shrinklab.data.describing.gaps import Gaps
from shrinklab.data.describing.screening import Screen
from shrinklab.data.describing.values import Numbers
from shrinklab.data.problems import limits
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import strings, vocabulary
from shrinklab.data.text.numerals import read_degrees

HIDDEN = "is suppressed or a range"


class CountColumn(Numbers):
    """A column of counts. Once `read`, `low` and `high` are 0 wherever there is no count."""

    def __init__(self, screen: Screen, column: str, what: str = "count") -> None:
        super().__init__(screen, column)
        self.what = what

    def read(self, gaps: Gaps, *, spare_missing: bool = False) -> None:
        """Read the counts, leaving out bad rows. `spare_missing` keeps rows with no count."""
        screen, column, what = self.screen, self.column, self.what
        values = self.settled(whole=True)
        if gaps.zeros:
            values[self.gaps_like(gaps.zeros)] = 0
        self.unknown_range = self.gaps_like(gaps.hidden)[: 0 if gaps.span else None]
        hidden, ends = self._ranges(gaps)
        values[hidden] = ends[:, 0]
        for pattern in (gaps.hidden, vocabulary.SUPPRESSED):
            rows = self.gaps_like(pattern)
            screen.leave_out(rows[np.isnan(values[rows])], f"{what} {HIDDEN}", column)
        if not spare_missing:
            leave_out_missing(self, values, what)
        self.missing = np.isnan(values)
        values[self.missing] = 0
        problem = f", but a {what} cannot be negative."
        screen.refuse(values < 0, column, problem, f"{what} is negative")
        fractional = values != np.floor(values)
        problem = f", but a {what} must be a whole number."
        if self.numerals.ambiguous[fractional & screen.in_use].any():
            problem += " If its mark separates thousands, give the other mark to --decimal."
        screen.refuse(fractional, column, problem, f"{what} is not a whole number")
        problem = f", which is too large for a {what}."
        screen.refuse(values > limits.MAX_COUNT, column, problem, f"{what} is too large")
        self.low = self.high = np.where(screen.in_use, values, 0).astype(np.int64)
        if len(hidden):
            self.high = self.low.copy()
            self.high[hidden] = ends[:, 1]

    def _ranges(self, gaps: Gaps) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """The rows with a known range, and its two ends for each."""
        if not (gaps.fit_ranges and len(self.gaps)):
            return self.gaps[:0], np.zeros((0, 2))
        marks, codes = strings.distinct(self.gap_cells)
        ends = np.full((len(marks), 2), np.nan)
        in_use = self.screen.codes[self.gaps] == 0
        likely = strings.matches(marks, f"{vocabulary.SUPPRESSED}|{gaps.hidden}")
        readings, prints_zeros = [], bool((self.rough == 0).any())
        for index in np.flatnonzero(
            likely & (np.bincount(codes[in_use], minlength=len(marks)) > 0)
        ):
            if span := gaps.range_of(mark := marks[index].as_py()):
                (low, high), why = span, ""
                if low is None:
                    low = min(int(prints_zeros), high)
                    why = f" (the column shows {'its' if prints_zeros else 'no'} zeros)"
                ends[index] = low, high
                readings.append(f"{strings.quoted(mark)} as {low} to {high}{why}")
        known = ~np.isnan(ends[codes, 0]) & in_use
        if known.any():
            fact = (
                f"Fitted {strings.plural(int(known.sum()), 'suppressed count')} in "
                f"{strings.quoted(self.column)} by range: "
                f"{strings.listed(readings, len(readings))}."
            )
            self.screen.notes.append(Message("ranges", fact))
        return self.gaps[known], ends[codes[known]]


def read_place(screen: Screen, latitude: str, longitude: str) -> dict[str, NDArray[np.float64]]:
    degrees = []
    for column, low, high in ((latitude, -90, 90), (longitude, -180, 360)):
        typed = screen.cells(column)
        values = read_degrees(typed)
        screen.marks[column] = "," if strings.matches(typed, ",").any() else "."
        degrees.append(np.where((values >= low) & (values <= high), values, np.nan))
    north, east = degrees
    return {
        "latitude": np.where(np.isnan(east), np.nan, north),
        "longitude": np.where(np.isnan(north), np.nan, east - 360 * (east > 180)),
    }


def leave_out_missing(numbers: Numbers, values: NDArray[np.float64], what: str) -> None:
    for pattern, kind in (
        ("^$", "is blank"),
        (vocabulary.MISSING, "is missing"),
        (vocabulary.SUPPRESSED, HIDDEN),
        ("", "is not a number"),
    ):
        rows = numbers.gaps_like(pattern)
        numbers.screen.leave_out(rows[np.isnan(values[rows])], f"{what} {kind}", numbers.column)
