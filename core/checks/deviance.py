"""Scoring predicted counts. Squared error would let the largest units decide."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import kl_div

from shrinklab.core.numerics.arrays import Floats


def poisson_deviance(observed: ArrayLike, predicted: ArrayLike) -> Floats:
    """One term for each count. About 1 is what noise alone gives, unless counts are tiny."""
    return np.asarray(2 * kl_div(observed, predicted), dtype=float)


def without_zeros(fitted: Floats, common: Floats) -> Floats:
    """A fitted count of 0 would score infinitely badly on a single event.

    It becomes half an event, or half of the count under one `common` rate if that is less.
    """
    return np.where(fitted > 0, fitted, np.clip(common, 1e-12, 1) / 2)
