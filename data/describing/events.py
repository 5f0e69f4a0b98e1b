"""Whether each row is one event. That takes evidence, and is never a last resort."""

import re
from dataclasses import dataclass

from shrinklab.data import vocabulary

from .keys import Keys, Structure
from .profiles import Profile


@dataclass(frozen=True)
class EventList:
    """`units` are the columns that rows could be counted by, best first."""

    units: list[Profile]
    sure: bool
    why: str


def find_events(keys: Keys, structure: Structure, columns: list[Profile]) -> EventList | None:
    rows = len(keys.rows)
    units = [
        c
        for c in keys.columns
        if 1 < keys.levels(c.name) < rows and c.filled >= 0.5
        if not (c.is_time or c.says(vocabulary.REMARK))
        if not c.is_numeric or c.looks_coded or c.named_category
    ]

    def order(column: Profile) -> tuple[bool, ...]:
        levels = keys.levels(column.name)
        return levels > 0.6 * rows, not column.says(vocabulary.PLACE), not 8 <= levels <= rows / 4

    units.sort(key=order)
    crossed = [c.name for c in structure.dimensions]
    # A report for each place and day fills the calendar, and incidents leave most of it empty.
    *rest, last = [*structure.unit, *crossed] or [""]
    is_grid = (
        bool(rest)
        and keys.identify(*rest, last)
        and (keys.fill(structure.unit, crossed) if crossed else keys.fill(rest, [last])) >= 0.5
    )
    if not units or (is_grid and any(c.is_numeric and not c.is_key for c in columns)):
        return None
    measured = any(c.is_numeric and not (c.is_key or _is_place(c)) for c in columns)
    days = [c for c in keys.columns if c.is_time and keys.levels(c.name) > 1 and _is_daily(c)]
    repeats = keys.levels(units[0].name) <= 0.6 * rows
    for column in days:
        full = column.calendar and column.calendar.positions[-1] < 1.25 * column.levels
        if measured and (full or units[0].is_numeric) and keys.identify(column.name):
            return None  # One row a day is a series.
    # Samples that were taken on scattered dates are not events.
    sampled = any(c.is_numeric and not (c.is_whole or c.is_key or _is_place(c)) for c in columns)
    if days and repeats:
        return EventList(units, not sampled, "each row has a date of its own")
    # Nor need a list of named things be, such as hospitals with their states.
    listed = rows >= 20 and any(
        not c.is_numeric and not c.is_time and c.variety > 0.95 and c.says(vocabulary.LABEL)
        for c in columns
    )
    if not measured and (repeats or rows < 20):
        return EventList(units, not listed, "rows repeat, and no column counts anything")
    placed = repeats and units[0].says(vocabulary.PLACE) and not keys.identify(*structure.unit)
    if (
        days
        or placed
        or (structure.unit and not keys.identify(*structure.unit, *crossed) and not sampled)
    ):
        return EventList(units, False, "rows repeat")
    numbered = any(c.looks_coded and not c.is_row_number and c.variety == 1 for c in columns)
    weak = numbered and repeats and units[0].says(vocabulary.PLACE)
    return EventList(units, False, "each row has a number of its own") if weak else None


def _is_daily(column: Profile) -> bool:
    parts = re.findall(r"\d+|[^\W\d]+", column.examples()[0])
    daily = column.calendar and (column.calendar.noun == "day" or len(parts) >= 3)
    return bool(daily or column.says(vocabulary.DAY))


def _is_place(column: Profile) -> bool:
    mapped = column.says(vocabulary.LATITUDE | vocabulary.LONGITUDE) or (
        column.words in (["x"], ["y"]) and not column.is_whole
    )
    return mapped or column.named_exposure
