"""From a table and the user's choice of columns to counts that can be fitted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shrinklab.data import limits, strings
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table

from .counts import Counts, free_name
from .guessing import guess_columns
from .screening import TOTAL_ROW, Screen

_DECIMALS = {None: None, ".": ".", ",": ",", "point": ".", "comma": ","}
_NO_EVENT = "(units with no event)"


@dataclass(frozen=True)
class _Rows:
    """The output's rows. `units` is how many fitted units each stands for: 0 if left out."""

    frame: pd.DataFrame
    labels: pa.Array
    notes: pa.Array
    units: NDArray[np.int64]
    counts: NDArray[np.int64]
    measures: dict[str, NDArray[np.float64]]  # exposure, latitude and longitude
    unfitted: int  # real units with no estimate


def extract_counts(
    table: Table,
    *,
    count: str | None = None,
    exposure: str | None = None,
    label: str | None = None,
    latitude: str | None = None,
    longitude: str | None = None,
    group_by: str | None = None,
    total_units: int | None = None,
    frequency: str | None = None,
    decimal: str | None = None,
) -> Counts:
    """Take the counts from a table. Names match as in `Table.column`.

    One row per unit: give `count`. One row per event: give `group_by`, and `count` too if the
    rows hold counts to add up. A frequency table: give `count` and `frequency`. If `count` is
    needed and not given, it is guessed (with `frequency`), unless the guess is ambiguous. No
    other column is used unasked: pass on those of `guess_columns` that you want.

    Args:
        exposure: With `group_by`, it must be the same on all the rows of a group.
        total_units: How many units there are in all. Those not in the file count as zeros.
        decimal: "." or "," (or "point" or "comma"), to settle cells such as 1.234 and 1,234.

    Raises:
        DataError: A count is negative, fractional or ambiguous, an exposure is negative or
            zero under a positive count, no row can be used, or the choices do not go together.
    """
    if decimal not in _DECIMALS:
        raise DataError('The decimal mark must be "." or ",".')
    screen = Screen(table, _DECIMALS[decimal])
    if count is None and group_by is None:
        count, frequency = _guess_count(screen, frequency)
    asked = {
        "count": count, "exposure": exposure, "label": label, "latitude": latitude,
        "longitude": longitude, "group_by": group_by, "frequency": frequency,
    }  # fmt: skip
    columns = {part: table.column(name) for part, name in asked.items() if name is not None}
    _check_choices(columns, total_units)

    rows = _screen_rows(screen, columns)
    if "group_by" in columns:
        rows = _group(rows, screen, columns)
    left_out, notes = screen.report()
    if not rows.units.any():
        raise DataError(" ".join(["No row has a count that can be used.", *notes]))
    notes += screen.notes
    _check_units(rows.units.sum(dtype=float))
    if total_units is not None:
        rows = _add_zeros(rows, total_units, columns, notes)
    elif "group_by" in columns and rows.counts[rows.units > 0].all():
        notes.append(
            "Units with no event are not in a file of events, so rates will be too high. "
            "Give the total number of units to count them as zeros."
        )

    index = np.repeat(np.arange(len(rows.units)), rows.units)
    measures = {part: values[index] for part, values in rows.measures.items()}
    if "latitude" in measures and (unplaced := int(np.isnan(measures["latitude"]).sum())):
        notes.append(f"No usable coordinates for {strings.plural(unplaced, 'unit')}.")
    frame = rows.frame.copy(deep=False)
    frame.attrs = {**table.frame.attrs, "decimal_marks": screen.marks}
    return Counts(
        shape="events" if group_by else "frequencies" if frequency else "units",
        counts=rows.counts[index],
        exposure=measures.get("exposure"),
        latitude=measures.get("latitude"),
        longitude=measures.get("longitude"),
        frame=frame,
        rows=index,
        row_labels=strings.to_series(rows.labels),
        row_notes=strings.to_series(rows.notes),
        left_out=left_out,
        columns=columns,
        notes=tuple(notes),
    )


def _guess_count(screen: Screen, frequency: str | None) -> tuple[str, str | None]:
    table = screen.table
    guess = guess_columns(table)
    options = [name for name in guess.counts if not frequency or name != table.column(frequency)]
    if not options:
        names = strings.listed(map(strings.quoted, table.columns), len(table.columns), most=30)
        raise DataError(
            f"No column looks like counts. The columns are {names}. Choose the count column or, "
            "if each row is one event, the column to count the rows by."
        )
    if guess.ambiguous and len(options) > 1:
        names = strings.listed(map(strings.quoted, options), len(options), most=30)
        raise DataError(f"Several columns could be the count: {names}. Choose one.")
    if guess.shape == "events" and guess.group_by:
        raise DataError(
            f"Each row looks like one event. Count the rows by a column such as "
            f"{strings.quoted(guess.group_by)}, or choose {strings.quoted(options[0])} as the "
            "count."
        )
    if guess.frequency and not frequency:
        screen.notes.append(
            f"Read as a frequency table: {strings.quoted(guess.frequency)} is the number of units "
            f"with each value of {strings.quoted(options[0])}."
        )
    return options[0], frequency or guess.frequency


def _check_choices(columns: dict[str, str], total_units: int | None) -> None:
    if "group_by" in columns and "frequency" in columns:
        raise DataError("A table is either events to count or a frequency table, not both.")
    if ("latitude" in columns) != ("longitude" in columns):
        raise DataError("Choose both a latitude and a longitude column, or neither.")
    if total_units is not None and "exposure" in columns:
        raise DataError(
            "The total number of units cannot go with an exposure, as the missing units' "
            "exposures are unknown. Add those units to the file with a count of 0."
        )
    for part in ("exposure", "frequency"):
        if part in columns and columns[part] == columns.get("count"):
            raise DataError(f"{strings.quoted(columns[part])} cannot be both count and {part}.")


def _check_units(units: float) -> None:
    if units > limits.MAX_UNITS:
        raise DataError(f"That makes {int(units):,} units; the limit is {limits.MAX_UNITS:,}.")


def _screen_rows(screen: Screen, columns: dict[str, str]) -> _Rows:
    table = screen.table
    units = counts = np.ones(len(table.frame), np.int64)
    if "frequency" in columns:
        units = screen.whole_numbers(columns["frequency"], "frequency", find_total=True)
    if "count" in columns:
        find_total = "frequency" not in columns
        counts = screen.whole_numbers(columns["count"], "count", find_total=find_total)
    else:
        screen.leave_out_total(None, columns["group_by"])
    measures = {}
    if "exposure" in columns:
        measures["exposure"] = screen.exposures(columns["exposure"], counts)
    if "latitude" in columns:
        north = screen.degrees(columns["latitude"], -90, 90)
        east = screen.degrees(columns["longitude"], -180, 360)
        measures["latitude"] = np.where(np.isnan(east), np.nan, north)
        measures["longitude"] = np.where(np.isnan(north), np.nan, east - 360 * (east > 180))
    if "frequency" in columns:
        screen.leave_out(np.flatnonzero(units == 0), "no units", columns["frequency"])

    name = columns.get("label") or columns.get("group_by")
    screen.point_out_totals(name or table.columns[0])
    if name:
        labels = screen.cells(name)
    elif "frequency" in columns:
        labels = _prefixed("count", counts)
    else:
        labels = _prefixed(table.line_word, table.lines)
    notes = pa.array(screen.reasons, strings.TEXT).take(screen.codes)
    unfitted = int(units[~screen.in_use & _is_unit(screen)].sum())
    return _Rows(table.frame, labels, notes, units * screen.in_use, counts, measures, unfitted)


def _prefixed(word: str, numbers: NDArray[np.int64]) -> pa.Array:
    return pc.binary_replace_slice(pa.array(numbers).cast(strings.TEXT), 0, 0, word + " ")


def _is_unit(screen: Screen) -> NDArray[np.bool_]:
    """Rows that stand for something real, even if they cannot be fitted."""
    real = [reason not in (TOTAL_ROW, "note under the table") for reason in screen.reasons]
    return np.array(real)[screen.codes]


def _group(rows: _Rows, screen: Screen, columns: dict[str, str]) -> _Rows:
    """One row per group, in order of first appearance."""
    column = columns["group_by"]
    keys = pc.utf8_trim_whitespace(screen.cells(column))
    nameless = strings.is_blank(keys)
    screen.leave_out(np.flatnonzero(nameless), f"{column} is blank", column)
    usable = _is_unit(screen) & ~nameless
    usable[list(screen.table.set_aside)] = False
    members = np.flatnonzero(usable)
    if not len(members):
        return replace(rows, units=np.zeros_like(rows.units))
    names, group = strings.distinct(keys.take(members))
    first = members[np.unique(group, return_index=True)[1]]
    if variants := len(names) - len(pc.utf8_lower(names).unique()):
        screen.notes.append(
            f"{strings.quoted(column)} has {strings.plural(variants, 'name')} that another matches "
            "but for letter case. They were counted apart."
        )
    totals = np.bincount(group, rows.counts[members])
    if totals.max() > limits.MAX_COUNT:
        raise DataError(
            f"The counts of {strings.quoted(names[totals.argmax()].as_py())} are too large."
        )
    # A group with one unusable row has an unknown total, so the whole of it is left out.
    codes = np.zeros(len(names), np.int16)
    np.maximum.at(codes, group, screen.codes[members])
    screen.leave_out(members[codes[group] > 0], "another row of its group is unusable", column)

    measures = {}
    for part, values in rows.measures.items():
        known = ~np.isnan(values[members])
        found, where = np.unique(group[known], return_index=True)
        measures[part] = np.full(len(names), np.nan)
        measures[part][found] = values[members[known][where]]
    if "exposure" in measures:
        differs = np.zeros(len(usable), bool)
        differs[members] = rows.measures["exposure"][members] != measures["exposure"][group]
        problem = f", but an earlier row of the same {strings.quoted(column)} has another exposure."
        screen.refuse(differs, columns["exposure"], problem)

    carried = dict.fromkeys([column, *(name for part, name in columns.items() if part != "count")])
    frame = rows.frame[list(carried)].take(first).reset_index(drop=True)
    counts = totals.astype(np.int64)
    unknown = codes > 0
    written = pa.array(counts, mask=unknown & ("count" in columns)).cast(strings.TEXT)
    columns["count"] = free_name(columns.get("count", "count"), frame)
    frame[columns["count"]] = strings.to_series(written.fill_null(""))
    notes = pa.array(screen.reasons, strings.TEXT).take(codes)
    units = (codes == 0).astype(np.int64)
    return _Rows(frame, rows.labels.take(first), notes, units, counts, measures, int(unknown.sum()))


def _add_zeros(rows: _Rows, total: int, columns: dict[str, str], notes: list[str]) -> _Rows:
    _check_units(total)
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
        measures={part: np.append(values, np.nan) for part, values in rows.measures.items()},
    )
