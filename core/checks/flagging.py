"""From weights, or local false discovery rates, to decisions."""

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.inputs.cells import Cells
from shrinklab.core.numerics.arrays import Booleans, Floats, weighted_median
from shrinklab.core.numerics.two_means import two_means_midpoint

from .background import STANDS_OUT_LEVEL, background_rate, poisson_tail


def flag_by_weight(cells: Cells, weight: Floats) -> tuple[Booleans, float | None]:
    """The cells above the 2-means split of the weights, and the split."""
    threshold = two_means_midpoint(weight, cells.frequency)
    if threshold is None:
        return np.zeros(len(cells), dtype=bool), None
    flagged = (weight > threshold) & (cells.count > 0)
    if cells.equal_exposures:
        # KW's and Robbins' weights can be highest at the lowest counts, which are no hotspots.
        flagged &= cells.count >= max(weighted_median(cells.count, cells.frequency), cells.count[1])
    else:
        # A large exposure raises the weight of an ordinary rate too.
        ordinary = max(background_rate(cells), weighted_median(cells.rate, cells.frequency))
        expected = ordinary * cells.exposure[flagged]
        flagged[flagged] = poisson_tail(cells.count[flagged], expected) < STANDS_OUT_LEVEL
    return flagged, threshold


def more_than_one_event(flagged: Booleans, counts: ArrayLike) -> Booleans:
    """The flags, less those of units with a single event.

    The paper's rule splits the weights in two, so among enough zeros it flags every count of 1.
    """
    return flagged & (np.asarray(counts) > 1)


def q_values(local_fdr: Floats, frequency: Floats) -> Floats:
    """The expected share of false flags among the units at least as convincing as each."""
    order = np.argsort(local_fdr)
    ranked = local_fdr[order]
    running = np.cumsum(ranked * frequency[order]) / np.cumsum(frequency[order])
    result = np.empty(len(order))
    result[order] = running[np.searchsorted(ranked, ranked, side="right") - 1]
    return result


def benjamini_hochberg(p_values: Floats, fdr: float) -> Booleans:
    """The discoveries, of which the expected share `fdr` at most are false."""
    ranked = np.sort(p_values[p_values <= fdr])
    passing = ranked[ranked <= fdr * np.arange(1, len(ranked) + 1) / len(p_values)]
    return np.asarray(p_values <= passing.max(initial=-1.0))
