"""The rate of the unremarkable units, and how unusual a count is at that rate."""

import numpy as np
from scipy.special import gammainc

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.inputs.common_rate import common_rate_p_value as common_rate_p_value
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
