"""Counts ready to fit, and the way back from a fit to the user's rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from shrinklab.data import strings

from .guessing import Shape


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
            "longitude", "group_by" and "frequency", as far as they were. For events, "count"
            is the column of `frame` that holds each group's total.
        notes: Plain sentences for the user. The Table's own notes are not repeated.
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
    notes: tuple[str, ...]

    @cached_property
    def labels(self) -> pd.Series:
        """Each unit's label as typed; without a label column, its line ("line 7")."""
        return self.row_labels.take(self.rows).reset_index(drop=True)

    def result_name(self, name: str) -> str:
        """What `with_results` calls a result: "weight_2" if the user has a "weight" already."""
        return free_name(name, self.frame)

    def with_results(self, columns: Mapping[str, ArrayLike]) -> pd.DataFrame:
        """`frame`, intact and in order, followed by results given with one entry per unit.

        Rows left out have empty results. If there are any, a last column, "note", says why.
        Column names are unique; `to_csv` and `to_excel` restore the file's own headers.
        """
        first = np.flatnonzero(np.diff(self.rows, prepend=-1))
        unit = np.full(len(self.frame), -1)
        unit[self.rows[first]] = first
        output = self.frame.copy(deep=False)
        for name, given in columns.items():
            values = np.asarray(given)
            if values.shape != self.counts.shape:
                raise ValueError(f"{name} has {values.size} entries for {len(self.counts)} units.")
            output[free_name(name, output)] = _spread(values, unit)
        if not strings.is_blank(strings.to_arrow(self.row_notes)).all():
            output[free_name("note", output)] = self.row_notes
        return output


def free_name(name: str, frame: pd.DataFrame) -> str:
    taken = {column.casefold() for column in frame.columns}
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
