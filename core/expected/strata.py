"""Indirect standardisation."""

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.inputs.validation import check_counts, check_exposure
from shrinklab.core.numerics.arrays import Floats, Integers


def standardise(
    count: ArrayLike, exposure: ArrayLike, unit: Integers, stratum: Integers, units: int
) -> Floats:
    """Each row's expected count: its exposure times its stratum's pooled rate.

    `unit` and `stratum` are codes from 0. Sum the result by unit, or by unit and period.
    """
    counts = np.asarray(count, dtype=float)  # A suppressed count's likely value is fractional.
    exposures = check_exposure(exposure, check_counts(np.ceil(counts)))
    if not len(unit) == len(stratum) == len(counts):
        raise ValueError(f"Each of the {len(counts):,} counts needs one unit and one stratum.")
    if min(np.min(unit), np.min(stratum)) < 0 or np.max(unit) >= units:
        raise ValueError(f"Codes must not be negative, and a unit's must be below {units:,}.")
    events, size = np.bincount(stratum, counts)[stratum], np.bincount(stratum, exposures)[stratum]
    share = np.divide(exposures, size, out=np.zeros(len(counts)), where=size > 0)
    return np.asarray(events * share)
