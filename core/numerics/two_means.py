"""The exact 2-means split of weighted numbers."""

from .arrays import Floats


def two_means_midpoint(values: Floats, frequency: Floats) -> float | None:
    """The midpoint of the two centres, or None when the values are all the same."""
    order = values.argsort()
    values, frequency = values[order], frequency[order]
    if values[-1] - values[0] <= 1e-12 * abs(values[-1]):
        return None
    lower_size, upper_size = frequency[:-1].cumsum(), frequency[:0:-1].cumsum()[::-1]
    centre = values.dot(frequency) / (lower_size[0] + upper_size[0])
    lower_sum = ((values - centre) * frequency)[:-1].cumsum()
    best = (lower_sum**2 / (lower_size * upper_size)).argmax()
    return float(centre + lower_sum[best] * (1 / lower_size[best] - 1 / upper_size[best]) / 2)
