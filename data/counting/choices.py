"""The columns that the user chose, and whether the choices go together."""

from collections.abc import Sequence
from dataclasses import dataclass

from shrinklab.data import strings
from shrinklab.data.describing.guessing import guess_columns
from shrinklab.data.describing.screening import Screen
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Choices:
    """`columns` has one name for each part, and comes to name the sums where there are any."""

    columns: dict[str, str]
    counts: tuple[str, ...]
    exposures: tuple[str, ...]
    group_by: tuple[str, ...]
    carry: tuple[str, ...]
    sum_exposure: bool

    def check(self, total_units: int | None) -> None:
        columns = self.columns
        if self.group_by and "frequency" in columns:
            raise DataError("A table is either events to count or a frequency table, not both.")
        if ("latitude" in columns) != ("longitude" in columns):
            raise DataError("Choose both a latitude and a longitude column, or neither.")
        if total_units is not None and self.exposures:
            raise DataError(
                "The total number of units cannot go with an exposure, as the missing units' "
                "exposures are unknown. Add those units to the file with a count of 0."
            )
        for part, names in (
            ("exposure", self.exposures),
            ("frequency", [columns.get("frequency")]),
        ):
            for name in set(self.counts).intersection(names):
                raise DataError(f"{strings.quoted(name)} cannot be both count and {part}.")
        if self.sum_exposure and not (self.group_by and self.exposures):
            raise DataError(
                "--sum-exposure needs --exposure, and --group-by to say which rows to add."
            )
        sizes = len(self.counts), len(self.exposures)
        if min(sizes) > 1 and sizes[0] != sizes[1]:
            raise DataError(
                f"There are {sizes[0]} count columns and {sizes[1]} exposure columns. "
                "Give one --exposure for each --count, or one for them all."
            )


def resolve(table: Table, names: Names) -> tuple[str, ...]:
    given = [names] if isinstance(names, str) else [] if names is None else names
    return tuple(dict.fromkeys(map(table.column, given)))


def guess_count(screen: Screen, frequency: str | None) -> tuple[str, str | None]:
    table = screen.table
    guess = guess_columns(table)
    options = [name for name in guess.counts if not frequency or name != table.column(frequency)]
    if not options:
        names = strings.listed(map(strings.quoted, table.columns), len(table.columns), most=30)
        raise DataError(
            f"No column looks like counts. The columns are {names}. Name the counts with --count "
            "or, if each row is one event, the column to count the rows by with --group-by."
        )
    if guess.ambiguous and len(options) > 1:
        names = strings.listed(map(strings.quoted, options), len(options), most=30)
        raise DataError(f"Several columns could be the count: {names}. Choose with --count.")
    if guess.shape == "events" and guess.group_by:
        raise DataError(
            f"Each row looks like one event. Count the rows by a column such as "
            f"{strings.quoted(guess.group_by)} with --group-by, or choose "
            f"{strings.quoted(options[0])} with --count."
        )
    if guess.frequency and not frequency:
        screen.notes.append(
            f"Read as a frequency table: {strings.quoted(guess.frequency)} is the number of units "
            f"with each value of {strings.quoted(options[0])}."
        )
    return options[0], frequency or guess.frequency
