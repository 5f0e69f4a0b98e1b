"""The exact 2-means split of weighted numbers."""

import numpy as np

from .arrays import Floats


def two_means_midpoint(values: Floats, frequency: Floats) -> float | None:
    """The midpoint of the two centres, or None when the values are all the same."""
    order = np.argsort(values)
    values, frequency = values[order], frequency[order]
    if values[-1] - values[0] <= 1e-12 * abs(values[-1]):
        return None
    centre = values @ frequency / frequency.sum()
    lower_size = np.cumsum(frequency)[:-1]
    upper_size = np.cumsum(frequency[::-1])[::-1][1:]
    lower_sum = np.cumsum((values - centre) * frequency)[:-1]
    best = np.argmax(lower_sum**2 / (lower_size * upper_size))
    return float(centre + lower_sum[best] * (1 / lower_size[best] - 1 / upper_size[best]) / 2)
