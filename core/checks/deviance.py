"""Scoring predicted counts. Squared error would let the largest units decide."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import kl_div

from shrinklab.core.numerics.arrays import Floats, Integers

FOLDS = 5


def poisson_deviance(observed: ArrayLike, predicted: ArrayLike) -> Floats:
    """One term for each count. About 1 is what noise alone gives, unless counts are tiny."""
    return np.asarray(2 * kl_div(observed, predicted), dtype=float)


def deal_into_folds(
    counts: Integers, dispersion: float, generator: np.random.Generator
) -> Integers:
    """A row for each fold. Events go in clusters of about `dispersion`, which are never split."""
    clusters = counts if dispersion == 1 else np.rint(counts / dispersion).clip(counts > 0)
    folds = generator.multinomial(clusters.astype(np.int64), np.full(FOLDS, 1 / FOLDS)).T
    if dispersion == 1:
        return folds
    so_far = np.rint(folds.cumsum(axis=0) * (counts / np.maximum(clusters, 1)))
    return np.diff(so_far.astype(np.int64), axis=0, prepend=0)


def without_zeros(fitted: Floats, common: Floats) -> Floats:
    """A fitted count of 0 would score infinitely badly on a single event.

    It becomes half an event, or half of the count under one `common` rate if that is less.
    """
    return np.where(fitted > 0, fitted, np.clip(common, 1e-12, 1) / 2)
