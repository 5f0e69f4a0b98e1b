"""Each unit's place in the league table, and how uncertain that is."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Floats, Integers, bounded_exp
from shrinklab.core.result import Result

_MOST_CELLS = 4000
_DRAWS = 400_000
_BLOCK = 100_000


def ranks(estimate: Floats) -> Integers:
    """The rank of each estimate, with 1 the highest. Ties share the best of their ranks."""
    ascending = np.sort(estimate)
    return len(estimate) + 1 - np.searchsorted(ascending, estimate, side="right")


def rank_interval(
    result: Result, lower: Floats, upper: Floats, level: float, trend: Floats | None = None
) -> NDArray[np.int32]:
    """The best and worst rank, given the ends of each rate's interval.

    A rank is one more than the number of other units above. That is uncertain through the unit's
    own rate and through the others', and the two add in quadrature. With a `trend`, units are
    ranked by their rates times it.
    """
    rates, above, variance = _units_above(result, trend)
    if trend is not None:
        lower, upper = lower * trend, upper * trend
    tail = (1 - level) / 2
    ends = np.empty((2, len(lower)), np.int32)
    for start in range(0, len(lower), _BLOCK):
        block = slice(start, start + _BLOCK)
        # A tie counts in the unit's favour at one end, and against it at the other.
        top = np.searchsorted(rates, upper[block], "right")
        bottom = np.searchsorted(rates, lower[block], "left")
        fewest, most = above[top] - tail, above[bottom] - (1 - tail)
        middle, own = 1 + (fewest + most) / 2, np.maximum(most - fewest, 0) / 2
        for end, sign, at in zip(ends, (-1, 1), (top, bottom), strict=True):
            others = ndtri(tail) ** 2 * (variance[at] - tail * (1 - tail)).clip(0)
            end[block] = np.rint(middle + sign * np.sqrt(own**2 + others)).clip(1, len(lower))
    return ends


def _units_above(result: Result, trend: Floats | None) -> tuple[Floats, Floats, Floats]:
    """Seeded draws of rates in order, and the mean and variance of the number of units from each
    draw upwards."""
    cells, prior = result.sample.cells, result.gammas
    if trend is None:
        cells = cells if len(cells) <= _MOST_CELLS else cells.stratified(_MOST_CELLS)
    else:
        count, log_exposure = map(result.sample.to_rows, result.sample.queries)
        rows = np.lexsort((count, log_exposure))[:: len(trend) // _MOST_CELLS + 1]
        cells = Cells(count[rows], log_exposure[rows], np.full(len(rows), len(trend) / len(rows)))
    each_cell, generator = min(_DRAWS // len(cells), 1000), np.random.default_rng(0)
    posterior = prior.posterior(cells.count, cells.log_exposure)
    taken = generator.multinomial(each_cell, posterior.probability * (1 - 1e-12)).ravel()
    shape, log_scale = (np.repeat(p, taken) for p in (posterior.shape, posterior.log_scale))
    draws = np.sort((generator.gamma(shape) * bounded_exp(log_scale)).reshape(len(cells), -1))
    if trend is not None:
        draws *= trend[rows, None]
    # The k-th highest of a cell's D draws adds 1/D to its chance p, and (2k − 1)/D² to p².
    k = np.arange(each_cell, 0, -1)
    order = np.argsort(draws, axis=None)
    chance, square = (
        np.append(np.cumsum(np.outer(cells.frequency, step).ravel()[order][::-1])[::-1], 0)
        for step in (np.full(each_cell, 1 / each_cell), (2 * k - 1) / each_cell**2)
    )
    return draws.ravel()[order] / result.sample.exposure_unit, chance, chance - square
