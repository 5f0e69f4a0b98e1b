"""What a unit's rows differ by, and so how they add up: periods, strata and kinds of event."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.data.periods import column_calendar, join_periods, order_periods
from shrinklab.data.problems.errors import DataError
from shrinklab.data.text import strings, vocabulary

from .description import RowPeriods
from .keys import Keys
from .profiles import Profile
from .screening import BELOW, HEADING_ROW, TOTALS, UNREPORTED, Screen
from .values import Numbers

Floats = NDArray[np.float64]
_FEWEST_ROWS = 10
_YEAR = re.compile(r"(?<!\d)(1[89]\d\d|2[01]\d\d)(?!\d)")


def period_columns(times: list[Profile]) -> tuple[str, ...]:
    """The columns that give a row's period: one, or a year with its part and any day."""
    years = [c for c in times if c.calendar and c.calendar.noun == "year"]
    parts = [c for c in times if c not in years and c.levels <= 53]
    parts = [c for c in parts if c.is_whole or not _YEAR.search(c.examples()[0])]
    if years and parts:
        part, *rest = sorted(parts, key=lambda c: (c.says(vocabulary.DAY), c.levels))
        days = [c.name for c in rest if c.is_whole and c.values.max() <= 31 and part.levels <= 12]
        return years[0].name, part.name, *days[:1]
    return (max(times, key=lambda c: (bool(c.calendar), c.levels)).name,) if times else ()


def leave_out_unreported(screen: Screen, columns: tuple[str, ...], count: str) -> None:
    """Leave out the periods with no count at all, if the other periods mostly have counts."""
    printed = ~np.isnan(Numbers(screen, count).rough) & screen.in_use
    if printed[screen.in_use].all():
        return
    period = strings.combined([screen.distinct(name)[1] for name in columns])
    rows, known = np.bincount(period, screen.in_use), np.bincount(period, printed)
    if known.sum() > 0.5 * rows[known > 0].sum():
        empty = (known == 0) & (rows >= _FEWEST_ROWS)
        screen.leave_out(np.flatnonzero(empty[period]), UNREPORTED, columns[0])


def find_periods(
    screen: Screen, columns: tuple[str, ...], options: Mapping[str, Any], events: bool, guided: bool
) -> RowPeriods | None:
    """Each row's period. The dates of events are put in bins."""
    codes: NDArray[np.integer]
    values, codes = screen.distinct(columns[0])
    labels = values.to_pylist()
    if len(columns) > 1:
        codes = strings.combined([0 * codes, *(screen.distinct(name)[1] for name in columns)])
        first = strings.first_places(codes)
        year, part, *day = (strings.to_series(screen.cells(name).take(first)) for name in columns)
        noun = next((n for n in ("quarter", "month", "week") if n in columns[1].lower()), None)
        joined = join_periods(year.rename(columns[0]), part, "month" if day else noun)
        labels = (joined + "-" + day[0].str.strip().str.zfill(2) if day else joined).tolist()
    data = ~screen.left_out_as(*TOTALS, *BELOW, HEADING_ROW, UNREPORTED)
    rows: Counter[str] = Counter()
    for label, times in zip(labels, np.bincount(codes[data], minlength=len(labels)), strict=True):
        rows[label] += times
    calendar = column_calendar(+rows, " and ".join(columns), options, events, guided)
    if not calendar.names:
        return None
    screen.notes += calendar.notes
    screen.warnings += calendar.warnings
    of_value = np.array([calendar.index.get(label, -1) for label in labels], np.int32)
    ends = period_range(calendar.names, options)
    return RowPeriods(columns, calendar.names, of_value[codes], *ends, calendar)


def period_range(names: Sequence[str], options: Mapping[str, Any]) -> tuple[int, int]:
    """The places among `names` of the first and last periods that the user asked for."""
    ends = []
    for end, default in (("first_period", 0), ("last_period", -1)):
        wanted = strings.composed(str(options.get(end, names[default])))
        found = [at for at, name in enumerate(names) if name == wanted]
        found = found or [at for at, name in enumerate(names) if wanted in re.findall(r"\d+", name)]
        if not found:
            known = strings.listed(map(strings.quoted, names), len(names), most=30)
            raise DataError(
                f"There is no period {strings.quoted(wanted)}. The periods are {known}."
            )
        ends.append(found[default])
    if ends[0] > ends[1]:
        raise DataError("--first-period comes after --last-period.")
    return ends[0], ends[1]


def repeats_exposure(keys: Keys, exposure: Floats, cell: list[str], tolerance: float) -> bool:
    """Whether the rows that share these columns' values all give one exposure."""
    sizes = pd.Series(exposure[keys.rows]).groupby(keys.codes(*cell)).agg(["min", "max", "count"])
    sizes = sizes[(sizes["count"] > 1) & (sizes["max"] > 0)]
    return bool(len(sizes) and (sizes["max"] <= (1 + tolerance) * sizes["min"]).mean() > 0.95)


def steps_in_time(keys: Keys, counts: Floats, series: list[str], periods: RowPeriods) -> Floats:
    """The changes in the count from one period to the next, within each series."""
    y, when, which = counts[keys.rows], periods.of_row[keys.rows], keys.codes(*series)
    order = np.lexsort((when, which))
    order = order[~np.isnan(y[order]) & (when[order] >= 0)]
    return np.diff(y[order])[(np.diff(which[order]) == 0) & (np.diff(when[order]) > 0)]


def is_running(steps: Floats, count: Profile, periods: Sequence[str]) -> bool | None:
    """Whether counts are running totals, which fall only by correction. None if they may be."""
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if count.says(vocabulary.CUMULATIVE) and rises and falls <= 0.15 * rises:
        return True
    if len(periods) < 3 or rises < 15 or falls > 0.04 * rises:
        return False
    # Large yearly counts can grow every year, as populations do.
    yearly = order_periods(periods).noun in ("year", "period")
    return True if len(periods) >= 5 and rises >= 30 and not yearly else None
