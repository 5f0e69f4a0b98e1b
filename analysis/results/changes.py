"""What changed over a table's periods, as rows for each unit and for each episode."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shrinklab.analysis.inputs.grid import Grid, has_periods, make_grid
from shrinklab.analysis.inputs.units import Units
from shrinklab.core.changes import Changes, Episode, TwoPeriods, compare_two_periods, find_changes
from shrinklab.core.changes.alarms import LEAST_CASES
from shrinklab.core.changes.shared import steady_trend
from shrinklab.core.numerics.caching import cached_property
from shrinklab.data.counting.counts import free_name

__all__ = ["OverTime", "PeriodChanges", "TwoPeriodChanges", "compare_periods", "has_periods"]
TOTAL = -1


@dataclass(frozen=True, eq=False)
class PeriodChanges(Grid):
    """The changes in a table: an `OverTime`, or with just two periods a `TwoPeriodChanges`."""

    found: Changes | TwoPeriods
    fdr: float
    level: float

    @property
    def latest(self) -> str:
        return self.calendar.names[-1]

    @property
    def is_one_series(self) -> bool:
        return len(self.counts) == 1

    @property
    def nouns(self) -> tuple[str, str]:
        return ("series", "series") if self.of_rows else self.units.description.nouns

    @cached_property
    def labels(self) -> NDArray[np.object_]:
        """Each unit's name, and last the total's."""
        names = self.units.counts.labels if self.units.names is None else self.units.names
        if self.of_rows:
            return np.array([self.units.counts.columns.get("count", "Count")] * 2, object)
        return np.append(np.asarray(names, object), f"All {self.nouns[1]}")

    @property
    def flagged(self) -> NDArray[np.intp]:
        """The units that rose, then those that fell, the surest first."""
        found = self.found
        rose, fell = np.flatnonzero(found.rose), np.flatnonzero(found.fell)
        if len(rose) + len(fell) < 2:
            return np.append(rose, fell)
        _, lower, upper = found.ratios
        return np.append(rose[np.argsort(-lower[rose])], fell[np.argsort(upper[fell])])

    def output(self) -> pd.DataFrame:
        """The columns that name each unit, as typed, then its results."""
        return self._named(self.results(), np.arange(len(self.counts)))

    def _named(self, results: pd.DataFrame, units: NDArray[np.intp]) -> pd.DataFrame:
        read, counts = self.units.description, self.units.counts
        naming = () if self.of_rows else (*counts.group_by, *read.within, read.label, read.id)
        if kept := [name for name in dict.fromkeys(naming) if name in counts.frame]:
            names = counts.frame[kept].take(counts.rows[units]).reset_index(drop=True)
            if (total := units == TOTAL).any():
                names = names.astype(str)
                names.loc[total] = [self.labels[TOTAL], *[""] * (len(kept) - 1)]
        else:
            names = pd.DataFrame({"series" if self.of_rows else "row": self.labels[units]})
        names = names.rename(columns=lambda name: free_name(name, results))
        names.attrs = {}
        return pd.concat([names, results], axis=1)

    def _known(self, values: NDArray[np.float64], period: int = -1) -> NDArray[np.float64]:
        """The values, with NaN for each unit whose count is suppressed in the period."""
        return np.where(self.at_least[:, period] < self.at_most[:, period], np.nan, values)

    def results(self) -> pd.DataFrame:
        """The table of changes, with a row for each unit."""
        raise NotImplementedError

    def episodes(self) -> pd.DataFrame:
        """A row for each run of alarms, the latest first."""
        raise ValueError("Episodes need three periods or more.")


@dataclass(frozen=True, eq=False)
class TwoPeriodChanges(PeriodChanges):
    found: TwoPeriods

    def results(self) -> pd.DataFrame:
        found = self.found
        return pd.DataFrame(
            {
                "previous": _whole(self._known(self.counts[:, 0], 0)),
                "count": _whole(self._known(self.counts[:, 1])),
                "expected": found.expected,
                **dict(zip(("change", "change_lower", "change_upper"), found.ratios, strict=True)),
                "rose": found.rose,
                "fell": found.fell,
                "above_usual": found.above_usual,
            }
        )

    def for_reading(self) -> pd.DataFrame:
        """The results under headings for people, the flagged first."""
        found, level = self.found, f"{self.level:.0%}"
        table = self.results().drop(columns=["expected", "rose", "fell", "above_usual"])
        table.columns = ["Before", "After", "Rate ratio", f"{level} from", f"{level} to"]
        table.insert(0, "Change", np.select([found.rose, found.fell], ["▲ Rose", "▼ Fell"], ""))
        table.insert(0, "Name", self.labels[:-1])
        away = np.abs(np.log(found.ratios[0] / found.typical))
        return table.iloc[pd.unique(np.append(self.flagged, np.argsort(-away)))]


@dataclass(frozen=True, eq=False)
class OverTime(PeriodChanges):
    found: Changes

    @cached_property
    def runs(self) -> list[Episode]:
        """The episodes: the latest first, then the total's, then the most striking."""

        def order(run: Episode) -> tuple[int, bool, float]:
            evidence = run.count * np.log(run.count / run.usual) - run.count + run.usual
            return -run.end, run.unit != TOTAL, -evidence

        episodes = self.found.alarms.episodes
        return sorted((e for e in episodes if e.unit != TOTAL or not self.is_one_series), key=order)

    @cached_property
    def ongoing(self) -> dict[int, Episode]:
        """The episode of each unit that is above its usual level now."""
        return {run.unit: run for run in self.runs if run.ongoing}

    @property
    def notable(self) -> NDArray[np.intp]:
        """The units that are above their usual level, then the others that rose or fell."""
        above = np.array([unit for unit in self.ongoing if unit != TOTAL], np.intp)
        return pd.unique(np.append(above, self.flagged))

    def trend(self) -> float | None:
        """The total's growth in each period, on the log scale, until any present episode."""
        whole = self.ongoing.get(0 if self.is_one_series else TOTAL)
        sizes = ~np.isnan(self.counts) * (1 if self.exposure is None else self.exposure)
        counts, size = np.nansum(self.counts, axis=0), np.nansum(sizes, axis=0)
        used = np.flatnonzero(size[: whole.start if whole else None])
        times = np.array(self.calendar.positions, float)
        return steady_trend(counts[used], size[used], times[used], self.calendar.season)

    def results(self) -> pd.DataFrame:
        """A row for each unit. A suppressed count has no count or ratio."""
        found = self.found
        ratio, lower, upper = found.ratios
        next_count, next_lower, next_upper = found.forecast
        return pd.DataFrame(
            {
                "count": _whole(self._known(found.count)),
                "expected": found.expected,
                "ratio": self._known(ratio),
                "ratio_lower": lower,
                "ratio_upper": upper,
                "rose": found.rose,
                "fell": found.fell,
                "next_count": next_count,
                "next_lower": _whole(next_lower),
                "next_upper": _whole(next_upper),
                "usual": found.alarms.usual[:-1, -1],
                "above_usual": found.above_usual,
            }
        )

    def for_reading(self) -> pd.DataFrame:
        """The results under headings for people, the notable first."""
        found, level = self.found, f"{self.level:.0%}"
        headings = {"count": "Count", "usual": "Usual", "expected": "Expected", "ratio": "Ratio"}
        headings |= {"ratio_lower": f"{level} from", "ratio_upper": f"{level} to"}
        headings |= {"next_count": "Forecast", "next_lower": "From", "next_upper": "To"}
        table = self.results()[list(headings)].rename(columns=headings)
        flags = [found.above_usual, found.rose, found.fell]
        table.insert(0, "Change", np.select(flags, ["▲ Above usual", "▲ Rose", "▼ Fell"], ""))
        table.insert(0, "Name", self.labels[:-1])
        return table.iloc[pd.unique(np.append(self.notable, np.argsort(found.alarms.p[:-1, -1])))]

    def _episode_columns(self) -> pd.DataFrame:
        runs = pd.DataFrame(self.runs, columns=[field.name for field in fields(Episode)])
        names, times = np.array(self.calendar.names, object), np.array(self.calendar.positions)
        start, alarm, end = (runs[name].to_numpy(int) for name in ("start", "alarm", "end"))
        return pd.DataFrame(
            {
                "start": names[start],
                "first_alarm": names[alarm],
                "end": names[end],
                "periods": times[end] - times[start] + 1,
                "count": _whole(runs["count"].to_numpy(float)),
                "usual": runs["usual"].to_numpy(float),
                "excess": (runs["count"] - runs["usual"]).to_numpy(float),
                "ongoing": runs["ongoing"].to_numpy(bool),
            }
        )

    def episodes(self) -> pd.DataFrame:
        return self._named(self._episode_columns(), np.array([r.unit for r in self.runs], np.intp))

    def episodes_for_reading(self) -> pd.DataFrame:
        table = self._episode_columns()
        table["end"] = table["end"].mask(table.pop("ongoing"), "Goes on")
        length = f"{self.calendar.noun.capitalize()}s"
        table.columns = ["Start", "First alarm", "End", length, "Count", "Usual", "Excess"]
        table.insert(0, "Name", self.labels[[run.unit for run in self.runs]])
        return table

    def history(self, unit: int) -> pd.DataFrame:
        """A unit's count in each period, and its usual range as it was known before then."""
        band = self.found.alarms.band(unit, self.level)
        cells = {"count": self.counts, "at_least": self.at_least, "at_most": self.at_most}
        own = {
            name: pd.DataFrame(grid).sum(min_count=1) if unit == TOTAL else grid[unit]
            for name, grid in cells.items()
        }
        usual = dict(zip(("usual", "lower", "upper"), band, strict=True))
        return pd.DataFrame({"period": self.calendar.names, **own, **usual})


def compare_periods(units: Units, fdr: float, level: float) -> OverTime | TwoPeriodChanges:
    """The changes in a table.

    Args:
        units: The table's units, whether or not their periods are pooled.
        fdr: The false discovery rate.
        level: The probability that an interval covers.

    Returns:
        The changes.

    Raises:
        ValueError: The periods cannot be compared. The message says why.
    """
    grid = make_grid(units)
    calendar, shared = grid.calendar, dict[str, Any](fdr=fdr, level=level)
    if len(calendar.names) < 3:
        known = np.where(grid.at_least < grid.at_most, np.nan, grid.counts)
        pair = compare_two_periods(known, grid.exposure, trials=grid.trials, **shared)
        return TwoPeriodChanges(**vars(grid), found=pair, **shared)
    least = units.options.get("least_cases")
    found = find_changes(
        grid.counts,
        grid.exposure,
        trials=grid.trials,
        bounds=(grid.at_least, grid.at_most),
        positions=calendar.positions,
        season=calendar.season,
        least_cases=LEAST_CASES if least is None else least,
        covered=calendar.covered[1],
        **shared,
    )
    return OverTime(**vars(grid), found=found, **shared)


def _whole(values: NDArray[np.float64]) -> pd.api.extensions.ExtensionArray:
    return pd.array(np.rint(values), dtype="Int64")
