"""Each series' usual level, trend, season and noise, as they were known before each period.

Arrays are series by periods, with no gaps. Every sum looks backwards, so one pass over a table
gives what would have been known in each of its periods.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter1d, uniform_filter1d
from scipy.special import softmax, xlogy

from shrinklab.core.numerics.arrays import Booleans, Floats

# The latest periods are tested together in windows of these lengths.
WINDOWS = (1, 3, 8, 24)
# A window is used once the table is this many times as long.
HISTORY_PER_WINDOW = 4
# Ways to follow a level: the weight that a period keeps for one more, the usual size of a slope,
# and the events with which the level is shrunk towards that of all.
LEVELS = ((0.995, 0, 0), (0.995, 0, 10), (0.99, 0.01, 0), (0.9, 0, 0), (0.8, 0.1, 0), (0.4, 0, 0))
# Ways to follow a season: the share of a cycle on each side that is pooled, and the strength.
SEASONS = ((0, 0), (1 / 8, 0.4), (1 / 8, 1), (1 / 24, 0.4), (1 / 24, 1))
CYCLE_MEMORY, FIRST_CYCLE = 0.85, 0.002
# A series' noise is shrunk towards that of similar series, with the weight of this many periods.
NOISE_PERIODS, NOISE_WINDOWS = 20, 5
# Until a series shows otherwise, its rate is taken to move by this share from period to period.
FIRST_NOISE = 0.05
# In fitting, counts are capped at this many standard deviations from the usual level.
CAP = 2.6
TINY = 1e-9


@dataclass(frozen=True)
class Window:
    """The sum of the `length` periods up to each period, as predicted before the first of them."""

    length: int
    mean: Floats
    variance: Floats
    freedom: Floats


@dataclass(frozen=True)
class Usual:
    """What `follow` returns.

    Attributes:
        seasonal: The factor for each period's place in the cycle.
        level: The rate before that factor, as predicted from the earlier periods.
        slope: The growth of its logarithm in each period.
        learnt: The counts, with the far ones drawn in.
        windows: The predictions for each length of window.
    """

    seasonal: Floats
    level: Floats
    slope: Floats
    learnt: Floats
    windows: list[Window]


def follow(counts: Floats, size: Floats, trials: Floats, season: int, shared: bool) -> Usual:
    """Each series' usual level, fitted twice so that outbreaks are capped in the second fit.

    A missing count has a `size` of 0. If the size is `shared`, it is the count expected of a series
    that is like all the others.
    """
    first = _fit(counts, counts, size, trials, season, shared)
    due = size * first.seasonal
    lowest, highest = np.zeros_like(counts), np.full_like(counts, np.inf)
    one = first.windows[0]
    for window in first.windows:
        before = window.length - 1
        mean = window.mean * due / (window_sum(due, window.length) + TINY)
        variance = np.maximum(
            mean * lagged(one.variance / one.mean, before),
            window.variance * (mean / window.mean) ** 2,
        )
        reach = np.where(window.freedom > 2, CAP * np.sqrt(variance), np.inf)
        highest = np.minimum(highest, mean + reach + variance / (mean + TINY))
        lowest = np.maximum(lowest, mean - reach)
    # A dip is replaced by the usual count, or the return from it would look like a rise.
    learnt = np.minimum(np.where(counts < lowest, np.maximum(lowest, one.mean), counts), highest)
    learnt *= size > 0
    # A peak that came a cycle earlier too is part of the season.
    earlier = lagged(maximum_filter1d(counts, 2 * (season // 12) + 1), season, np.inf)
    recurring = np.maximum(learnt, np.minimum(counts, 1.5 * earlier))
    return _fit(learnt, recurring, size, trials, season, shared)


def lagged(values: Floats, steps: int, fill: float = 0) -> Floats:
    """Each period's values from `steps` periods earlier."""
    moved = np.full_like(values, fill)
    moved[..., steps:] = values[..., : max(values.shape[-1] - steps, 0)]
    return moved


def window_sum(values: Floats, length: int) -> Floats:
    """The sum of the `length` periods up to each period."""
    if length == 1:
        return values
    running = values.cumsum(axis=-1)
    return running - lagged(running, length)


def _past(values: Floats, memory: float, step: int = 1) -> Floats:
    """The sum of every `step`th earlier period, each weighted `memory` times the one after it."""
    sums = lagged(values, step)
    while step < values.shape[-1] and memory > 1e-6:  # Each round doubles the periods in the sum.
        sums[..., step:] += memory * sums[..., :-step]
        step, memory = 2 * step, memory**2
    return sums


def _fit(
    counts: Floats, recurring: Floats, size: Floats, trials: Floats, season: int, shared: bool
) -> Usual:
    seasonal = _season(recurring, size, season)
    due = size * seasonal
    ways = np.array([_level(counts, due, *way) for way in LEVELS if shared or not way[2]])
    weights = _weights(counts, ways[:, 0] * due, season)
    level, slope, doubt, slope_doubt = np.einsum("wsp,wksp->ksp", weights, ways)
    windows, shorter = [], None
    for length in WINDOWS:
        if length > 1 and counts.shape[1] <= HISTORY_PER_WINDOW * length:
            break
        ahead = (length - 1) / 2
        rate = lagged(level * np.exp(slope * ahead), length - 1)
        mean = rate * window_sum(due, length) + TINY
        room = np.maximum(1 - mean * window_sum(1 / trials, length) / length**2, 0.02)
        unsure = lagged(doubt + slope_doubt * ahead**2, length - 1)
        plain = mean * room * (1 + mean * unsure)
        errors = (window_sum(counts, length) - mean) ** 2 / plain
        scored = (mean > 2 * TINY) & (size > 0)
        dispersion, freedom = _noise(errors, mean * room, scored, length, season)
        if shorter is not None:
            # Long windows are few, so their noise leans on that of the shorter ones.
            share = NOISE_WINDOWS / (NOISE_WINDOWS + freedom)
            dispersion += share * (lagged(shorter, length - windows[-1].length, 1) - dispersion)
            freedom += NOISE_WINDOWS * (freedom > 0)
        shorter = dispersion
        ready = scored & (
            np.arange(counts.shape[1]) >= HISTORY_PER_WINDOW * length * (length > 1) - 1
        )
        windows.append(Window(length, mean, plain * dispersion, freedom * ready))
    return Usual(seasonal, level, slope, counts, windows)


def _level(counts: Floats, due: Floats, memory: float, steep: float, shrunk: float) -> list[Floats]:
    """The level and its slope, then their relative variances. A series with no past has level 0."""
    sums = _past(np.array([counts, due]), memory)
    events, size = sums[0] + (shrunk or 0.5), sums[1] + shrunk + TINY
    level, known = events / size, sums[1] > 0
    doubt = (_past(due, memory**2) + shrunk + TINY) / (size * events)
    slope = slope_doubt = np.zeros_like(level)
    if steep:
        # Events that are more recent than the exposure mean growth. Half an event is spread as the
        # exposure is, so that a series with none has no slope.
        again = _past(sums, memory)
        moments = np.array([sums, sums + memory * again, sums + memory * (3 * again)])
        moments[2] += 2 * memory**2 * _past(again, memory)
        moments[:, 0] += 0.5 * moments[:, 1] / size
        ages, squares = moments[1:] / (moments[0] + TINY)
        spread = np.maximum(squares - ages**2, 0).mean(axis=0)
        slope_doubt = 1 / (events * spread + steep**-2)
        slope = (ages[1] - ages[0]) * events * slope_doubt
        slope = slope.clip(-3 * steep, 3 * steep)
        level = level * np.exp((slope * ages.mean(axis=0)).clip(-3, 3))
        doubt = doubt + np.minimum(slope_doubt * ages[1] ** 2, 3 * doubt)
    return [level * known, slope, doubt, slope_doubt]


def _season(counts: Floats, size: Floats, season: int) -> Floats:
    """Seasonal factors: the counts at this point of earlier cycles, over those cycles' levels."""
    if not 1 < season < counts.shape[1]:
        return np.ones_like(counts)
    events, exposure = uniform_filter1d(np.array([counts, size]), season).clip(0)
    around = events / (exposure + TINY)
    around[:, : season // 2] = around[:, [season // 2]]
    factors = []
    for width, strength in SEASONS:
        side = int(width * season)
        kernel = 1 - np.abs(np.arange(-side, side + 1)) / (side + 1)
        near = convolve1d(np.array([counts, size * around]), kernel, mode="constant")
        seen, flat = _past(near, CYCLE_MEMORY, season)
        factors.append(1 + strength * (seen - flat) / (flat + 2))
    ways, memory = np.array(factors), 1 - 1 / season
    level = (_past(counts, memory) + 0.5) / (_past(ways * size, memory) + TINY)
    weights = _weights(counts, ways * size * level * (_past(size, memory) > 0), season)
    # A peak that came in both of the last two cycles counts as seasonal, however brief.
    peak = near[0] > 1.3 * near[1] + 2 * np.sqrt(near[1])
    usual_peak = lagged(peak, season) * lagged(peak, 2 * season)
    return np.maximum((weights * ways).sum(axis=0), usual_peak * ways[-1])


def _weights(counts: Floats, means: Floats, season: int) -> Floats:
    """The weight of each way of predicting, by its deviance in the earlier periods.

    The way that has served all series best starts ahead, and a series' own record can overrule it.
    """
    worth = np.sqrt(_worth(counts.shape[1], season))
    scored = (means[0] > 0) * worth
    means = means + TINY
    deviance = 2 * (xlogy(counts, counts) - counts * np.log(means) - counts + means)
    periods, loss = (_past(each, _memory(season)) / worth for each in (scored, scored * deviance))
    score = -periods / 2 * np.log(loss + periods / 2 + 1)
    own = softmax(score, axis=0)
    prior = 0.9 * softmax(score.sum(axis=1), axis=0) + 0.1 * own.mean(axis=1)
    weights = own * prior[:, None] + 1e-300 if len(counts) > 1 else own
    return np.asarray(weights / weights.sum(axis=0))


def _memory(season: int) -> float:
    return 1 - 1 / max(40, 3 * season)


def _worth(periods: int, season: int) -> Floats:
    """Each period's weight in judging errors: low in the first cycle, when no season was known."""
    return np.asarray(
        FIRST_CYCLE ** (np.clip(2 - np.arange(periods) / season, 0, 1) * (season > 1))
    )


def _noise(
    errors: Floats, mean: Floats, scored: Booleans, length: int, season: int
) -> tuple[Floats, Floats]:
    """The variance over the Poisson variance, from earlier windows, and its degrees of freedom.

    For all series together it is a line in the mean: clusters give the intercept, and a rate that
    wobbles gives the slope.
    """
    # Small counts get less weight, since their squared errors are very noisy.
    told = scored * mean / (mean + 0.5)
    told *= 3 * length / (2 * length**2 + 1)  # Overlapping windows are not independent.
    fading = _worth(errors.shape[1], season)
    worth = told * fading
    sums = _past(np.array([worth, worth * errors, worth * mean]), _memory(season))
    weight, own, usual = lagged(sums, length - 1)
    own, usual = own / (weight + TINY), usual / (weight + TINY)
    # Kish's effective number, for unequal weights.
    periods = weight**2 / (lagged(_past(worth * fading, _memory(season) ** 2), length - 1) + 1e-300)
    total = periods.sum(axis=0) + TINY
    middle = (periods * usual).sum(axis=0) / total + TINY
    bends = 4.0 ** np.array([0, -1, 1, -2, 2, -3, 3, -8])[:, None, None] / middle
    lines = 1 + bends * usual
    scales = (periods * own / lines).sum(axis=1) / total + TINY
    loss = total * np.log(scales) + (periods * np.log(lines)).sum(axis=1)
    best = (loss + 0.01 * np.arange(len(bends))[:, None]).argmin(axis=0), np.arange(len(total))
    scale, bend = scales[best], bends[:, 0][best]
    mine = (periods * own / (1 + bend * usual) + NOISE_PERIODS * scale) / (periods + NOISE_PERIODS)
    first = 1 + mean * FIRST_NOISE**2
    dispersion = (total * mine * (1 + bend * mean) + first) / (total + 1)
    # Where counts are small, most of the variance is Poisson, which needs no estimating.
    freedom = (total + 1) * (1 + 2 / (mean + TINY))
    return np.maximum(dispersion, 1), np.where(total > 0.01, freedom, 0)
