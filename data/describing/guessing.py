"""Guess what a table's columns are, from their names and a sample of their cells."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from shrinklab.data import vocabulary
from shrinklab.data.table import Table

from . import structure
from .exposures import rank_exposures
from .profiles import Profile, combinations, label_rank, profile

Shape = Literal["units", "events", "frequencies"]
_COUNTS_TRIED = 5


@dataclass(frozen=True)
class ColumnGuess:
    """What `guess_columns` returns. Names are those of `Table.frame`; None means no guess.

    Attributes:
        shape: "units" (one row per unit), "events" (one row per event, to be counted by
            `group_by`) or "frequencies" (a count, and in `frequency` how many units have it).
        counts: The plausible count columns, best first. Never an ID, year, postcode, position
            or row number. `count` is the first of them.
        ambiguous: Whether more than one could be meant, so that the user should choose.
        exposures: The plausible exposures for `count`, best first. `exposure` is the one to use
            unasked: None if none is likely, or if two compete.
        id: A column of codes for the units. This and the rest are only to be offered.
        period: A long table's year or date; `period_columns` are a wide table's, in order.
        strata: Columns, such as age and sex, by which a unit repeats.
        covariates: Other columns of numbers, or of a few categories.
    """

    shape: Shape
    counts: tuple[str, ...]
    ambiguous: bool
    label: str | None = None
    exposure: str | None = None
    latitude: str | None = None
    longitude: str | None = None
    group_by: str | None = None
    frequency: str | None = None
    exposures: tuple[str, ...] = ()
    id: str | None = None
    period: str | None = None
    period_columns: tuple[str, ...] = ()
    strata: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()

    @property
    def count(self) -> str | None:
        return self.counts[0] if self.counts else None


def guess_columns(table: Table) -> ColumnGuess:
    """Guess the table's shape and the part each column plays. It never raises."""
    columns = profile(table)
    latitude = _first([c for c in columns if c.says(vocabulary.LATITUDE) and c.within(-90, 90)])
    longitude = _first([c for c in columns if c.says(vocabulary.LONGITUDE) and c.within(-180, 360)])
    if not (latitude and longitude):
        latitude = longitude = None
    if pair := _frequency_pair(columns):
        return ColumnGuess("frequencies", (pair[0],), False, frequency=pair[1])

    counts, exposure, exposures = _counts_and_exposures(columns)
    plainly_named = bool(counts) and counts[0].words in (["count"], ["counts"])
    ambiguous = len(counts) > 1 and not (plainly_named and not counts[1].named_count)
    taken = {latitude, longitude, *(column.name for column in (*counts, *exposures))}
    others = [c for c in columns if c.name not in taken and len(c.cells)]
    names = [c for c in others if not c.is_numeric or c.is_identifier]
    names += [c for c in others if c.is_whole and c.says(vocabulary.LABEL) and c not in names]
    group = min((c for c in names if c.variety < 1 and c.levels > 1), key=label_rank, default=None)
    events = not counts or (group is not None and _is_log(table, columns, group, counts[0]))
    if events and exposure and not exposure.named_exposure:
        exposure = None
    label = (group if events else None) or min(names, key=label_rank, default=None)
    code = structure.find_id(names, label)
    period = structure.find_period(names, code or label)
    strata = [] if events else structure.find_strata(others, code or label, period)
    periods = structure.find_period_columns(counts)
    used = [label, code, period, exposure, *strata, *periods, *counts[:1]]
    spare = [c for c in columns if c not in used and c.name not in (latitude, longitude)]
    return ColumnGuess(
        shape="events" if events else "units",
        counts=_names(counts),
        ambiguous=ambiguous,
        label=label.name if label else None,
        exposure=exposure.name if exposure else None,
        latitude=latitude,
        longitude=longitude,
        group_by=label.name if events and label else None,
        exposures=_names(exposures),
        id=code.name if code else None,
        period=period.name if period else None,
        period_columns=_names(periods),
        strata=_names(strata),
        covariates=_names([column for column in spare if structure.could_explain(column)]),
    )


def exposures_for(table: Table, count: str) -> tuple[str | None, tuple[str, ...]]:
    """The exposure to use unasked with this count, if any, and all plausible ones, best first."""
    columns = profile(table)
    chosen, ranked = rank_exposures(columns[table.columns.index(table.column(count))], columns)
    return chosen.name if chosen else None, _names(ranked)


def _counts_and_exposures(
    columns: list[Profile],
) -> tuple[list[Profile], Profile | None, list[Profile]]:
    counts = sorted((c for c in columns if c.could_count), key=_count_rank)
    if any(c.is_whole for c in counts):
        counts = [c for c in counts if c.is_whole or c.says(frozenset({"count", "counts"}))]
    if counts and counts[0].named_count:  # beside which a column of 0 and 1 is a yes or no
        counts = [c for c in counts if c.named_count or c.values.max() > 1 or len(c.values) < 30]
    counts = [c for c in counts if c.named_count or not c.says(vocabulary.SUBGROUP)] or counts
    if len(columns) == 1 and columns[0].is_numeric and not columns[0].is_whole:
        counts = columns  # so that the user hears which value is at fault
    if not counts:
        named = [c for c in columns if c.named_exposure and c.is_numeric]
        named.sort(key=lambda column: len(column.words))
        return [], named[0] if named else None, named
    tried = {count: rank_exposures(count, columns) for count in counts[:_COUNTS_TRIED]}
    # What serves as one column's exposure is no rival count, unless it has a population itself.
    serving = {
        other
        for chosen, ranked in tried.values()
        for other in ranked
        if other is chosen or other.says(vocabulary.AT_RISK | vocabulary.EXTENT)
        if not (chosen and chosen.says(vocabulary.PEOPLE))
    }
    counts = [count for count in counts if count not in serving] or counts
    return counts, *(tried.get(counts[0]) or rank_exposures(counts[0], columns))


def _is_log(table: Table, columns: list[Profile], group: Profile, count: Profile) -> bool:
    """Whether the rows are dated events, though they hold a number that could be a count."""
    times = [column for column in columns if column.is_time]
    if group.variety >= 0.5 or not any(c.is_date or c.says(vocabulary.DAY) for c in times):
        return False
    # A report for each place and day fills the calendar; incidents leave most of it empty.
    scattered = 2 * len(table.frame) < combinations(*times) * group.levels
    return not count.named_count or (scattered and count.says(vocabulary.CASUALTIES))


def _names(columns: list[Profile]) -> tuple[str, ...]:
    return tuple(column.name for column in columns)


def _first(columns: list[Profile]) -> str | None:
    return min(columns, key=lambda column: len(column.words)).name if columns else None


def _count_rank(column: Profile) -> tuple[object, ...]:
    if column.named_count:
        return (
            0,
            not column.is_whole,
            column.says(vocabulary.AT_RISK),
            column.words[0] not in ("count", "counts"),
            len(column.words),
        )
    return (1, column.says(vocabulary.AT_RISK | vocabulary.EXTENT), np.median(column.values) > 100)


def _frequency_pair(columns: list[Profile]) -> tuple[str, str] | None:
    """The count and frequency columns of a table that has little else."""
    columns = [c for c in columns if not c.is_unnamed and (c.is_whole or not c.is_numeric)]
    if len(columns) != 2 or not all(column.is_whole for column in columns):
        return None
    for count, units in (columns, columns[::-1]):
        if count.variety < 1 or len(count.values) < 2 or units.named_exposure:
            continue
        if not (count.named_count or count.words in (["k"], ["x"], ["value"], ["var", "1"])):
            continue
        if units.says(vocabulary.FREQUENCY) and not count.says(vocabulary.FREQUENCY):
            return count.name, units.name
        if (
            count is columns[0]
            and units.words == ["count"]
            and count.words != ["x"]
            and 0 in count.values
        ):
            return count.name, units.name  # as pandas' value_counts writes it
        ascending = (np.diff(count.values) > 0).all() and count.values[0] <= 1
        falling = units.values[0] > units.values[-1]
        if count is columns[0] and count.words != ["x"] and ascending and falling:
            return count.name, units.name
    return None
