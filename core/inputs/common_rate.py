"""The test that one common rate explains all the counts."""

import numpy as np
from scipy.special import betainc, gammaincc

from shrinklab.core.numerics.arrays import Floats

from .cells import Cells


def common_rate_p_value(cells: Cells) -> float:
    """Tests one common rate against many small departures and against one large one."""
    events = float(cells.frequency @ cells.count)
    if events < 2 or cells.units < 2:
        return 1.0
    expected = cells.pooled_rate * cells.exposure
    smaller = min(_dispersion(cells, expected, events), _largest(cells, expected, events))
    return min(1.0, 2 * smaller)


def _dispersion(cells: Cells, expected: Floats, events: float) -> float:
    """A score test for extra variance, referred to the gamma with the same three moments."""
    damped = expected / (1 + expected)
    # The last term is the bias from estimating the rate.
    excess = (cells.count - expected) ** 2 - cells.count + expected**2 / events
    statistic = cells.frequency @ (excess / (1 + expected))
    squares = cells.frequency * damped**2
    variance = 2 * squares.sum()
    third_moment = squares @ (8 * damped + 4 / (1 + expected))
    scale = third_moment / (2 * variance)
    shape = variance / scale**2
    return float(gammaincc(shape, max(shape + statistic / scale, 0)))


def _largest(cells: Cells, expected: Floats, events: float) -> float:
    """The most surprising count, by its exact binomial tail, with Bonferroni's correction."""
    high = np.flatnonzero(cells.count > expected)
    if not len(high):
        return 1.0
    count, mean = cells.count[high], expected[high]
    # The deviance is cheap and orders the tails almost exactly.
    suspects = np.argsort(count * np.log(count / mean) - count + mean)[-50:]
    count, share = count[suspects], mean[suspects] / events
    return float(cells.units * betainc(count, events - count + 1, share).min())
