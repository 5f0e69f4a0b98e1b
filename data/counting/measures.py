"""Read a table's columns as counts, exposures and places, and leave out the rows that fail."""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from shrinklab.data import limits, strings, vocabulary
from shrinklab.data.describing.screening import TOTALS, Screen
from shrinklab.data.describing.values import Numbers
from shrinklab.data.numerals import read_degrees

from . import suppression

HIDDEN = "is suppressed or a range"


class CountColumn(Numbers):
    """A column of counts. Once `read`, `low` and `high` are 0 in the rows that it leaves out."""

    def __init__(self, screen: Screen, column: str, what: str = "count") -> None:
        super().__init__(screen, column)
        self.what = what
        self.prints_zeros = bool((self.rough == 0).any())
        self.unknown_range = np.zeros(0, np.intp)

    def read(self, *, blank_is_zero: bool, censor: bool, bare: suppression.Range | None) -> None:
        screen, column, what = self.screen, self.column, self.what
        values = self.settled(whole=True)
        values[self._zeros(blank_is_zero)] = 0
        hidden, ends = np.zeros(0, np.intp), np.zeros((0, 2))
        if len(withheld := self.gaps_like(suppression.WITHHELD)):
            bare = bare or suppression.stated_range(screen.table)
            self.unknown_range = self.unknown_range if bare else withheld
        if censor and len(self.gaps):
            hidden, ends, readings = suppression.read_ranges(self, bare, self.prints_zeros)
            values[hidden] = ends[:, 0]
            if len(hidden):
                screen.notes.append(
                    f"Fitted {strings.plural(len(hidden), 'suppressed count')} in "
                    f"{strings.quoted(column)} by range: {strings.listed(readings, len(readings))}."
                )
        _leave_out_missing(self, values, what)
        screen.refuse(
            values < 0, column, f", but a {what} cannot be negative.", f"{what} is negative"
        )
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

    def _zeros(self, asked: bool) -> NDArray[np.intp]:
        """The blanks and dashes that stand for zero."""
        screen = self.screen
        dashes = self.gaps_like(vocabulary.DASH)
        rows = self.gaps_like(f"^$|{vocabulary.DASH}") if asked or not len(dashes) else dashes
        if not len(rows) or (self.prints_zeros and not asked):
            return rows[:0]
        cells = strings.plural(len(rows), "empty or dashed cell" if len(dashes) else "blank cell")
        cells += f" in {strings.quoted(self.column)}"
        if asked:
            screen.notes.append(f"Read {cells} as 0.")
        elif self._adds_up():
            screen.notes.append(f"Read {cells} as 0, since the other rows add up to the total.")
        else:
            if np.nanmin(self.rough, initial=np.inf) <= (5 if len(dashes) else 1):
                screen.warnings.append(
                    f"The column has no 0, so the {cells} may mean zero. If so, use "
                    "--blank-is-zero: without those rows the rates come out too high."
                )
            return rows[:0]
        return rows

    def _adds_up(self) -> bool:
        """Whether a total, or each whole level of subtotals, leaves nothing for the gaps."""
        known = np.nansum(self.rough[self.screen.in_use])
        totals = self.rough[self.screen.left_out_as(*TOTALS)]
        levels = np.nansum(totals)
        return bool(known > 0 and levels > 0 and (known in totals or levels % known == 0))


def _read_exposure(numbers: Numbers) -> NDArray[np.float64]:
    values = numbers.settled(whole=False)
    _leave_out_missing(numbers, values, "exposure")
    problem = ", but an exposure cannot be negative."
    numbers.screen.refuse(values < 0, numbers.column, problem, "exposure is negative")
    return values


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


def _leave_out_missing(numbers: Numbers, values: NDArray[np.float64], what: str) -> None:
    for pattern, kind in (
        ("^$", "is blank"),
        (vocabulary.MISSING, "is missing"),
        (vocabulary.SUPPRESSED, HIDDEN),
        ("", "is not a number"),
    ):
        rows = numbers.gaps_like(pattern)
        numbers.screen.leave_out(rows[np.isnan(values[rows])], f"{what} {kind}", numbers.column)


def read_exposures(
    screen: Screen, counted: list[CountColumn], sizes: list[Numbers]
) -> list[NDArray[np.float64]]:
    """An exposure for each column of counts, or none."""
    if not sizes:
        return []
    exposures = [_read_exposure(size) for size in sizes]
    if len(exposures) != len(counted):
        exposures = [reduce(np.add, exposures)] * max(1, len(counted))
    problem = ", but its count is positive, and events cannot happen at zero exposure."
    for index, values in enumerate(exposures):
        impossible = (values == 0) & (counted[index].low > 0 if counted else True)
        screen.refuse(impossible, sizes[index % len(sizes)].column, problem, "exposure is zero")
    return exposures
