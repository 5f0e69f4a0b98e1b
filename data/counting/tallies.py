"""The rows of the output: the file's own, or one for each group, with the numbers to fit."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data import limits, strings
from shrinklab.data.describing.screening import Screen
from shrinklab.data.errors import DataError

from .choices import Choices
from .counts import free_name
from .measures import CountColumn, read_place

_NO_EVENT = "(units with no event)"


@dataclass(frozen=True)
class Rows:
    """`units` is how many fitted units each row stands for: 0 if it is left out."""

    frame: pd.DataFrame
    labels: pa.Array
    notes: pa.Array
    units: NDArray[np.int64]
    counts: NDArray[np.int64]
    at_most: NDArray[np.int64]
    measures: dict[str, NDArray[np.float64]]  # exposure, latitude and longitude
    unfitted: int  # real units with no estimate

    def written(self, part: str, known: NDArray[np.bool_]) -> pd.Series:
        """The counts or exposures as cells of text, for sums that the file does not hold."""
        if part == "exposure":
            # Rounding hides the last bit of a sum such as 0.1 + 0.2.
            values = self.measures[part]
            cells = pa.array(
                np.where((values > 1e-3) & (values < 1e6), values.clip(0, 1e6).round(9), values),
                mask=~known,
            )
            return strings.to_series(cells.cast(strings.TEXT).fill_null(""))
        cells = pa.array(self.counts, mask=~known).cast(strings.TEXT)
        if (censored := self.at_most > self.counts).any():
            high = pa.array(self.at_most).cast(strings.TEXT)
            spans = pc.binary_join_element_wise(cells, high, strings.text(" to "))
            cells = pc.if_else(censored, spans, cells)
        return strings.to_series(cells.fill_null(""))


def check_units(units: float) -> None:
    if units > limits.MAX_UNITS:
        raise DataError(f"That makes {int(units):,} units; the limit is {limits.MAX_UNITS:,}.")


def add_zeros(rows: Rows, total: int, columns: dict[str, str], notes: list[str]) -> Rows:
    check_units(total)
    present = int(rows.units.sum()) + rows.unfitted
    if total != int(total) or total < present:
        raise DataError(
            f"The total number of units is given as {total:,}. It must be a whole number, "
            f"and no less than the {present:,} in the file."
        )
    zeros = int(total) - present
    if not zeros:
        return rows
    notes.append(f"Added {strings.plural(zeros, 'unit')} with no event, to make {total:,} in all.")
    summary = dict.fromkeys(rows.frame.columns, "")
    named = {"group_by": _NO_EVENT, "label": _NO_EVENT, "count": "0", "frequency": str(zeros)}
    summary |= {columns[part]: value for part, value in named.items() if part in columns}
    last = pd.DataFrame([summary]).astype(rows.frame.dtypes)
    note = f"stands for {strings.plural(zeros, 'unit')} with no event"
    return replace(
        rows,
        frame=pd.concat([rows.frame, last], ignore_index=True),
        labels=pa.concat_arrays([rows.labels, pa.array([_NO_EVENT], strings.TEXT)]),
        notes=pa.concat_arrays([rows.notes, pa.array([note], strings.TEXT)]),
        units=np.append(rows.units, zeros),
        counts=np.append(rows.counts, 0),
        at_most=np.append(rows.at_most, 0),
        measures={part: np.append(values, np.nan) for part, values in rows.measures.items()},
    )


def file_rows(
    screen: Screen,
    choices: Choices,
    counted: list[CountColumn],
    tallies: list[CountColumn],
    exposures: list[NDArray[np.float64]],
) -> Rows:
    table, columns = screen.table, choices.columns
    units = counts = at_most = np.ones(len(table.frame), np.int64)
    if counted:
        counts = at_most = reduce(np.add, (column.low for column in counted))
    if any(column.high is not column.low for column in counted):
        at_most = reduce(np.add, (column.high for column in counted))
    if len(counted) > 1:
        large = np.sum([column.high for column in counted], 0, float) > limits.MAX_COUNT
        screen.refuse(
            large, columns["count"], ", and its row's sum is too large.", "count is too large"
        )
    if tallies:
        units = tallies[0].low
        screen.leave_out(np.flatnonzero(units == 0), "no units", columns["frequency"])
    measures = {"exposure": reduce(np.add, exposures)} if exposures else {}
    if "latitude" in columns:
        measures |= read_place(screen, columns["latitude"], columns["longitude"])

    if name := columns.get("label") or columns.get("group_by"):
        labels = screen.cells(name)
    else:
        word, numbers = ("count", counts) if tallies else (table.line_word, table.lines)
        labels = pc.binary_replace_slice(pa.array(numbers).cast(strings.TEXT), 0, 0, word + " ")
    reasons = pa.array(screen.reasons, strings.TEXT)
    notes = reasons.take(screen.codes) if screen.codes.any() else strings.blanks(len(screen.codes))
    unfitted = int(units[~screen.in_use & screen.is_unit].sum())
    frame = table.frame.copy(deep=False)
    rows = Rows(frame, labels, notes, units * screen.in_use, counts, at_most, measures, unfitted)
    for part, summed in (
        ("count", counted),
        ("exposure", max(exposures, choices.exposures, key=len)),
    ):
        if len(summed) > 1:
            columns[part] = free_name(f"total_{part}", frame)
            frame[columns[part]] = rows.written(part, screen.in_use)
    return rows
