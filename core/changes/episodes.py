"""From p-values to alarms, period by period: when a rise begins, and how long it goes on."""

from dataclasses import dataclass

import numpy as np

from shrinklab.core.numerics.arrays import Booleans, Floats, Integers

from .panel import discoveries
from .usual import HISTORY_PER_WINDOW, TINY, WINDOWS

# The false discovery rule assumes at least this many tests, even for the total or a few units.
FEWEST_TESTS = 20
# The log likelihood ratio, for the usual level over the raised one, at which an alarm stops, and
# that at which its episode is closed.
QUIET, OVER = 3, 6
# An episode is followed as a rise of at least this much.
LEAST_RATIO = 1.5
# The log likelihood ratio that an episode needs to outlast the first, second or third window,
# whichever is the longest in use.
SURE = (5, 8, 12)
# An episode is also closed by this many periods with no alarm.
LULL = 5
# By the length of a cycle, the periods after which a rise that lasts is the new usual.
LONGEST = {7: 28, 12: 12, 26: 26, 52: 52}


@dataclass(frozen=True)
class Episode:
    """A run of periods above the usual level. Periods are given by their columns.

    `unit` is −1 for the total. `alarm` is the period in which the rise was first seen, and `usual`
    is the count that was expected from `start` to `end`, as predicted before the start.
    """

    unit: int
    start: int
    alarm: int
    end: int
    count: float
    usual: float
    ongoing: bool


@dataclass(frozen=True)
class Watch:
    """Arrays of units by periods, with no gaps. The last unit is the total.

    `p` has such an array for each window. From a period on, the usual counts are `due` times that
    period's `level`, growing by its `slope`.
    """

    counts: Floats
    p: Floats
    due: Floats
    level: Floats
    slope: Floats
    dispersion: Floats
    season: int

    def run(self, fdr: float, columns: Integers) -> tuple[Booleans, Floats, list[Episode]]:
        """The alarms and p-values in the periods that are `columns`, and the episodes."""
        units, lengths = len(self.counts), np.array(WINDOWS[: len(self.p)])
        alarms, least = np.zeros((units, len(columns)), bool), np.zeros((units, len(columns)))
        # Each unit's open episode, its last alarm, and the first period after any closed episode.
        start, last, free = np.full(units, -1), np.full(units, -1), np.zeros(units, np.int64)
        seen, usual, against = np.zeros((3, units))
        runs: list[list[int]] = []
        latest: dict[int, list[int]] = {}
        for at, now in enumerate(columns):
            p = np.where(now - lengths[:, None] + 1 >= free, self.p[:, :, now], np.nan)
            best = least[:, at] = np.fmin.reduce(p)
            count, alarm = self.counts[:, now], best <= fdr / FEWEST_TESTS
            alarm[:-1] = discoveries(best[:-1], fdr, FEWEST_TESTS)
            alarm &= count > 0
            if (on := np.flatnonzero(start >= 0)).size:
                due = self._usual(on, start[on], now)
                ratio = np.maximum(seen[on] / usual[on], LEAST_RATIO)
                step = (due * (ratio - 1) - count[on] * np.log(ratio)) / self.dispersion[on, now]
                # A fall from a high peak is no end, while the period alone is plainly high.
                plain = alarm[on] & (p[0, on] <= fdr / FEWEST_TESTS)
                against[on] = np.where(plain, 0, np.maximum(against[on] + step, 0))
                longest = int(np.sum(now + 1 >= HISTORY_PER_WINDOW * lengths[1 : len(SURE)]))
                age = now - start[on]
                young = age < np.minimum(LONGEST.get(self.season, 4), start[on] / 2)
                # A long rise enters later baselines, so it is held against the level before it.
                evidence = _evidence(seen[on], usual[on]) / self.dispersion[on, now]
                lasting = young & (evidence > SURE[longest]) & (age >= lengths[longest])
                lasting &= seen[on] >= LEAST_RATIO * usual[on]
                raised = (against[on] < QUIET) & (count[on] > 0) & ~np.isnan(best[on])
                slight = (count[on] > due) & (seen[on] < LEAST_RATIO * usual[on])
                alarm[on] = (alarm[on] & (raised | slight)) | (lasting & raised)
                seen[on] += count[on]
                usual[on] += due
                over = (against[on] > OVER) | ~young | (now - last[on] >= LULL)
                closed = on[over & ~alarm[on]]
                start[closed], free[closed] = -1, last[closed] + 1
            for unit in np.flatnonzero(alarm).tolist():
                if start[unit] < 0:
                    # The rise may have begun before the window that showed it.
                    usable = lengths[: np.nanargmin(p[:, unit]) + 2]
                    reach = usable[~np.isnan(p[: len(usable), unit])][-1]
                    first = self._start(unit, now - reach + 1, now)
                    start[unit], against[unit] = first, 0
                    seen[unit], usual[unit] = self._sums(unit, first, now)
                    latest[unit] = [unit, int(np.searchsorted(columns, first)), at, at]
                    runs.append(latest[unit])
                latest[unit][3] = at
            alarms[:, at], last[alarm] = alarm, now
        episodes = [
            Episode(
                *(unit if unit < units - 1 else -1, first, raised_in, end),
                *self._sums(unit, columns[first], columns[end]),
                end == len(columns) - 1,
            )
            for unit, first, raised_in, end in runs
        ]
        return alarms, least, episodes

    def _usual(self, unit: Integers | int, start: Integers | int, now: Integers | int) -> Floats:
        growth = np.exp((self.slope[unit, start] * (now - start)).clip(-3, 3))
        return np.asarray(self.due[unit, now] * self.level[unit, start] * growth)

    def _sums(self, unit: int, start: int, end: int) -> tuple[float, float]:
        """The count, and the usual count, from one period to another."""
        periods = np.arange(start, end + 1)
        usual = self._usual(unit, start, periods).sum() + TINY
        return float(self.counts[unit, periods].sum()), float(usual)

    def _start(self, unit: int, earliest: int, now: int) -> int:
        """The likeliest first period of a rise that a window has shown."""
        periods = np.arange(now, earliest - 1, -1)
        seen = self.counts[unit, periods].cumsum()
        due = self._usual(unit, earliest, periods).cumsum() + TINY
        return int(periods[np.argmax(_evidence(seen, due))])


def _evidence(seen: Floats, usual: Floats) -> Floats:
    """The Poisson log likelihood ratio for a rise."""
    return np.asarray(seen * np.log(np.maximum(seen / usual, 1)) - (seen - usual).clip(0))
