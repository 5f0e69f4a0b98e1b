"""A table's counts as a grid of units by periods, with the names of both."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core.numerics.arrays import Floats
from shrinklab.data.describing.describe import describe
from shrinklab.data.periods import Calendar, join_periods, order_periods, read_periods, short_names

from .units import Units, count_units, make_units
from .zeros import lacks_zeros

# Beyond this many units times periods, the oldest periods are left out.
MOST_CELLS = 4_000_000
FEWEST_KEPT = 8
_MOST_IN_SERIES = 50_000
_TOO_FEW = "Changes need two periods or more. Name their column with --period."


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays of units by periods, with NaN for a missing cell.

    Attributes:
        units: The table's units, with their periods pooled.
        calendar: The periods that were used.
        counts: The counts, or likely ones where they lie between `at_least` and `at_most`.
        exposure: Exposures or standardised counts, if there are any. So with `trials`.
        of_rows: Whether the table's rows are just periods, and so make one series.
        are_pooled: Whether the analysis pooled the periods, or only this grid does.
        zeros_added: How many absent cells were taken as counts of 0.
        periods_dropped: How many early periods were left out.
    """

    units: Units
    calendar: Calendar
    counts: Floats
    at_least: Floats
    at_most: Floats
    exposure: Floats | None
    trials: Floats | None
    of_rows: bool
    are_pooled: bool
    zeros_added: int
    periods_dropped: int


def has_periods(units: Units) -> bool:
    """Whether the table has two periods or more, pooled or not."""
    read = units.description
    if units.periods and (read.periods or read.period_columns):
        return True
    if units.periods:  # Several pooled count columns may be kinds of event, not periods.
        return order_periods(units.periods.names).noun != "period"
    apart = [d.levels for d in read.dimensions if (d.kind, d.treatment) == ("period", "kept apart")]
    unpooled = max([*apart, len(read.period_columns)]) > 1 and not read.periods
    return unpooled or bool(rows_as_periods(units))


def rows_as_periods(units: Units) -> list[str]:
    """Each row's period, if the table is one series with a row for each. Otherwise nothing."""
    read, counts = units.description, units.counts
    columns = [name for name in read.unit or (read.label,) if name in counts.frame]
    if units.periods or not (0 < len(columns) < 3 and 1 < len(counts.rows) <= _MOST_IN_SERIES):
        return []
    cells = [counts.frame[name].take(counts.rows).astype(str) for name in columns]
    if len(cells) > 1:
        cells.sort(key=lambda column: not column.str.contains(r"\d{4}").any())
    labels = (join_periods(cells[0], cells[1]) if len(cells) > 1 else cells[0]).tolist()
    found = read_periods(labels)
    # Months with no year are no series, since each may be pooled over many years.
    dated = found and len(found.names) == len(labels) and re.search(r"\d", labels[0])
    return labels if dated else []


def _pooled(units: Units) -> Units:
    """The units as a guided analysis would pool them, if they are not pooled yet."""
    read, options = units.description, units.options | {"guided": True, "row_by_row": False}
    # Standardising for the period would hide the change that all units share.
    strata = [name for name in read.strata if not read.periods or name not in read.periods.columns]
    if units.periods and strata == read.strata:
        return units
    if units.periods:
        options = units.options | {"strata": strata}
    elif read.period_columns:
        options["count"] = read.period_columns
    elif read.exposure_kind not in ("rate", "failures"):
        options |= {"count": read.count or None, "exposure": read.exposure or False}
    read = describe(units.source.table, options)
    if read.questions or read.problem:
        raise ValueError(f"{read.problem or read.questions[0].text} Use --guided to settle that.")
    return make_units(read, count_units(units.source, read, options), options)


def _cells(units: Units, labels: list[str]) -> tuple[pd.DataFrame, Calendar]:
    """Each cell's measures, with its unit and its period's place on the calendar."""
    if labels:
        counts, calendar = units.counts, order_periods(labels)
        measures = {"counts": counts.counts, "exposure": counts.exposure, "at_most": counts.at_most}
        cells = pd.DataFrame({name: each for name, each in measures.items() if each is not None})
        return cells.assign(unit=0, period=[calendar.index[each] for each in labels]), calendar
    if not units.periods:
        raise ValueError(_TOO_FEW)
    cells, names, by_row = units.periods.cells, units.periods.names, units.description.periods
    calendar = by_row.calendar if by_row else order_periods(names)
    places = np.array([calendar.index.get(name, -1) for name in names])
    return cells.assign(period=places[cells["period"]]), calendar


def make_grid(units: Units) -> Grid:
    """The grid of a table, whether or not its periods are pooled. A ValueError says why not."""
    if not has_periods(units):
        raise ValueError(_TOO_FEW)
    labels, are_pooled = rows_as_periods(units), bool(units.periods)
    units = units if labels else _pooled(units)
    (cells, whole), read = _cells(units, labels), units.description
    if whole.overlapping:
        raise ValueError("The periods overlap, so their counts share events.")
    size = 1 if labels else len(units.counts.counts)
    first, end = cells["period"][cells["period"] >= 0].min(), cells["period"].max() + 1
    # The first running total includes all earlier events, so that period is dropped.
    backlog = read.running and not (read.periods and read.periods.first)
    dropped = max(end - first - max(MOST_CELLS // size, FEWEST_KEPT), int(backlog))
    first, to_end = first + dropped, end == len(whole.names)
    calendar = replace(
        whole,
        names=short_names(whole.names)[first:end],
        positions=whole.positions[first:end],
        next_name=whole.next_name if to_end else short_names(whole.names)[end],
        covered=(1 if first else whole.covered[0], whole.covered[1] if to_end else 1),
        last_days=whole.last_days if to_end else None,
    )
    cells, shape = cells[cells["period"] >= first], (size, end - first)
    place = np.ravel_multi_index((cells["unit"], cells["period"] - first), shape)
    absent = np.bincount(place, minlength=np.prod(shape)).reshape(shape) == 0
    if read.running:  # A total that follows a gap holds the gap's events too.
        absent[:, 1:] |= absent[:, :-1].copy()
        if absent[:, 1:].all():
            raise ValueError(f"No running total is given for two {calendar.noun}s in a row.")

    def grid(name: str) -> Floats:
        return np.where(absent, np.nan, np.bincount(place, cells[name], absent.size).reshape(shape))

    grids = [
        grid(name if name in cells else "counts") for name in ("counts", "at_least", "at_most")
    ]
    exposure = next((grid(name) for name in ("standardised", "exposure") if name in cells), None)
    if read.running and (pooled := units.counts.exposure) is not None:
        # Spread the pooled exposure evenly over all periods, even if a unit lacks some.
        exposure = np.where(absent, np.nan, pooled[:, None] / shape[1])
    capped = "exposure" in cells and (cells["counts"] <= cells["exposure"]).all()
    trials = grid("exposure") if capped and units.proportions and not read.running else None
    if omits_zeros := trials is None and (not read.count or lacks_zeros(cells["counts"])):
        grids = [np.where(absent, 0, each) for each in grids]
        if exposure is not None:
            exposure = pd.DataFrame(exposure).ffill(axis=1).bfill(axis=1).to_numpy()
    if calendar.covered != (1, 1):
        exposure = np.ones(shape) if exposure is None else exposure.copy()
        exposure[:, [0, -1]] *= calendar.covered
    elif exposure is not None and trials is None and read.count:
        exposure = exposure / _repeats(exposure, np.bincount(list(whole.index.values()))[first:end])
    zeros = int(absent.sum()) if omits_zeros and read.count else 0
    counts, at_least, at_most = grids
    cells_of = counts, at_least, at_most, exposure, trials
    return Grid(units, calendar, *cells_of, bool(labels), are_pooled, zeros, dropped)


def _repeats(exposure: Floats, pieces: NDArray[np.intp]) -> NDArray[np.intp]:
    """How often each period's exposure was counted: twice if both halves of a week give it."""
    total = np.nansum(exposure, axis=0)
    return np.where(total > (pieces - 0.5) * np.median(total), pieces, 1)
