"""The latest period against each unit's history, and a forecast of the next."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from shrinklab.core.inputs.validation import check_share
from shrinklab.core.numerics.arrays import Booleans, Floats
from shrinklab.core.numerics.caching import cached_property

from .alarms import LEAST_CASES, Alarms, find_alarms
from .history import History
from .panel import Panel, discoveries
from .predictive import Predictive
from .shared import forecast_rate, two_way_fit

SCORED_PERIODS, SCORED_CELLS = 8, 1500
# A last period whose total is below the usual may be incomplete if the shared rate is under this
# share of its forecast, by this many standard errors, or if this share of the units, and this
# many, fell.
INCOMPLETE_RATIO, INCOMPLETE_Z = 0.8, 3
INCOMPLETE_SHARE, INCOMPLETE_UNITS = 0.2, 5


@dataclass(frozen=True, eq=False)
class Changes:
    """What `find_changes` returns. Arrays have a value for each unit, or NaN where none is known.

    Attributes:
        count: The count in the latest period.
        expected: What the unit's history predicts, given how all units moved in that period.
        p_rise: The mid-p value for a rise.
        rose: Whether the unit rose beyond its usual ups and downs.
        fell: Whether it fell.
        shared_ratio: The latest rate of all units, over what their trend and season predicted.
        shared_unusual: Whether that lies outside its own 95% range.
        incomplete: Whether the latest period is so low that it may be incomplete.
        alarms: Each unit against its own usual level, in every period.
        history: The fitted model. It and the rest are in the panel's terms, which may be flipped.
        latest: The distribution of the latest counts, had no unit changed.
        rates: The shared rate in each period.
        lone_tail: The tail probability at which a unit is flagged when no other is.
        onward: Each unit's next exposure over its latest, for its own season and for `covered`.
    """

    count: Floats
    expected: Floats
    p_rise: Floats
    rose: Booleans
    fell: Booleans
    shared_ratio: float
    shared_unusual: bool
    incomplete: bool
    history: History
    latest: Predictive
    rates: Floats
    lone_tail: float
    season: int
    level: float
    alarms: Alarms
    onward: Floats

    @property
    def above_usual(self) -> Booleans:
        """Whether each unit is above its own usual level, lately or in the latest period alone."""
        return self.alarms.above_usual

    @cached_property
    def ratios(self) -> Floats:
        """Three rows: the count over the expected count, and the ends of its interval."""
        panel = self.history.panel
        means = self.latest.means_for(panel.at_least[:, -1], panel.at_most[:, -1], self.level)
        ends = self.latest.trials - means[::-1] if panel.flipped else means
        return np.asarray(np.vstack([self.count, ends]) / self.expected)

    @cached_property
    def detectable(self) -> Floats:
        """The count at which each unit would have been flagged as a rise, had no other risen."""
        if self.history.panel.flipped:
            within = self.latest.trials - self.latest.quantile(self.lone_tail)
        else:
            full = self.latest.centre / (min(self.shared_ratio, 1) if self.incomplete else 1)
            within = replace(self.latest, centre=full).quantile(1 - self.lone_tail)
        return np.where(np.isnan(self.expected), np.nan, within + 1)

    @cached_property
    def _outlook(self) -> tuple[Predictive, Floats]:
        """The next counts' distribution, and each unit's growth until then."""
        past, times = self.history, self.history.panel.positions
        used = np.flatnonzero(past.size.any(axis=0))[: -1 if self.incomplete else None]
        rates = self.rates[used]
        rate, variance, freedom = forecast_rate(rates, times[used], times[-1] + 1, self.season)
        tail = (1 + self.level) / 2
        variance *= (stdtrit(freedom, tail) / ndtri(tail)) ** 2
        levels, spread = (each[:, 0] for each in past.levels(times[used[-1:]] + 1))
        centre, spread = (
            levels * past.panel.exposure[:, -1] * self.onward * rate,
            (1 + spread) * (1 + variance) - 1,
        )
        return replace(self.latest, centre=centre, spread=spread), self.onward * rate / self.rates[
            -1
        ]

    @property
    def coming(self) -> Predictive:
        """The distribution of the next counts. An incomplete period is not learnt from."""
        return self._outlook[0]

    @cached_property
    def forecast(self) -> Floats:
        """Three rows: the next count at the same exposure, and the ends of its interval."""
        (coming, growth), changed = self._outlook, self.rose | self.fell
        changed |= self.above_usual
        found = self._band(coming)
        # One period cannot tell whether a change will last, so the interval allows for both.
        if (unsure := changed | self.incomplete).any():
            lasting = np.where(changed, self.history.panel.counts[:, -1], self.latest.centre)
            lasting *= self.shared_ratio if self.incomplete else 1
            lasting *= np.where(self.above_usual, np.maximum(growth, self.onward), growth)
            centres = np.array([growth * self.latest.centre, lasting])[:, unsure]
            both = Predictive(
                centres, coming.spread[unsure], coming.dispersion, coming.trials[unsure]
            )
            _, lower, upper = self._band(both)
            found[1:, unsure] = lower.min(axis=0), upper.max(axis=0)
        return np.where(np.isnan(self.count), np.nan, found)

    def band(self, unit: int) -> Floats:
        """Three rows: a unit's expected count in each period, from those before, and its limits."""
        past = self.history
        levels, spread = past.levels(past.panel.positions, np.array([unit]))
        size, trials = past.size[unit], past.panel.trials[unit]
        band = self._band(Predictive(levels[0] * size, spread[0], past.dispersion, trials))
        return np.where((size > 0) & (np.cumsum(size > 0) > 1), band, np.nan)

    def _band(self, due: Predictive) -> Floats:
        tail = (1 - self.level) / 2
        band = np.array([due.mean, due.quantile(tail), due.quantile(1 - tail)])
        return due.trials - band[[0, 2, 1]] if self.history.panel.flipped else band


def find_changes(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    *,
    trials: ArrayLike | None = None,
    bounds: tuple[ArrayLike, ArrayLike] | None = None,
    positions: ArrayLike | None = None,
    season: int = 1,
    fdr: float = 0.1,
    level: float = 0.9,
    least_cases: int = LEAST_CASES,
    covered: float = 1,
) -> Changes:
    """The units that rose or fell in the last period, with forecasts for the next.

    Args:
        counts: A row for each unit and a column for each period, in order. NaN is missing.
        exposure: Populations or expected counts, for each cell or broadcast to them.
        trials: For proportions, the most that each count could be. They serve as the exposure,
            unless that is given too.
        bounds: The least and the most that each count could be, if some are suppressed. `counts`
            then holds a likely value. A unit is flagged only if all of its range would be.
        positions: Each period's place in time, if there are gaps.
        season: The number of periods in a cycle, such as 12 for months.
        fdr: The false discovery rate, among rises and among falls.
        level: The probability that an interval covers.
        least_cases: The fewest cases on which an alarm may rest.
        covered: The share of a whole period that the last exposure stands for. Forecasts are for
            a whole one.

    Returns:
        The flags, alarms, expected counts and forecasts.

    Raises:
        ValueError: The arrays are unfit, or hold too little to compare.

    Example:
        >>> counts = [[20, 22, 19, 21], [9, 12, 10, 41], [31, 28, 33, 30], [15, 14, 17, 13]]
        >>> find_changes(counts).rose.tolist()
        [False, True, False, False]
    """
    fdr, level = check_share("fdr", fdr), check_share("level", level)
    if not 0 < covered <= 1:
        raise ValueError(f"covered must be above 0 and at most 1, not {covered}.")
    panel = Panel.of(counts, exposure, trials, bounds, positions)
    given: dict[str, Any] = {"trials": trials, "bounds": bounds, "positions": positions}
    alarms = find_alarms(counts, exposure, **given, season=season, fdr=fdr, least_cases=least_cases)
    own = np.ones_like(alarms.seasonal[:-1]) if panel.flipped else alarms.seasonal[:-1]
    panel = replace(panel, exposure=panel.exposure * own[:, :-1])
    seen, times = panel.exposure > 0, panel.positions
    used, judged = np.flatnonzero(seen.any(axis=0)), seen[:, -1] & seen[:, :-1].any(axis=1)
    rough, rates = two_way_fit(panel.counts, panel.exposure)
    size = panel.exposure * rates
    scored = used[1:-1][-max(SCORED_PERIODS, SCORED_CELLS // len(size)) :]
    history = History(panel, size, rough[:, None] * size).fitted(scored)

    levels, spread = (each[:, 0] for each in history.levels(times[-1:]))
    due = Predictive(levels * size[:, -1], spread, history.dispersion, panel.trials[:, -1])
    usual, variance, steps = forecast_rate(rates[used[:-1]], times[used[:-1]], times[-1], season)
    shift = _common_shift(panel.counts[:, -1], due, judged, usual / rates[-1])
    due = replace(due, centre=due.centre * shift)
    rates[-1] *= shift
    history = replace(history, size=panel.exposure * rates)

    shared = rates[-1] / usual
    z = np.log(shared) / np.sqrt(variance + history.dispersion / max(due.mean.sum() / shared, 1))

    # The noise is estimated, so tails are widened as Student's t widens the normal's.
    freedom = max(int(seen[:, scored].sum()) - len(scored), 2)

    def tested(tail: Floats) -> tuple[Floats, Booleans]:
        p = np.where(judged, stdtr(freedom, ndtri(tail.clip(1e-300, 1))), np.nan)
        return p, discoveries(p, fdr)

    p_down, down = tested(1 - due.mid_p(panel.at_most[:, -1]))
    low = trials is None and not alarms.counts[-1, -1] >= alarms.usual[-1, -1]
    incomplete = low and bool(
        (shared < INCOMPLETE_RATIO and z < -INCOMPLETE_Z)
        or down.sum() >= max(INCOMPLETE_SHARE * judged.sum(), INCOMPLETE_UNITS)
    )
    # In an incomplete period, low counts are not falls, and a full report is not a rise.
    unmoved = replace(due, centre=due.centre / (min(shared, 1) if incomplete else shared))
    p_up, up = tested((unmoved if incomplete else due).mid_p(panel.at_least[:, -1]))
    expected = due.mean
    if panel.flipped:
        expected, up, down, p_up = due.trials - due.mean, down, up, p_down
        shared = expected[judged].sum() / (due.trials - unmoved.mean)[judged].sum()
    return Changes(
        count=np.where(seen[:, -1], np.asarray(counts, dtype=float)[:, -1], np.nan),
        expected=np.where(judged, expected, np.nan),
        p_rise=p_up,
        rose=up,
        fell=down & (not incomplete),
        shared_ratio=float(shared),
        shared_unusual=bool(abs(z) > stdtrit(steps, 0.975)),
        incomplete=incomplete,
        alarms=alarms,
        history=history,
        latest=due,
        rates=rates,
        lone_tail=max(float(ndtr(stdtrit(freedom, fdr / judged.sum()))), 1e-15),
        onward=own[:, -1] / own[:, -2] / covered,
        season=season,
        level=level,
    )


def _common_shift(counts: Floats, due: Predictive, judged: Booleans, usual: float) -> float:
    """The factor by which all units moved. Far counts are capped, and very far ones left out."""
    # The `usual` shift joins the median, to break a tie between two units.
    votes = ((counts + 0.5) / (due.mean + 0.5))[judged]
    shift = float(np.median([*votes, usual] if len(votes) > 1 else votes))
    for _ in range(8):
        moved = replace(due, centre=due.centre * shift)
        mean, ratio = moved.mean, moved.variance_ratio
        below = 2.6 * np.sqrt(mean * ratio)
        above = below + np.maximum(2 * ratio - 1, 1)  # Near the 99.5% quantile, given the skew.
        weight = (judged & (np.abs(counts - mean) < 2 * above)) / ratio
        if weight.any():
            capped = counts.clip(mean - below, mean + above)
            shift *= max(np.sum(weight * capped), 0.5) / np.sum(weight * mean)
    return shift
