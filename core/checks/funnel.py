"""A funnel plot's limits for observed over expected (Spiegelhalter, 2005)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, expit, gammaincinv, logit, ndtri, pdtrik

from shrinklab.core.numerics.arrays import Floats, safe_log

LEVEL = 0.998
WARNING_LEVEL = 0.95
_FEWEST_EXPECTED = 2
_FEWEST_UNITS = 10
_TRIMMED = 0.1
_EXACT_TO_CUSTOMARY = (1, 7)


def funnel_limits(
    expected: ArrayLike, overdispersion: float = 0.0, level: float = LEVEL
) -> tuple[Floats, Floats]:
    """The ratios between which chance keeps a unit, given its positive expected count.

    `overdispersion` is the variance of true log ratios. It widens the Poisson limits in quadrature.
    """
    size, tail = np.array(expected, dtype=float, ndmin=1), (1 - level) / 2
    lower, upper = gammaincinv(size, tail), gammaincinv(size + 1, 1 - tail)
    # Those customary limits fail small units: they would call every zero an outlier.
    exactness, small = np.interp(size, _EXACT_TO_CUSTOMARY, (1, 0)), np.minimum(size, 10)
    upper += exactness * (pdtrik(1 - tail, small) + 1 - upper)
    spread = max(overdispersion, 1e-12)
    lower[np.log1p(size * spread) / spread < -np.log(tail)] = 0  # A zero is no surprise.
    extra = ndtri(tail) * np.sqrt(overdispersion)
    below, above = (np.hypot(safe_log(end / size), extra) for end in (lower, upper))
    return np.exp(-below), np.exp(above)


def binomial_limits(
    trials: ArrayLike, share: float, overdispersion: float = 0.0, level: float = LEVEL
) -> tuple[Floats, Floats]:
    """The shares between which chance keeps a unit: binomial quantiles, made smooth in the trials.

    Args:
        trials: Positive numbers of trials.
        share: The share of successes that all units have.
        overdispersion: The variance of true log odds. It widens the limits in quadrature.
        level: The least probability that a unit is within the limits.

    Returns:
        The lower and the upper limits.

    Example:
        >>> np.round(binomial_limits([100], 0.5, level=0.95), 2).ravel().tolist()
        [0.4, 0.6]
    """
    size, tail = np.array(trials, dtype=float, ndmin=1), (1 - level) / 2

    def upper(share: float) -> Floats:
        """The count x at which P(Y ≥ x) = tail, by bisection, then widened."""
        low, high = share * size, size
        for _ in range(50):
            count = (low + high) / 2
            surprising = betainc(count, size - count + 1, share) < tail
            low, high = np.where(surprising, low, count), np.where(surprising, count, high)
        reach = np.hypot(logit(high / size) - logit(share), ndtri(tail) * np.sqrt(overdispersion))
        return np.asarray(expit(logit(share) + reach))

    return 1 - upper(1 - share), upper(share)


def overdispersion(
    counts: ArrayLike, expected: ArrayLike, trials: Floats | None = None
) -> float | None:
    """DerSimonian and Laird's estimate, from all but the top and bottom tenth of the units.

    None if too few units are large enough for a log ratio to mean anything. Given the `trials`
    behind each count, it is of log odds ratios.
    """
    size = np.asarray(expected, dtype=float)
    large = (size if trials is None else np.minimum(size, trials - size)) >= _FEWEST_EXPECTED
    if large.sum() < _FEWEST_UNITS:
        return None
    count, size = np.asarray(counts)[large], size[large]
    log_ratio = np.log(np.maximum(count, 0.5) / size)
    if trials is not None:
        tried = trials[large]
        log_ratio -= np.log(np.maximum(tried - count, 0.5) / (tried - size))
        size = size * (1 - size / tried)
    scores = log_ratio * np.sqrt(size)
    low, high = np.quantile(scores, [_TRIMMED, 1 - _TRIMMED])
    kept = (scores >= low) & (scores <= high)
    size, excess = size[kept], scores[kept] @ scores[kept] - (kept.sum() - 1)
    return max(0.0, float(excess / (size.sum() - size @ size / size.sum())))
