"""What one common rate would produce: a test for it, and the rate of the unremarkable units."""

import numpy as np
from scipy.special import betainc, gammainc, gammaincc

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats

COMMON_RATE_LEVEL = 0.05
STANDS_OUT_LEVEL = 0.01


def poisson_tail(count: Floats, expected: Floats) -> Floats:
    """P(Y ≥ count)."""
    return np.where(count > 0, gammainc(np.maximum(count, 1), expected), 1.0)


def background_rate(cells: Cells) -> float:
    """The pooled rate after setting aside, again and again, the units that stand out from it."""
    cells = cells.summary()
    # One hot unit with most of the exposure would set the pooled rate, and never stand out from it.
    say = cells.frequency / np.maximum(cells.exposure, 1)
    rate = min(cells.pooled_rate, float(3 * (say @ cells.count) / (say @ cells.exposure)))
    for _ in range(12):
        ordinary = poisson_tail(cells.count, rate * cells.exposure) >= STANDS_OUT_LEVEL
        if not ordinary.any():
            break
        rate, previous = cells.select(ordinary).pooled_rate, rate
        if rate == previous:
            break
    return rate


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
