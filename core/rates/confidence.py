"""Confidence intervals for raw and directly standardised rates, as official statistics give them.

Nothing here is shrunk: each unit's figures come from its own counts alone.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri

from shrinklab.core.numerics.arrays import Floats, Integers, divide

# Dobson's interval covers too seldom below this many events.
FEWEST_EVENTS = 10


def poisson_interval(counts: Integers, level: float) -> tuple[Floats, Floats]:
    """Garwood's exact interval for the mean of each count."""
    distinct, tail = np.unique(counts), (1 - level) / 2
    lower = np.where(distinct > 0, gammaincinv(np.maximum(distinct, 1), tail), 0)
    at = np.searchsorted(distinct, counts)
    return lower[at], gammaincinv(distinct + 1, 1 - tail)[at]


def wilson_interval(successes: Integers, trials: Floats, level: float) -> tuple[Floats, Floats]:
    """Wilson's score interval for each share. NaN with no trials."""
    z = ndtri((1 + level) / 2)
    reach = z * np.sqrt(z**2 / 4 + successes * (1 - divide(successes.astype(float), trials)))
    lower, upper = ((successes + z**2 / 2 + end) / (trials + z**2) for end in (-reach, reach))
    return lower.clip(0, 1), upper.clip(0, 1)


def raw_interval(
    counts: Integers, exposure: Floats, level: float, proportions: bool = False
) -> tuple[Floats, Floats]:
    """The interval for count ÷ exposure: Wilson's for proportions, and otherwise Garwood's."""
    if proportions:
        return wilson_interval(counts, exposure, level)
    lower, upper = poisson_interval(counts, level)
    return divide(lower, exposure), divide(upper, exposure)


def directly_standardised(
    counts: NDArray[Any],
    exposure: NDArray[Any],
    weights: Floats,
    level: float,
    proportions: bool = False,
) -> tuple[Floats, Floats, Floats]:
    """Each unit's rate in the standard population, and the ends of Dobson's (1991) interval.

    `counts` and `exposure` have a row for each unit and a column for each of the `weights`.
    A stratum in which a unit has nobody adds no events.
    """
    share = weights / weights.sum()
    at_risk = np.where(exposure > 0, exposure, np.inf)
    rates = counts / at_risk
    events, size = counts.sum(axis=1), exposure.sum(axis=1)
    raw, rate = divide(events, size), rates @ share
    # The raw rate's interval is moved to the standardised rate, and scaled by their variances.
    variance, raw_variance = (
        (p * (1 - p) if proportions else p) / n for p, n in ((rates, at_risk), (raw, size))
    )
    scale = np.sqrt(divide(variance @ share**2, raw_variance, 1.0))
    scale[events < FEWEST_EVENTS] = np.nan
    lower, upper = (
        (rate + scale * (end - raw)).clip(0, 1 if proportions else None)
        for end in raw_interval(events.astype(np.int64), size, level, proportions)
    )
    return np.where(size > 0, rate, np.nan), lower, upper
