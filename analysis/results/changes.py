"""What changed in the latest period: from the table's cells to one row for each unit."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.core.changes import Changes, find_changes
from shrinklab.data.periods import Calendar, order_periods

# Beyond this many units times periods, the oldest periods are left out.
MOST_CELLS = 4_000_000
FEWEST_KEPT = 8


@dataclass(frozen=True, eq=False)
class PeriodChanges:
    """The changes in a table, with the names of its units and periods.

    Attributes:
        found: The numbers.
        calendar: The periods that were used.
        labels: Each unit's name.
        grids: `counts`, `at_least` and `at_most`, by unit and period.
        zeros_added: How many absent cells were taken as counts of 0.
        periods_dropped: How many early periods were left out, to save memory.
    """

    found: Changes
    calendar: Calendar
    labels: NDArray[np.object_]
    grids: dict[str, NDArray[np.float64]]
    zeros_added: int
    periods_dropped: int

    @property
    def latest(self) -> str:
        return self.calendar.names[-1]

    @property
    def flagged(self) -> NDArray[np.intp]:
        """The units that rose, then those that fell, the surest first."""
        found = self.found
        rose, fell = np.flatnonzero(found.rose), np.flatnonzero(found.fell)
        _, lower, upper = found.ratios
        return np.append(rose[np.argsort(-lower[rose])], fell[np.argsort(upper[fell])])

    def columns(self) -> pd.DataFrame:
        """The results, with a row for each unit. A suppressed count has no count or ratio."""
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

    def history(self, unit: int) -> pd.DataFrame:
        """A unit's count in each period, and the range that its earlier periods predicted."""
        band = dict(zip(("expected", "lower", "upper"), self.found.band(unit), strict=True))
        own = {name.replace("counts", "count"): grid[unit] for name, grid in self.grids.items()}
        return pd.DataFrame({"period": self.calendar.names, **own, **band})


def compare_periods(
    cells: pd.DataFrame, periods: list[str], labels: NDArray[np.object_], fdr: float, level: float
) -> PeriodChanges:
    """The changes in a table's latest period.

    Args:
        cells: The `unit` and `period` (positions) and `counts` of each cell, with any `exposure`,
            `standardised` count, `trials`, and `at_least` and `at_most`.
        periods: The periods' labels.
        labels: The units' names.
        fdr: The false discovery rate.
        level: The probability that an interval covers.

    Returns:
        The changes.

    Raises:
        ValueError: The periods cannot be compared. The message says why.
    """
    calendar = order_periods(periods)
    if calendar.overlapping:
        raise ValueError("The periods overlap, so their counts share events.")
    dropped = max(len(calendar.names) - max(MOST_CELLS // len(labels), FEWEST_KEPT), 0)
    calendar = replace(
        calendar, names=calendar.names[dropped:], positions=calendar.positions[dropped:]
    )
    column = np.array([calendar.index.get(name, -1) for name in periods])[cells["period"]] - dropped
    cells, column = cells[column >= 0], column[column >= 0]
    shape = len(labels), len(calendar.names)
    place = np.ravel_multi_index((cells["unit"].to_numpy(), column), shape)
    absent = np.bincount(place, minlength=np.prod(shape)).reshape(shape) == 0

    def grid(name: str) -> NDArray[np.float64]:
        return np.where(absent, np.nan, np.bincount(place, cells[name], absent.size).reshape(shape))

    grids = {n: grid(n if n in cells else "counts") for n in ("counts", "at_least", "at_most")}
    exposure = next((grid(name) for name in ("standardised", "exposure") if name in cells), None)
    trials = grid("trials") if "trials" in cells else None
    # A table with counts of 1 but never of 0, such as a list of events, leaves its zeros out.
    omits_zeros = trials is None and cells["counts"].min() == 1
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
    return PeriodChanges(found, calendar, labels, grids, omits_zeros * int(absent.sum()), dropped)


def _whole(values: NDArray[np.float64]) -> pd.api.extensions.ExtensionArray:
    return pd.array(np.rint(values), dtype="Int64")
