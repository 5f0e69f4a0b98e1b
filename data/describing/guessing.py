"""`guess_columns`: the count, exposure and label of a table's Description."""

from dataclasses import dataclass
from typing import Literal

from shrinklab.data.reading.table import Table

from .describe import describe
from .description import Description

Shape = Literal["units", "events", "frequencies"]
SHAPES: dict[str, Shape] = {
    "unit": "units", "part": "units", "event": "events", "class": "frequencies",
}  # fmt: skip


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
    """Guess the table's shape and the part each column plays. It never raises.

    Args:
        table: From `read_table`.

    Returns:
        The guesses. `shrinklab.analysis.describe_table` says more, and why.

    Example:
        >>> from shrinklab.data import read_table
        >>> guess = guess_columns(read_table("town,cases\\nAsh,0\\nElm,4\\n"))
        >>> guess.count, guess.label
        ('cases', 'town')
    """
    found = describe(table, {})
    events = found.row_is == "event"
    counts = tuple(dict.fromkeys([*found.count, *found.runners_up("count"), *found.period_columns]))
    exposure, exposures = _exposures(found)
    periods = [each.column for each in found.dimensions if each.kind == "period"]
    return ColumnGuess(
        shape="events" if found.problem else SHAPES[found.row_is],
        counts=counts,
        ambiguous=is_ambiguous(found),
        label=found.unit[-1] if events else found.label,
        exposure=exposure,
        latitude=found.latitude,
        longitude=found.longitude,
        group_by=found.unit[-1] if events else None,
        frequency=found.frequency,
        exposures=exposures,
        id=found.id,
        period=periods[0] if periods else None,
        period_columns=found.period_columns,
        strata=tuple(each.column for each in found.dimensions if each.kind != "period"),
        covariates=found.covariates,
    )


def is_ambiguous(found: Description) -> bool:
    """Whether another column could as well be the count."""
    rivals = found.runners_up("count") and any(each.code == "count" for each in found.warnings)
    return bool(
        rivals or (len(found.count) == 1 and "count" in found.guesses and found.period_columns)
    )


def exposures_for(table: Table, count: str) -> tuple[str | None, tuple[str, ...]]:
    """The likely exposures of one count.

    Args:
        table: From `read_table`.
        count: The column of counts.

    Returns:
        The exposure to use unasked, if any, and all the plausible ones, best first.

    Example:
        >>> from shrinklab.data import read_table
        >>> exposures_for(read_table("cases,population\\n0,90\\n4,300\\n"), "cases")
        ('population', ('population',))
    """
    return _exposures(describe(table, {"count": count}))


def _exposures(found: Description) -> tuple[str | None, tuple[str, ...]]:
    """The chosen exposure and all plausible ones, leaving out rates and counts of failures."""
    if not found.exposure or found.exposure_kind in ("rate", "failures"):
        return None, found.unused_exposures
    return found.exposure[0], (found.exposure[0], *found.runners_up("exposure"))
