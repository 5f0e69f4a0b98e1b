"""Counts ready to fit, and the way back from a fit to the user's rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from shrinklab.data.describing.guessing import Shape
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import strings

_MOST_COPIED = 500_000
_PART_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Parts:
    """The cells that were added up. Each array has one entry for each cell.

    Attributes:
        unit: The cell's unit, as an index into `Counts.counts`.
        row: Its position in `Table.frame`.
        column: Its index in `Counts.count_columns`.
        count: Its count; with `at_most`, as in `Counts`.
        exposure: Its own exposure, or None.
    """

    unit: NDArray[np.intp]
    row: NDArray[np.intp]
    column: NDArray[np.intp]
    count: NDArray[np.int64]
    at_most: NDArray[np.int64] | None
    exposure: NDArray[np.float64] | None


@dataclass(frozen=True, eq=False)
class Counts:
    """What `extract_counts` returns. Arrays have one entry per fitted unit.

    Attributes:
        shape: "units", "events" or "frequencies".
        counts: The counts. Rows that were left out have no entry.
        exposure: Exposures, or None.
        latitude: Degrees, NaN where a unit has no place; or None. So is `longitude`.
        frame: The output before results are added: the file's rows, or one row per group of
            events, then one summary row if `total_units` added units with no event.
        rows: For each unit, its position in `frame`, in ascending order. Units share a row in a
            frequency table and in the summary row.
        row_labels: A label for each row of `frame`; `labels` has one for each unit.
        row_notes: For each row of `frame`, why it has no estimate; otherwise "".
        left_out: The file's rows that were not used, with columns `line`, `value` and `reason`.
        columns: The columns used, by part: "count", "exposure", "label", "latitude",
            "longitude", "group_by" and "frequency", as far as they were. Where cells were
            added up, "count" and "exposure" are the columns of `frame` that hold the sums.
        notes: Plain sentences for the user. The Table's own notes are not repeated.
        warnings: Sentences about what may make the answer wrong.
        at_most: The high end of each count, where `counts` is the low end of a suppressed one
            and equal to it elsewhere. None if no count is censored.
        unknown_range: How many rows are suppressed with no known range, and so left out.
        group_by: All the columns grouped by; `columns` has only the last.
        count_columns: The file's columns that the counts come from. So with `exposure_columns`.
        total_lines: The lines left out as totals, which `keep_rows` can put back.
    """

    shape: Shape
    counts: NDArray[np.int64]
    exposure: NDArray[np.float64] | None
    latitude: NDArray[np.float64] | None
    longitude: NDArray[np.float64] | None
    frame: pd.DataFrame
    rows: NDArray[np.intp]
    row_labels: pd.Series
    row_notes: pd.Series
    left_out: pd.DataFrame
    columns: Mapping[str, str]
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...] = ()
    at_most: NDArray[np.int64] | None = None
    unknown_range: int = 0
    group_by: tuple[str, ...] = ()
    count_columns: tuple[str, ...] = ()
    exposure_columns: tuple[str, ...] = ()
    total_lines: tuple[int, ...] = ()
    _find_parts: Callable[[], Parts] | None = field(default=None, repr=False)

    @cached_property
    def parts(self) -> Parts | None:
        """The cells behind each count, if rows were grouped or columns added up."""
        return self._find_parts() if self._find_parts else None

    @cached_property
    def labels(self) -> pd.Series:
        """Each unit's label as typed; without a label column, its line ("line 7")."""
        return self.row_labels.take(self.rows).reset_index(drop=True)

    def result_name(self, name: str) -> str:
        """A result's column name in `with_results`: "weight_2" if the table has a "weight"."""
        return free_name(name, self.frame)

    def with_results(self, columns: Mapping[str, ArrayLike]) -> pd.DataFrame:
        """`frame`, intact and in order, followed by results given with one entry per unit.

        Rows left out have empty results. If there are any, a last column, "note", says why.
        Column names are unique; `to_csv` and `to_excel` restore the file's own headers.
        """
        first = np.flatnonzero(np.diff(self.rows, prepend=-1))
        unit = np.full(len(self.frame), -1)
        unit[self.rows[first]] = first
        # Copies of millions of results would double the memory that they take.
        shared = len(self.rows) == len(first) == len(unit) > _MOST_COPIED
        added = {}
        for name, given in columns.items():
            values = np.asarray(given)
            if values.shape != self.counts.shape:
                raise ValueError(f"{name} has {values.size} entries for {len(self.counts)} units.")
            added[name] = values if shared else _spread(values, unit)
        return self._beside(slice(None), added)

    def with_results_in_parts(
        self, results_of: Callable[[NDArray[np.intp]], Mapping[str, np.ndarray]]
    ) -> Iterator[pd.DataFrame]:
        """Yield `with_results` in blocks of rows, computing only each block's results."""
        for start in range(0, len(self.frame), _PART_ROWS):
            rows = np.arange(start, min(start + _PART_ROWS, len(self.frame)))
            units = np.searchsorted(self.rows, rows).clip(max=len(self.rows) - 1)
            at = np.where(self.rows[units] == rows, rows - start, -1)
            added = {name: _spread(values, at) for name, values in results_of(units).items()}
            yield self._beside(slice(start, start + _PART_ROWS), added)

    @cached_property
    def _has_row_notes(self) -> bool:
        return not strings.is_blank(strings.to_arrow(self.row_notes)).all()

    def _beside(self, rows: slice, results: Mapping[str, ArrayLike]) -> pd.DataFrame:
        frame = self.frame.iloc[rows]
        notes = [("note", self.row_notes.array[rows])] if self._has_row_notes else []
        added: dict[str, ArrayLike] = {}
        for name, values in [*results.items(), *notes]:
            added[free_name(name, [*frame.columns, *added])] = values
        output = pd.concat([frame, pd.DataFrame(added, frame.index, copy=False)], axis=1)
        output.attrs = self.frame.attrs
        return output


def free_name(name: str, frame: Iterable[str]) -> str:
    taken = {column.casefold() for column in frame}
    free, copy = name, 1
    while free.casefold() in taken:
        copy += 1
        free = f"{name}_{copy}"
    return free


def _spread(values: np.ndarray, unit: NDArray[np.int64]) -> ArrayLike:
    missing = unit < 0
    picked = values[unit]
    if not missing.any():
        return picked
    if values.dtype.kind == "f":
        return np.where(missing, np.nan, picked)
    if values.dtype.kind == "b":
        return pd.arrays.BooleanArray(picked, missing)
    if values.dtype.kind in "iu":
        return pd.arrays.IntegerArray(picked, missing)
    return strings.to_series(pa.array(picked, mask=missing).cast(strings.TEXT).fill_null(""))


def parts_of(
    in_use: NDArray[np.bool_],
    output_row: NDArray[np.int64],
    index: NDArray[np.intp],
    lows: list[NDArray[np.int64]],
    highs: list[NDArray[np.int64]],
    exposures: list[NDArray[np.float64]],
    missing: list[NDArray[np.bool_]],
) -> Parts:
    used, width = np.flatnonzero(in_use), max(1, len(lows))

    known = ~np.column_stack([each[used] for each in missing]).ravel() if missing else slice(None)

    def cells(columns: list[np.ndarray]) -> np.ndarray:
        return np.column_stack([values[used] for values in columns]).ravel()[known]

    count = cells(lows) if lows else np.ones(len(used), np.int64)
    at_most = cells(highs) if highs else count
    return Parts(
        unit=np.repeat(np.searchsorted(index, output_row[used]), width)[known],
        row=np.repeat(used, width)[known],
        column=np.tile(np.arange(width), len(used))[known],
        count=count,
        at_most=at_most if (at_most > count).any() else None,
        exposure=cells(exposures) if exposures else None,
    )
