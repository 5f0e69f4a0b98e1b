"""Outbreaks and lasting rises: each unit against its own usual level, in every period."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from shrinklab.core.inputs.validation import check_share
from shrinklab.core.numerics.arrays import Booleans, Floats

from .episodes import Episode, Watch
from .panel import Panel
from .predictive import Predictive
from .usual import TINY, Usual, Window, follow, lagged, window_sum

LEAST_CASES = 3
# The p-value of a multi-period window is multiplied by this, as several windows are tested.
WINDOW_PENALTY = 4
# Units are fitted in batches of at least this many, enough for them to share information.
BATCH = 300


@dataclass(frozen=True, eq=False)
class Alarms:
    """What `find_alarms` returns. Arrays are units by periods, and their last row is the total.

    Attributes:
        counts: The counts, or NaN where there is none.
        usual: The count that the earlier periods predicted, or NaN where none could be judged.
        p: The mid-p value for a rise, allowing for the several windows. Above 0.15 it is rough.
        alarm: Whether the unit was above its usual level, by what was known in that period.
        episodes: Every run of alarms, the total's among them, in the order of their first alarms.
        seasonal: The factor for a unit's own season, beyond the one that all share. It has one more
            column, for the next period.
    """

    counts: Floats
    usual: Floats
    p: Floats
    alarm: Booleans
    episodes: list[Episode]
    seasonal: Floats
    _variance: Floats
    _freedom: Floats
    _trials: Floats

    @property
    def above_usual(self) -> Booleans:
        """Whether each unit is above its usual level in the latest period."""
        return self.alarm[:-1, -1]

    def band(self, unit: int, level: float = 0.9) -> Floats:
        """Three rows: the usual count in each period, and its limits. Unit −1 is the total."""
        judged = ~np.isnan(self.usual[unit])
        cells = self.usual, self._variance, self._trials, self._freedom
        mean, variance, trials, freedom = (each[unit, judged] for each in cells)
        due = _predictive(mean, variance, trials)
        tail = ndtr(stdtrit(freedom, (1 - level) / 2)).clip(1e-6)
        band = np.full((3, len(judged)), np.nan)
        band[:, judged] = due.mean, due.quantile(tail), due.quantile(1 - tail)
        return band


def find_alarms(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    *,
    trials: ArrayLike | None = None,
    bounds: tuple[ArrayLike, ArrayLike] | None = None,
    positions: ArrayLike | None = None,
    season: int = 1,
    fdr: float = 0.1,
    least_cases: int = LEAST_CASES,
) -> Alarms:
    """The units, and the total, that were above their usual level in each period.

    A period is judged from the periods up to it, so adding later ones changes no earlier alarm.

    Args:
        counts: A row for each unit and a column for each period, in order. NaN is missing.
        exposure: Populations or expected counts, for each cell or broadcast to them.
        trials: For proportions, the most that each count could be.
        bounds: The least and the most that each count could be. An alarm rests on the least.
        positions: Each period's place in time, as whole numbers, if there are gaps.
        season: The number of periods in a cycle, such as 12 for months.
        fdr: The false discovery rate among each period's alarms.
        least_cases: The fewest cases on which an alarm may rest.

    Returns:
        The alarms, usual counts and episodes.

    Raises:
        ValueError: The arrays are unfit, or hold too little to compare.

    Example:
        >>> found = find_alarms([[3, 1, 2, 4, 2, 3, 1, 2, 3, 2, 19, 24, 3]])
        >>> first = found.episodes[0]
        >>> first.start, first.end, first.count, first.ongoing
        (10, 11, 43.0, False)
    """
    fdr = check_share("fdr", fdr)
    if not least_cases >= 1:
        raise ValueError(f"The fewest cases for an alarm must be 1 or more, not {least_cases}.")
    panel = Panel.of(counts, exposure, trials, bounds, positions, flip=False)
    # A long gap is shortened by whole cycles.
    steps = np.maximum(np.rint(np.diff(panel.positions)), 1).astype(np.int64)
    columns = np.append(0, np.minimum(steps, season + steps % season).cumsum())
    y, size, least, n = np.zeros((4, len(panel.counts) + 1, columns[-1] + 2))
    seen = panel.exposure > 0
    exposure = panel.exposure / panel.exposure[seen][0]
    cells = panel.counts, exposure, panel.at_least, np.where(seen, panel.trials, 0)
    for grid, values in zip((y, size, least, n), cells, strict=True):
        grid[:, columns] = np.vstack([values, values.sum(axis=0)])
    size[-1] = _total_size(y[:-1], size[:-1]) * size[-1, size[-1] > 0][0]
    n[size == 0] = np.inf

    total = follow(y[-1:], size[-1:], n[-1:], season, shared=False)
    flat = np.ones_like(total.level), np.zeros_like(total.slope)
    parts = [(np.array([len(y) - 1]), total, total.windows, size[-1:] * total.seasonal, *flat)]
    if len(y) == 2:
        parts.append((np.array([0]), *parts[0][1:]))
    else:
        rate = _shared_rate(total, y[-1:], size[-1:])
        batches = max(len(seen) // BATCH, 1)
        for rows in (np.arange(first, len(seen), batches) for first in range(batches)):
            own = follow(y[rows], size[rows] * rate, n[rows], season, shared=True)
            due = size[rows] * total.seasonal * own.seasonal
            windows = _with_shared_doubt(own, total, due)
            parts.append((rows, own, windows, due, total.level, total.slope))

    p, seasonal = np.full((len(total.windows), *y.shape), np.nan), np.ones_like(y)
    (mean, variance, freedom), course = np.zeros((2, 3, *y.shape))
    for rows, own, windows, due, level, slope in parts:
        p[:, rows] = [_test(least[rows], n[rows], window, least_cases) for window in windows]
        one = windows[0]
        mean[rows], variance[rows], freedom[rows] = one.mean, one.variance, one.freedom
        course[:, rows] = due, own.level * level, own.slope + slope
        seasonal[rows] = 1 if own is total else own.seasonal
    watch = Watch(least, p, course[0], course[1], course[2], variance / mean, season)
    alarm, best, episodes = watch.run(fdr, columns)
    return Alarms(
        np.where(size > 0, y, np.nan)[:, columns],
        np.where(freedom > 0, mean, np.nan)[:, columns],
        best,
        alarm,
        episodes,
        seasonal[:, [*columns, -1]],
        *(each[:, columns] for each in (variance, freedom, n)),
    )


def _total_size(counts: Floats, size: Floats) -> Floats:
    """The total's exposure, as a chain index, so that its rate stays put as units come and go.

    Each link weighs two periods' exposures by the units' rates so far.
    """
    used, chained = size.any(axis=0), np.zeros(size.shape[1])
    counts, size = counts[:, used], size[:, used]
    rates = ((counts.cumsum(axis=1) + 0.5) / (size.cumsum(axis=1) + TINY))[:, 1:]
    links = (rates * size[:, 1:]).sum(axis=0) / (rates * size[:, :-1]).sum(axis=0)
    chained[used] = np.append(1, links.cumprod())
    return chained


def _shared_rate(total: Usual, counts: Floats, size: Floats) -> Floats:
    """The rate that all units shared in each period: the total's own, shrunk towards the usual."""
    one = total.windows[0]
    trust = np.where(one.freedom > 0, (1 - one.mean / one.variance).clip(0), 1)
    # A fall in the total is shared by all units, but a large rise may be one unit's outbreak.
    own = np.minimum(counts, total.learnt) + 0.1
    trust = np.where(counts < total.learnt, 1, trust)
    return np.asarray((one.mean + trust * (own - one.mean)) / (size + TINY))


def _with_shared_doubt(own: Usual, total: Usual, due: Floats) -> list[Window]:
    """The units' windows at the usual shared rate, whose own ups and downs add to their noise."""
    level, slope, windows = own.level * total.level, own.slope + total.slope, []
    for mine, whole in zip(own.windows, total.windows, strict=True):
        length = mine.length
        rate = lagged(level * np.exp(slope * (length - 1) / 2), length - 1)
        mean = rate * window_sum(due, length) + TINY
        apart = mine.variance * mean / mine.mean
        common = (whole.variance - whole.mean).clip(0) * (mean / whole.mean) ** 2
        variance = apart + common
        # Satterthwaite's degrees of freedom, for a sum of two estimated variances.
        unsure = apart**2 / (mine.freedom + TINY) + common**2 / (whole.freedom + TINY)
        ready = (mine.freedom > 0) & (whole.freedom > 0)
        windows.append(Window(length, mean, variance, ready * variance**2 / (unsure + 1e-300)))
    return windows


def _predictive(mean: Floats, variance: Floats, trials: Floats) -> Predictive:
    room = np.maximum(1 - mean / trials, 0.05 / trials)
    return Predictive(mean, np.zeros_like(mean), variance / (mean * room), trials)


def _test(counts: Floats, trials: Floats, window: Window, least_cases: int) -> Floats:
    """A window's p-value in each period: NaN if it cannot be judged, and 1 for too few cases."""
    length, judged = window.length, window.freedom > 0
    seen = window_sum(counts, length)
    z = (seen - window.mean) / np.sqrt(window.variance)
    p, high = ndtr(-z), judged & (z > 1)  # Exact tails are slow, so only high counts get them.
    most = window_sum(np.where(np.isinf(trials), 0, trials), length)[high]
    exact = _predictive(window.mean[high], window.variance[high], np.where(most > 0, most, np.inf))
    # The noise is estimated, so tails are widened as Student's t widens the normal's.
    p[high] = stdtr(window.freedom[high], ndtri(exact.mid_p(seen[high]).clip(1e-300, 1)))
    p = np.where(seen < least_cases, 1, p * (WINDOW_PENALTY if length > 1 else 1))
    return np.where(judged, p.clip(max=1), np.nan)
