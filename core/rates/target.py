"""Which units are above, or below, a fixed reference such as a target or the national rate."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, gammainc

from shrinklab.core.checks.flagging import benjamini_hochberg
from shrinklab.core.numerics.arrays import Booleans, Floats

from .assessment import Assessment


@dataclass(frozen=True)
class TargetFlags:
    """`probability_above` is NaN for a unit that has no target."""

    above: Booleans
    below: Booleans
    probability_above: Floats


def flag_against_target(assessment: Assessment, target: Floats | float) -> TargetFlags:
    """Flag a unit if its own count is clearly on one side, and its shrunk rate probably is too.

    Benjamini and Hochberg's rule on the counts holds the false discovery rate on each side. The
    posterior alone would not: it pulls units that are exactly on target towards those that miss it.
    """
    base, fdr, known = assessment.baseline, assessment.fdr, np.isfinite(target)
    bar = np.nan_to_num(target) if np.ndim(target) else target
    above = np.where(known, assessment._auto.rate_exceedance(bar), np.nan)
    counts, size = base.counts / base.noise.dispersion, base.size / base.noise.dispersion

    def at_least(count: Floats) -> Floats:
        some = np.maximum(count, 1e-100)
        if not base.noise.proportions:
            return np.where(count > 0, gammainc(some, size * bar), 1)
        tail = betainc(some, np.maximum(size - count + 1, 1e-100), bar)
        return np.where(count > 0, tail, 1)

    mid_p, tested = (at_least(counts) + at_least(counts + 1)) / 2, known & ~base.is_hidden
    high, low = (benjamini_hochberg(np.where(tested, p, 1), fdr) for p in (mid_p, 1 - mid_p))
    return TargetFlags(high & (above >= 1 - fdr), low & (above <= fdr), above)
