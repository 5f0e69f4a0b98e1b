"""Suppressed counts that are added up into units, as over ages or years.

Eight cells of "1 to 9" say much more than "8 to 72": that no cell is 0, and none above 9.
"""

import numpy as np
from scipy.special import gammaln

from shrinklab.core.numerics.arrays import TINY, Floats, Integers, run_starts, safe_log

from .censoring import Ranges, check_width

_ROUNDS = 40
# While strata's rates are learnt, a unit's own ratio is held by a gamma prior of this shape.
_STEADYING = 8.0
_NEGLIGIBLE_LOG = 18.0


def fill_parts(
    low: Integers, high: Integers, exposure: Floats, unit: Integers, stratum: Integers
) -> tuple[Floats, Floats]:
    """Each part's likely count, and its mean under its stratum's rate and its unit's ratio."""
    hidden = np.flatnonzero(high > low)
    check_width((high - low).max())
    filled, ratio = low + np.minimum(high - low, 2) / 2, np.ones(len(low))
    for _ in range(_ROUNDS):
        rate = np.bincount(stratum, filled) / np.maximum(
            np.bincount(stratum, exposure * ratio), TINY
        )
        expected = exposure * rate[stratum]
        own = (np.bincount(unit, filled) + _STEADYING) / (np.bincount(unit, expected) + _STEADYING)
        ratio = own[unit]
        filled[hidden] = _mean_within(low[hidden], high[hidden], (expected * ratio)[hidden])
    return filled, expected * ratio


def _mean_within(low: Integers, high: Integers, mean: Floats) -> Floats:
    """The mean of a Poisson count, given that it lies from `low` to `high`."""
    result, widths = np.empty(len(low)), high - low + 1
    for width in np.unique(widths):
        same = widths == width
        count = low[same, None] + np.arange(width)
        result[same] = (_chances(count, mean[same, None]) * count).sum(axis=1)
    return result


def _chances(count: Integers, mean: Floats) -> Floats:
    logs = count * safe_log(mean) - gammaln(count + 1)
    chances = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return np.asarray(chances / chances.sum(axis=-1, keepdims=True))


def ranges_of_sums(low: Integers, high: Integers, mean: Floats, unit: Integers) -> Ranges:
    """Each unit's possible totals, weighted by the chance that a total splits as it was seen to."""
    least, whole = np.bincount(unit, low).astype(np.int64), np.bincount(unit, mean)
    hidden = np.flatnonzero(high > low)
    hidden = hidden[np.argsort(unit[hidden], kind="stable")]
    starts = run_starts(unit[hidden])
    ends, weights = [], []
    for parts in np.split(hidden, starts[1:]):
        own, chances = unit[parts[0]], np.ones(1)
        for part in parts:
            chances = np.convolve(
                chances, _chances(np.arange(low[part], high[part] + 1), mean[part])
            )
        total = least[own] + np.arange(len(chances))
        logs = safe_log(chances) + gammaln(total + 1) - total * np.log(whole[own] or 1)
        # To save time, drop totals that even a wide exponential prior rules out.
        plausible = logs - total * np.log1p(1 / (whole[own] or 1))
        first, last = np.flatnonzero(plausible > plausible.max() - _NEGLIGIBLE_LOG)[[0, -1]]
        ends.append(total[[first, last]])
        weights.append(logs[first : last + 1])
    lowest, highest = np.transpose(ends)
    return Ranges(unit[hidden[starts]], lowest, highest, weights)
