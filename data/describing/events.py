"""Rows that are not units: single events, or the classes of a frequency table."""

import re
from typing import Literal

import numpy as np

from shrinklab.data.text import vocabulary

from .keys import Keys, Structure
from .profiles import Profile

Sign = Literal["dated", "uncounted", "repeated"]


def event_units(keys: Keys) -> list[Profile]:
    """The columns that rows could be counted by, likeliest first."""
    rows = len(keys.rows)
    units = [
        c
        for c in keys.columns
        if 1 < keys.levels(c.name) < rows and c.filled >= 0.5
        if not (c.is_time or c.says(vocabulary.REMARK))
        if not c.is_numeric or c.looks_coded or c.named_category or c.names_places
    ]
    return sorted(units, key=lambda c: (keys.levels(c.name) > 0.6 * rows, not c.names_places))


def sign_of_events(keys: Keys, structure: Structure, columns: list[Profile]) -> Sign | None:
    """The strongest sign that each row is one event, or None. "repeated" is a weak sign."""
    units, rows = event_units(keys), len(keys.rows)
    measured = [c for c in columns if c.is_numeric and not (c.is_key or _is_position(c))]
    crossed = [c.name for c in structure.dimensions]
    if not units or (_is_grid(keys, structure.unit, crossed) and measured):
        return None
    days = [c for c in keys.columns if is_daily(c) and keys.levels(c.name) > 1]
    for day in days:
        full = day.calendar and day.calendar.positions[-1] < 1.25 * day.levels
        series = (full or units[0].is_numeric) and not units[0].names_places
        if measured and series and keys.identify(day.name):
            return None  # One row for each day is a time series, not a list of events.
    repeats = keys.levels(units[0].name) <= 0.6 * rows
    # Fractional measurements suggest samples, which have scattered dates as events do.
    sampled = not all(c.is_whole for c in measured)
    if days and repeats:
        return "repeated" if sampled else "dated"
    if not measured and (repeats or rows < 20):
        # A list of uniquely named things, such as hospitals with their states, is no event list.
        texts = (c for c in columns if not (c.is_numeric or c.is_time))
        named = rows >= 20 and any(c.variety > 0.95 and c.says(vocabulary.LABEL) for c in texts)
        return "repeated" if named else "uncounted"
    numbered = any(c.looks_coded and not c.is_row_number and c.variety == 1 for c in columns)
    placed = repeats and units[0].names_places and (numbered or not keys.identify(*structure.unit))
    crowded = structure.unit and not keys.identify(*structure.unit, *crossed) and not sampled
    return "repeated" if days or placed or crowded else None


def _is_grid(keys: Keys, unit: list[str], crossed: list[str]) -> bool:
    """Whether the rows fill half a grid or more, as regular reports do and incidents do not."""
    first, second = (unit, crossed) if crossed else (unit[:-1], unit[-1:])
    return bool(first) and keys.identify(*first, *second) and keys.fill(first, second) >= 0.5


def is_daily(column: Profile) -> bool:
    if not column.is_time:
        return False
    parts = re.findall(r"\d+|[^\W\d]+", column.examples()[0])
    daily = column.calendar and (column.calendar.noun == "day" or len(parts) >= 3)
    return bool(daily or column.says(vocabulary.DAY))


def _is_position(column: Profile) -> bool:
    """Whether a column describes an event's place, as coordinates and a population do."""
    mapped = column.says(vocabulary.LATITUDE | vocabulary.LONGITUDE)
    return (
        mapped or column.named_exposure or (column.words in (["x"], ["y"]) and not column.is_whole)
    )


def frequency_pair(columns: list[Profile]) -> tuple[str, str] | None:
    """The columns of the count and of its frequency, if the table is a frequency table."""
    columns = [c for c in columns if c.is_whole or not c.is_numeric]
    if len(columns) > 2:
        columns = [c for c in columns if not (c.is_unnamed or c.says(vocabulary.NUMBERING))]
    whole = [c for c in columns if c.is_whole]
    if len(whole) != 2 or len(columns) > 4:
        return None
    for count, units in (whole, whole[::-1]):
        if len(count.values) < 2 or units.named_exposure or count.is_time or count.named_category:
            continue
        if count.says(vocabulary.IDENTIFIER | vocabulary.MEASURE | vocabulary.EXTENT):
            continue
        named = count.named_count or count.words in (["k"], ["x"], ["value"], ["var", "1"])
        from_zero = count.values.min() == 0 and count.levels > 2
        tallied = units.says(vocabulary.FREQUENCY) and not count.says(vocabulary.FREQUENCY)
        if len(columns) > 2 or count.variety < 1:
            # In a frequency table for several groups, each group's values go up by one.
            if tallied and from_zero and np.mean(np.diff(count.values) == 1) > 0.5:
                return count.name, units.name
            continue
        if tallied and (named or from_zero):
            return count.name, units.name
        if count is not whole[0] or count.words == ["x"]:
            continue
        if named and from_zero and units.words == ["count"]:
            return count.name, units.name  # The layout of pandas' value_counts.
        ascending = (np.diff(count.values) > 0).all() and count.values[0] <= 1
        # A frequency table skips some large values, which row numbers never do.
        patchy = count.values[-1] > count.levels and units.values[-1] <= 2
        if ascending and units.values[0] > units.values[-1] and (named or from_zero or patchy):
            return count.name, units.name
    return None
