"""The rows of the output: the file's own, or one for each group, with the numbers to fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data.describing.description import Description
from shrinklab.data.describing.screening import Screen
from shrinklab.data.problems import limits
from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import strings

from .counts import free_name
from .measures import CountColumn, read_place

_NO_EVENT = "(units with no event)"
# The column name for each kind of exposure that is calculated and not read.
_DERIVED: dict[str | None, str] = {
    "rate": "implied_exposure",
    "failures": "trials",
    "periods": "periods",
}


@dataclass(frozen=True)
class Tallies:
    """The output's rows, with the numbers to fit. Each stands for `units` units: 0 if left out."""

    frame: pd.DataFrame
    labels: pa.Array
    notes: pa.Array
    units: NDArray[np.int64]
    counts: NDArray[np.int64]
    at_most: NDArray[np.int64]
    measures: dict[str, NDArray[np.float64]]  # exposure, latitude and longitude
    unfitted: int  # how many real units have no estimate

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


def add_zeros(rows: Tallies, total: int, columns: dict[str, str], notes: list[Message]) -> Tallies:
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
    fact = f"Added {strings.plural(zeros, 'unit')} with no event, to make {total:,} in all."
    notes.append(Message("zeros_added", fact))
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
    description: Description,
    columns: dict[str, str],
    counted: list[CountColumn],
    tallies: list[CountColumn],
    exposures: list[NDArray[np.float64]],
) -> Tallies:
    """The tallies of the file's rows. Any summed columns are renamed in `columns`, in place."""
    table = screen.table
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
        labels = joined_labels(screen, [name, *description.within], slice(None))
    else:
        word, numbers = ("count", counts) if tallies else (table.line_word, table.lines)
        labels = pc.binary_replace_slice(pa.array(numbers).cast(strings.TEXT), 0, 0, word + " ")
    reasons = pa.array(screen.reasons, strings.TEXT)
    notes = reasons.take(screen.codes) if screen.codes.any() else strings.blanks(len(screen.codes))
    unfitted = int(units[~screen.in_use & screen.is_unit].sum())
    frame = table.frame.copy(deep=False)
    rows = Tallies(frame, labels, notes, units * screen.in_use, counts, at_most, measures, unfitted)
    sums = {"count": "total_count"} if len(counted) > 1 else {}
    if derived := _DERIVED.get(description.exposure_kind):
        sums["exposure"] = derived
    elif max(len(exposures), len(description.exposure)) > 1:
        sums["exposure"] = "total_exposure"
    for part, name in sums.items():
        columns[part] = free_name(name, frame)
        frame[columns[part]] = rows.written(part, screen.in_use)
    return rows


def joined_labels(screen: Screen, names: Sequence[str], rows: NDArray[np.intp] | slice) -> pa.Array:
    """Labels from several columns, as "Ashby, Northshire". Bare numbers get their column's name."""
    cells = [
        screen.cells(n) if isinstance(rows, slice) else screen.cells(n).take(rows) for n in names
    ]
    if len(cells) == 1:
        return cells[0]
    cells = list(map(pc.utf8_trim_whitespace, cells))
    for at, name in enumerate(names):
        if strings.matches(cells[at][:100], r"^\d{1,2}$").all():
            cells[at] = pc.binary_replace_slice(cells[at], 0, 0, f"{name} ")
    return pc.binary_join_element_wise(*cells, strings.text(", "))
