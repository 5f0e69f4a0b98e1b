"""Description → the counts to fit."""

from functools import partial, reduce

import numpy as np

from shrinklab.data.describing.description import Description
from shrinklab.data.describing.gaps import Gaps
from shrinklab.data.describing.guessing import SHAPES
from shrinklab.data.describing.screening import TOTALS, Screen
from shrinklab.data.problems.errors import DataError
from shrinklab.data.problems.messages import Message
from shrinklab.data.text import strings

from .counts import Counts, parts_of
from .exposures import count_once, read_exposures
from .grouping import group_rows
from .measures import CountColumn
from .running import exposure_gained, take_rises
from .tallies import Tallies, add_zeros, check_units, file_rows


def take_counts(description: Description, carry: tuple[str, ...] = ()) -> Counts:
    """The counts that a Description specifies. Grouped rows keep their first values of `carry`."""
    if description.problem:
        raise DataError(description.problem)
    screen = description.rows.copy()
    table, keys = screen.table, description.unit if description.combined else ()
    _keep_periods(screen, description)
    counted = [CountColumn(screen, name) for name in description.count]
    frequency = description.frequency
    tallies = [CountColumn(screen, frequency, "frequency")] if frequency else []
    for column in tallies:
        column.read(Gaps(description.gaps.zeros, fit_ranges=False))
    exposures, missing = read_exposures(screen, description, counted)
    if description.running:
        take_rises(screen, description, counted)
    if description.running_exposure:
        exposures = [exposure_gained(screen, description, totals) for totals in exposures]
    exposures = count_once(screen, description, exposures)
    columns = _columns(description)
    rows = file_rows(screen, description, columns, counted, tallies, exposures)
    output_row = np.arange(len(table.frame))
    if keys:
        rows, output_row = group_rows(rows, screen, description, columns, carry)
    unknown_range = len(reduce(np.union1d, (c.unknown_range for c in counted), np.zeros(0)))
    if unknown_range:
        fact = (
            f"The range is unknown for {strings.plural(unknown_range, 'suppressed row')}. Leaving "
            "small counts out makes the other estimates too high."
        )
        remedy = "Give the range with --suppressed, such as 1-9."
        screen.warnings.append(Message("unknown_range", fact, remedy))
    left_out, notes = screen.report()
    warnings = (*description.warnings, *screen.warnings)
    if not rows.units.any():
        where = "".join(f" in {strings.quoted(name)}" for name in description.count[:1])
        raise DataError(
            " ".join([f"No row has a count that can be used{where}.", *notes, *warnings])
        )
    notes += [*description.notes, *screen.notes]
    check_units(rows.units.sum(dtype=float))
    rows = _with_absent_units(rows, description, columns, notes)

    index = np.repeat(np.arange(len(rows.units)), rows.units)
    measures = {part: values[index] for part, values in rows.measures.items()}
    if "latitude" in measures and (unplaced := int(np.isnan(measures["latitude"]).sum())):
        fact = f"No usable coordinates for {strings.plural(unplaced, 'row')}."
        notes.append(Message("unplaced", fact))
    frame = rows.frame.copy(deep=False)
    frame.attrs = {**table.frame.attrs, "decimal_marks": screen.marks}
    find_parts = None
    if keys or len(counted) > 1:
        cells = [c.low for c in counted], [c.high for c in counted], exposures, missing
        find_parts = partial(parts_of, screen.in_use, output_row, index, *cells)
    return Counts(
        shape="events" if keys else SHAPES[description.row_is],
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
        warnings=warnings,
        at_most=rows.at_most[index] if (rows.at_most > rows.counts)[index].any() else None,
        unknown_range=unknown_range,
        group_by=keys,
        count_columns=description.count,
        exposure_columns=description.exposure,
        total_lines=tuple(table.lines[screen.left_out_as(*TOTALS)].tolist()),
        _find_parts=find_parts,
    )


def _columns(description: Description) -> dict[str, str]:
    """The column used for each role, such as "count" or "label"; the last if there are several."""
    keys = description.unit if description.combined else ()
    parts = {
        "count": description.count[-1] if description.count else None,
        "exposure": description.exposure[-1] if description.exposure else None,
        "label": description.label,
        "latitude": description.latitude,
        "longitude": description.longitude,
        "group_by": keys[-1] if keys else None,
        "frequency": description.frequency,
    }
    return {part: name for part, name in parts.items() if name}


def _keep_periods(screen: Screen, description: Description) -> None:
    """Leave out rows outside the chosen periods. Undated events stay if all periods are used."""
    if not (periods := description.periods):
        return
    kept = (periods.of_row >= periods.first) & (periods.of_row <= periods.last)
    names, column = periods.names[periods.first : periods.last + 1], periods.columns[0]
    if kept[screen.in_use].all() or (not description.count and names == periods.names):
        return
    reason = f"{column} is not {strings.listed(names, len(names)).replace(', ', ' or ')}"
    screen.no_units.add(reason)
    screen.filters[column] = kept & screen.filters.get(column, True)
    screen.leave_out(np.flatnonzero(~kept), reason, column)
    if not screen.in_use.any():
        raise DataError("--where leaves none of the periods to be pooled.")


def _with_absent_units(
    rows: Tallies, description: Description, columns: dict[str, str], notes: list[Message]
) -> Tallies:
    if description.total_units is not None:
        return add_zeros(rows, description.total_units, columns, notes)
    if description.row_is == "event" and rows.counts[rows.units > 0].all():
        nouns = description.nouns[1].capitalize()
        fact = f"{nouns} with no event are not in a file of events, so rates will be too high."
        notes.append(Message("no_zeros", fact, "To count them as zeros, use --total-units."))
    return rows
