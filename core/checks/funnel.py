"""A funnel plot's limits for observed over expected (Spiegelhalter, 2005)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, ndtri, pdtrik

from shrinklab.core.numerics.arrays import Floats, safe_log

LEVEL = 0.998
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


def overdispersion(counts: ArrayLike, expected: ArrayLike) -> float | None:
    """DerSimonian and Laird's estimate, from all but the top and bottom tenth of the units.

    None if too few units are large enough for a log ratio to mean anything.
    """
    size = np.asarray(expected, dtype=float)
    large = size >= _FEWEST_EXPECTED
    if large.sum() < _FEWEST_UNITS:
        return None
    size = size[large]
    scores = np.log(np.maximum(np.asarray(counts)[large], 0.5) / size) * np.sqrt(size)
    low, high = np.quantile(scores, [_TRIMMED, 1 - _TRIMMED])
    kept = (scores >= low) & (scores <= high)
    size, excess = size[kept], scores[kept] @ scores[kept] - (kept.sum() - 1)
    return max(0.0, float(excess / (size.sum() - size @ size / size.sum())))
