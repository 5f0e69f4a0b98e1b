"""From a table and the user's choice of columns to counts that can be fitted."""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from shrinklab.data import strings
from shrinklab.data.describing.mixing import warn_of_mixing
from shrinklab.data.describing.screening import TOTALS, Screen
from shrinklab.data.describing.selecting import Where, select
from shrinklab.data.describing.totals.search import leave_out_totals
from shrinklab.data.describing.values import Numbers
from shrinklab.data.errors import DataError
from shrinklab.data.table import Table

from .choices import Choices, Names, guess_count, resolve
from .counts import Counts, parts_of
from .grouping import group_rows
from .measures import CountColumn, read_exposures
from .suppression import given_range
from .tallies import add_zeros, check_units, file_rows


def extract_counts(
    table: Table,
    *,
    count: Names = None,
    exposure: Names = None,
    label: str | None = None,
    latitude: str | None = None,
    longitude: str | None = None,
    group_by: Names = None,
    total_units: int | None = None,
    frequency: str | None = None,
    decimal: str | None = None,
    sum_exposure: bool = False,
    where: Where | None = None,
    skip_bad_rows: bool = False,
    blank_is_zero: bool = False,
    keep_rows: Sequence[int] | None = None,
    carry: Names = None,
    censor: bool = False,
    suppressed: str | None = None,
) -> Counts:
    """Take the counts from a table. Names match as in `Table.column`.

    One row per unit: give `count`. One row per event: give `group_by`, and `count` too if the
    rows hold counts to add up. A frequency table: give `count` and `frequency`. If `count` is
    needed and not given, it is guessed (with `frequency`), unless the guess is ambiguous. No
    other column is used unasked: pass on those of `guess_columns` that you want.

    Args:
        count: A column, or several to add up, such as one for each year.
        exposure: Likewise. One exposure beside several counts is counted once for each. It must
            be the same on all the rows of a group, unless `sum_exposure` adds them up.
        total_units: How many units there are in all. Those not in the file count as zeros.
        decimal: "." or "," (or "point" or "comma"), to settle cells such as 1.234 and 1,234.
        where: The rows to use, as {"year": ["2020", "2021"]} or ["year=2020", "year=2021"].
        skip_bad_rows: Leave out the rows that would stop the fit, or spoil their group.
        blank_is_zero: Read a blank or a dash among the counts as 0.
        keep_rows: Lines of the file to fit although they look like totals.
        carry: More columns for a grouped frame, with each group's first value.
        censor: Keep suppressed counts whose range is known; see `Counts.at_most`.
        suppressed: The range, such as "1-9" or "<5", that "Suppressed" or "*" stands for.

    Raises:
        DataError: A count is negative, fractional or ambiguous, an exposure is negative or
            zero under a positive count, no row can be used, or the choices do not go together.
    """
    screen = Screen(table, decimal, skip_bad_rows)
    if not resolve(table, count) and not resolve(table, group_by):
        count, frequency = guess_count(screen, frequency)
    asked = {
        "count": count, "exposure": exposure, "label": label, "latitude": latitude,
        "longitude": longitude, "group_by": group_by, "frequency": frequency,
    }  # fmt: skip
    names = {part: resolve(table, given) for part, given in asked.items()}
    columns = {part: found[-1] for part, found in names.items() if found}
    keys, carried = names["group_by"], resolve(table, carry)
    choices = Choices(columns, names["count"], names["exposure"], keys, carried, sum_exposure)
    choices.check(total_units)
    bare = given_range(suppressed) if suppressed else None

    select(screen, where or ())
    counted = [CountColumn(screen, name) for name in choices.counts]
    tallies = [CountColumn(screen, name, "frequency") for name in names["frequency"]]
    sizes = [Numbers(screen, name) for name in choices.exposures]
    leave_out_totals(screen, tallies or counted, sizes, keep_rows or ())
    for column in tallies:
        column.read(blank_is_zero=blank_is_zero, censor=False, bare=None)
    for column in counted:
        column.read(blank_is_zero=blank_is_zero, censor=censor, bare=bare)
    exposures = read_exposures(screen, counted, sizes)
    rows = file_rows(screen, choices, counted, tallies, exposures)
    warn_of_mixing(screen, choices, rows.measures.get("exposure"))
    output_row = np.arange(len(table.frame))
    if keys:
        rows, output_row = group_rows(rows, screen, choices)
    unknown_range = len(reduce(np.union1d, (c.unknown_range for c in counted), np.zeros(0)))
    if unknown_range:
        screen.warnings.append(
            f"The range is unknown for {strings.plural(unknown_range, 'suppressed row')}. Leaving "
            "small counts out makes the other estimates too high. Give the range with "
            "--suppressed, such as 1-9."
        )
    left_out, notes = screen.report()
    if not rows.units.any():
        raise DataError(
            " ".join(["No row has a count that can be used.", *notes, *screen.warnings])
        )
    notes += screen.notes
    check_units(rows.units.sum(dtype=float))
    if total_units is not None:
        rows = add_zeros(rows, total_units, columns, notes)
    elif keys and not sum_exposure and rows.counts[rows.units > 0].all():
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
    find_parts = None
    if keys or len(counted) > 1:
        cells = [c.low for c in counted], [c.high for c in counted], exposures
        find_parts = partial(parts_of, screen.in_use, output_row, index, *cells)
    return Counts(
        shape="events" if keys else "frequencies" if frequency else "units",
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
        warnings=tuple(screen.warnings),
        at_most=rows.at_most[index] if (rows.at_most > rows.counts)[index].any() else None,
        unknown_range=unknown_range,
        group_by=keys,
        count_columns=choices.counts,
        exposure_columns=choices.exposures,
        total_lines=tuple(table.lines[screen.left_out_as(*TOTALS)].tolist()),
        _find_parts=find_parts,
    )
