"""What changed in the latest period: from the table's cells to one row for each unit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.analysis.inputs.units import Units, count_units, make_units
from shrinklab.core.changes import Changes, find_changes
from shrinklab.core.changes.panel import FEWEST_PERIODS
from shrinklab.core.numerics.caching import cached_property
from shrinklab.data.counting.counts import free_name
from shrinklab.data.describing.describe import describe
from shrinklab.data.periods import Calendar, order_periods, short_names

# Beyond this many units times periods, the oldest periods are left out.
MOST_CELLS = 4_000_000
FEWEST_KEPT = 8
# With no zeros and this share of ones, as in a list of events, an absent cell is a zero.
SHARE_OF_ONES = 0.05


@dataclass(frozen=True, eq=False)
class PeriodChanges:
    """The changes in a table, with the names of its units and periods.

    Attributes:
        found: The numbers.
        calendar: The periods that were used.
        units: The units, with their periods pooled.
        grids: `counts`, `at_least` and `at_most`, by unit and period.
        zeros_added: How many absent cells were taken as counts of 0.
        periods_dropped: How many early periods were left out.
        fdr: The false discovery rate.
    """

    found: Changes
    calendar: Calendar
    units: Units
    grids: dict[str, NDArray[np.float64]]
    zeros_added: int
    periods_dropped: int
    fdr: float

    @property
    def latest(self) -> str:
        return self.calendar.names[-1]

    @property
    def nouns(self) -> tuple[str, str]:
        return self.units.description.nouns

    @cached_property
    def labels(self) -> NDArray[np.object_]:
        return np.asarray(
            self.units.counts.labels if self.units.names is None else self.units.names
        )

    @property
    def flagged(self) -> NDArray[np.intp]:
        """The units that rose, then those that fell, the surest first."""
        found = self.found
        rose, fell = np.flatnonzero(found.rose), np.flatnonzero(found.fell)
        _, lower, upper = found.ratios
        return np.append(rose[np.argsort(-lower[rose])], fell[np.argsort(upper[fell])])

    def output(self) -> pd.DataFrame:
        """The columns that name each unit, as typed, then its results."""
        read, counts, results = self.units.description, self.units.counts, self.results()
        naming = (*counts.group_by, *read.within, read.label, read.id)
        kept = [name for name in dict.fromkeys(naming) if name in counts.frame]
        names = counts.frame[kept].take(counts.rows) if kept else counts.labels.to_frame("row")
        names = names.rename(columns=lambda name: free_name(name, results))
        names.attrs = {}
        return pd.concat([names.reset_index(drop=True), results], axis=1)

    def results(self) -> pd.DataFrame:
        """A row for each unit. A suppressed count has no count or ratio."""
        found, hidden = self.found, self.grids["at_least"][:, -1] < self.grids["at_most"][:, -1]
        ratio, lower, upper = found.ratios
        next_count, next_lower, next_upper = found.forecast
        return pd.DataFrame(
            {
                "count": _whole(np.where(hidden, np.nan, found.count)),
                "expected": found.expected,
                "ratio": np.where(hidden, np.nan, ratio),
                "ratio_lower": lower,
                "ratio_upper": upper,
                "rose": found.rose,
                "fell": found.fell,
                "next_count": next_count,
                "next_lower": _whole(next_lower),
                "next_upper": _whole(next_upper),
            }
        )

    def for_reading(self) -> pd.DataFrame:
        """The results under headings for people."""
        found, level = self.found, f"{self.found.level:.0%}"
        headings = ["Count", "Expected", "Ratio", f"{level} from", f"{level} to", "Forecast"]
        table = self.results().drop(columns=["rose", "fell"])
        table.columns = [*headings, "Forecast from", "Forecast to"]
        table.insert(0, "Change", np.select([found.rose, found.fell], ["▲ Rose", "▼ Fell"], ""))
        table.insert(0, "Name", self.labels)
        return table

    def history(self, unit: int) -> pd.DataFrame:
        """A unit's count in each period, and the range that its earlier periods predicted."""
        band = dict(zip(("expected", "lower", "upper"), self.found.band(unit), strict=True))
        own = {name.replace("counts", "count"): grid[unit] for name, grid in self.grids.items()}
        return pd.DataFrame({"period": self.calendar.names, **own, **band})


def has_periods(units: Units) -> bool:
    """Whether the table has three periods or more, pooled or not."""
    read = units.description
    if units.periods and (read.periods or read.period_columns):
        return len(units.periods.names) >= FEWEST_PERIODS
    if units.periods:  # Several counts may be kinds of event.
        calendar = order_periods(units.periods.names)
        return len(calendar.names) >= FEWEST_PERIODS and calendar.noun != "period"
    apart = [d.levels for d in read.dimensions if (d.kind, d.treatment) == ("period", "kept apart")]
    return max([*apart, len(read.period_columns)]) >= FEWEST_PERIODS and not read.periods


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


def compare_periods(units: Units, fdr: float, level: float) -> PeriodChanges:
    """The changes in a table's latest period.

    Args:
        units: The table's units, whether or not their periods are pooled.
        fdr: The false discovery rate.
        level: The probability that an interval covers.

    Returns:
        The changes.

    Raises:
        ValueError: The periods cannot be compared. The message says why.
    """
    if not (has_periods(units) and (units := _pooled(units)).periods):
        raise ValueError("Changes need three periods or more. Name their column with --period.")
    cells, periods, read = units.periods.cells, units.periods.names, units.description
    calendar, size = order_periods(periods), len(units.counts.counts)
    if calendar.overlapping:
        raise ValueError("The periods overlap, so their counts share events.")
    # The first of some running totals holds all that came before.
    backlog = read.running and not (read.periods and read.periods.first)
    dropped = max(len(calendar.names) - max(MOST_CELLS // size, FEWEST_KEPT), int(backlog))
    names = short_names(calendar.names)[dropped:]
    calendar = replace(calendar, names=names, positions=calendar.positions[dropped:])
    column = np.array([calendar.index.get(name, -1) for name in periods])[cells["period"]] - dropped
    cells, column = cells[column >= 0], column[column >= 0]
    shape = size, len(calendar.names)
    place = np.ravel_multi_index((cells["unit"].to_numpy(), column), shape)
    absent = np.bincount(place, minlength=np.prod(shape)).reshape(shape) == 0
    if read.running:  # A total that follows a gap holds the gap's events too.
        absent[:, 1:] |= absent[:, :-1].copy()

    def grid(name: str) -> NDArray[np.float64]:
        return np.where(absent, np.nan, np.bincount(place, cells[name], absent.size).reshape(shape))

    grids = {n: grid(n if n in cells else "counts") for n in ("counts", "at_least", "at_most")}
    exposure = next((grid(name) for name in ("standardised", "exposure") if name in cells), None)
    if read.running and (whole := units.counts.exposure) is not None:
        # The cells share it among a unit's own periods, however few those are.
        exposure = np.where(absent, np.nan, whole[:, None] / shape[1])
    capped = "exposure" in cells and (cells["counts"] <= cells["exposure"]).all()
    trials = grid("exposure") if capped and units.proportions and not read.running else None
    ones = (cells["counts"] == 1).mean() >= SHARE_OF_ONES
    omits_zeros = trials is None and ones and cells["counts"].min() == 1
    if omits_zeros:
        grids = {name: np.where(absent, 0, each) for name, each in grids.items()}
        if exposure is not None:
            exposure = pd.DataFrame(exposure).ffill(axis=1).bfill(axis=1).to_numpy()
    found = find_changes(
        grids["counts"],
        exposure,
        trials=trials,
        bounds=(grids["at_least"], grids["at_most"]),
        positions=calendar.positions,
        season=calendar.season,
        fdr=fdr,
        level=level,
    )
    zeros = int(absent.sum()) if omits_zeros and read.count else 0
    return PeriodChanges(found, calendar, units, grids, zeros, dropped, fdr)


def _whole(values: NDArray[np.float64]) -> pd.api.extensions.ExtensionArray:
    return pd.array(np.rint(values), dtype="Int64")
