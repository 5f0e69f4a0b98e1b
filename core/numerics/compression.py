"""Two ways to stand in for many weighted cells with few."""

import numpy as np

from .arrays import TINY, Floats, Integers, run_sizes, run_starts

_POINTS = 4
_BIN_WIDTH = 0.8


def gauss_rule(
    count: Floats, log_exposure: Floats, frequency: Floats
) -> tuple[Floats, Floats, Floats]:
    """Replace each crowded bin of log exposure by its four-point Gauss quadrature rule.

    The rule matches the bin's first eight moments with positive weights. Bins narrow as the
    count grows, as the Poisson likelihood does, so sums of log-likelihoods barely change.
    """
    source, log_exposure, frequency = condense(log_exposure, frequency, count + 2, count)
    return count[source], log_exposure, frequency


def condense(
    values: Floats, weights: Floats, precision: Floats, *keys: Floats | Integers
) -> tuple[Integers, Floats, Floats]:
    """Gauss rules for functions that bend over 1/√precision, within each run of equal keys.

    Gives, for each new point, the position of an old one in its run, its value and its weight.
    """
    starts = run_starts(*keys, np.rint(values * np.sqrt(precision) / _BIN_WIDTH))
    sizes = run_sizes(starts, len(values))
    crowded = sizes > _POINTS
    if not crowded.any():
        return np.arange(len(values)), values, weights
    binned = crowded.repeat(sizes)
    rules = _rules(values[binned], weights[binned], sizes[crowded])
    # A rule takes the place of its bin's first points.
    places = starts[crowded, None] + np.arange(_POINTS)
    values, weights = values.copy(), weights * ~binned
    values[places], weights[places] = rules
    source = np.flatnonzero(weights)
    return source, values[source], weights[source]


def _rules(values: Floats, frequency: Floats, sizes: Integers) -> tuple[Floats, Floats]:
    """Stieltjes' recurrence and Golub and Welsch's eigenproblem, for all bins at once."""
    starts = np.cumsum(sizes) - sizes
    lowest = np.minimum.reduceat(values, starts)
    span = np.maximum.reduceat(values, starts) - lowest + TINY
    scaled = (values - np.repeat(lowest, sizes)) / np.repeat(span, sizes)
    total = np.add.reduceat(frequency, starts)
    jacobi = np.zeros((len(sizes), _POINTS, _POINTS))
    current = np.sqrt(frequency / np.repeat(total, sizes))
    carried = np.zeros_like(current)
    for degree in range(_POINTS):
        residual = scaled * current - carried
        jacobi[:, degree, degree] = np.add.reduceat(residual * current, starts)
        if degree + 1 < _POINTS:
            residual -= np.repeat(jacobi[:, degree, degree], sizes) * current
            norm = np.sqrt(np.add.reduceat(residual**2, starts))
            jacobi[:, degree + 1, degree] = norm
            norms = np.repeat(np.maximum(norm, 1e-14), sizes)
            carried, current = norms * current, residual / norms
    nodes, vectors = np.linalg.eigh(jacobi)
    return (
        lowest[:, None] + span[:, None] * nodes.clip(0, 1),
        total[:, None] * vectors[:, 0, :] ** 2,
    )


def stratified_choice(
    count: Floats, log_exposure: Floats, frequency: Floats, limit: int
) -> tuple[Integers, Floats]:
    """One cell from each stratum of similar count and rate, carrying the stratum's frequency.

    Outliers have strata to themselves, so unlike a random sample this never loses them.
    """
    log_count = np.log1p(count)
    log_rate = np.log(count + 0.5) - log_exposure
    width = 0.002
    while True:
        # Small counts are never pooled with each other; the rate matters more than a large count.
        size_class = np.where(count < 8, count - 8, np.rint(log_count / max(8 * width, 0.25)))
        strata = size_class * 2.0**24 + np.rint(log_rate / width)
        excess = len(np.unique(strata)) / limit
        if excess <= 1:
            break
        width *= max(1.2, excess**0.6)
    order = np.argsort(strata, kind="stable")
    starts = run_starts(strata[order])
    cumulative = np.cumsum(frequency[order])
    totals = np.add.reduceat(frequency[order], starts)
    # Golden-ratio offsets are spread evenly, so that no part of a stratum is favoured.
    offsets = 0.001 + 0.998 * (np.arange(1, len(starts) + 1) * 0.6180339887 % 1)
    targets = np.cumsum(totals) - offsets * totals
    chosen = order[np.searchsorted(cumulative, targets).clip(max=len(order) - 1)]
    ranked = np.argsort(chosen)
    return chosen[ranked], totals[ranked]
