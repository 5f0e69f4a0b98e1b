"""Whether rates depend on the size of a unit, which every prior assumes that they do not."""

import numpy as np

from shrinklab.core.numerics.arrays import Floats

MIN_SLOPE_Z = 3.0
_FEWEST_UNITS = 20
_MOST_UNITS = 50_000
_LEAST_LOG_SIZE_SD = 0.2  # Below this, no unit is small beside the others.
# To matter, the trend's spread must be this share of the true rates', and at least this much.
_SHARE_OF_SPREAD = 0.2
_LEAST_SPREAD = 0.02


def size_slope(counts: Floats, expected: Floats, size: Floats) -> float:
    """The slope of log rate on log size, by a negative binomial regression with robust errors.

    Args:
        counts: Each unit's count.
        expected: Each unit's expected count, with no allowance for size.
        size: Each unit's exposure.

    Returns:
        The slope where it is both clear and large enough to spoil intervals, and otherwise 0.

    Example:
        >>> size = np.geomspace(10, 10_000, 100)
        >>> round(size_slope(np.rint(size**0.8), size, size), 1)
        -0.2
    """
    rows = np.flatnonzero(expected > 0)
    if len(rows) < _FEWEST_UNITS or np.log(size[rows]).std() < _LEAST_LOG_SIZE_SD:
        return 0.0
    if len(rows) > _MOST_UNITS:
        rows = rows[np.argsort(size[rows], kind="stable")][:: len(rows) // _MOST_UNITS + 1]
    count, mean, log_size = counts[rows], expected[rows], np.log(size[rows])
    if np.count_nonzero(count) < _FEWEST_UNITS // 2:
        return 0.0
    slope, spread = 0.0, 1.0  # `spread` is the squared coefficient of variation of true rates.
    for _ in range(15):
        damping = 1 / (1 + spread * mean)
        mean = mean * (damping @ count) / (damping @ mean)
        say = damping * mean
        centred = log_size - say @ log_size / say.sum()
        scores, information = damping * (count - mean) * centred, say @ centred**2
        excess = damping**2 @ ((count - mean) ** 2 - count)
        spread = max(float(excess / (say @ say)), _LEAST_SPREAD**2)
        step = np.clip(scores.sum() / information, -0.5 / centred.std(), 0.5 / centred.std())
        slope, mean = slope + step, mean * np.exp(step * centred)
    # Robust errors run small in small tables, so the model's own is a floor.
    error = np.sqrt(max(scores @ scores, information)) / information
    least = max(_SHARE_OF_SPREAD * np.sqrt(np.log1p(spread)), _LEAST_SPREAD)
    matters = abs(slope) > max(MIN_SLOPE_Z * error, least / log_size.std())
    return float(slope) if matters else 0.0
