"""The trend and season that all units share."""

import numpy as np
from scipy.special import stdtrit

from shrinklab.core.numerics.arrays import Floats

# A cell's weight stops growing near this count, so that one city cannot set the trend.
LARGE_COUNT = 50
MOST_HARMONICS = 6
RECENT_STEPS = 36
MOST_BLOCKS = 12


def two_way_fit(counts: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """Each unit's level, about 1 on average, and each period's rate. Missing cells hold zeros."""
    rate = np.full(counts.shape[1], counts.sum() / exposure.sum())
    events, size = counts, exposure
    for _ in range(8):
        due = size @ rate
        level = (events.sum(axis=1) + 0.01) / (due + 0.01)
        level /= np.average(level, weights=due / (1 + due))
        # Half an event stands for none, so that every rate has a logarithm.
        total, due = events.sum(axis=0), level @ size
        np.divide(np.where(total > 0, total, 0.5), due, out=rate, where=due > 0)
        weight = 1 / (1 + exposure * np.outer(level, rate / LARGE_COUNT))
        events, size = weight * counts, weight * exposure
    return level, rate


def forecast_rate(
    rate: Floats, positions: Floats, target: float, season: int
) -> tuple[float, float, int]:
    """The shared rate at position `target`, the variance of its log, and the degrees of freedom.

    BIC chooses a drift and harmonics of the season, by regression on the steps of the log rate.
    What they leave is smoothed exponentially.
    """
    logs, times = np.log(rate), np.append(positions, target)
    steps = len(logs) - 1
    seasonal = positions[-1] - positions[0] >= 1.5 * season
    angles = np.outer(times, np.arange(1, min(season // 2, MOST_HARMONICS) * seasonal + 1))
    waves = np.exp(2j * np.pi * angles / season).view(float).round(12)
    fits: list[tuple[float, float, float, int]] = []
    for drift in (0, 1):
        for columns in range(0, waves.shape[1] + 1, 2):
            design = np.column_stack([times[:, None][:, :drift], waves[:, :columns]])
            slopes, _, used, _ = np.linalg.lstsq(np.diff(design[:-1], axis=0), np.diff(logs))
            if used and steps < 2 * used + 2:
                continue
            rest = logs - design[:-1] @ slopes
            for gain in (1, 0.6, 0.3) if steps > 5 else (1,):
                kernel = gain * (1 - gain) ** np.arange(min(len(rest), 60))
                smooth = rest[0] + np.convolve(rest - rest[0], kernel)[: len(rest)]
                errors = (rest[1:] - smooth[:-1]) ** 2 + 1e-12
                bic = steps * np.log(errors.mean()) + (used + (gain < 1)) * np.log(steps)
                variance = errors[-RECENT_STEPS:].mean() * (steps + used) / (steps - used)
                forecast = np.exp(np.clip(smooth[-1] + design[-1] @ slopes, -300, 300))
                fits.append((bic, forecast, variance, min(steps - int(used), RECENT_STEPS)))
    return min(fits)[1:]


def steady_trend(counts: Floats, exposure: Floats, positions: Floats, season: int) -> float | None:
    """One series' growth in each period, on the log scale: 0 if unclear, None if too short.

    It is fitted to a few long blocks, of whole cycles where there are enough, because neighbouring
    periods are not independent.
    """
    span = int(positions[-1] - positions[0]) + 1
    cycle = season if span >= 3 * season else 1
    width = cycle * -(-(span // cycle) // MOST_BLOCKS)
    block = (positions[-1] - positions).astype(int) // width
    periods, events, size, when = (
        np.bincount(block, each)[: span // width] for each in (None, counts, exposure, positions)
    )
    events, size, when = (each[periods > 0] for each in (events, size, when / periods.clip(1)))
    if len(events) < 3:
        return None
    when, logs = when - when.mean(), np.log((events + 0.5) / size)
    slope = when @ logs / (when @ when)
    scatter = np.sum((logs - logs.mean() - slope * when) ** 2) / (len(logs) - 2)
    reach = max(stdtrit(len(logs) - 2, 0.975) * scatter**0.5, 1.96 / (events.mean() + 0.5) ** 0.5)
    return float(slope) if abs(slope) * np.sqrt(when @ when) > reach else 0.0
