"""Which units are above, or below, a fixed reference such as a target or the national rate."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, gammainc

from shrinklab.core.checks.flagging import benjamini_hochberg
from shrinklab.core.numerics.arrays import Booleans, Floats

from .assessment import Assessment

# A unit too small to reach this p-value is not tested, so it does not raise the others' bar.
_WITHIN_REACH = 0.05


@dataclass(frozen=True)
class TargetFlags:
    above: Booleans
    below: Booleans


def flag_against_target(assessment: Assessment, target: Floats | float) -> TargetFlags:
    """Flag a unit if its own count is clearly on one side, and its shrunk rate probably is too.

    Benjamini and Hochberg's rule on the counts holds the false discovery rate on each side. The
    posterior alone would not: it pulls units that are exactly on target towards those that miss it.
    """
    base, fdr, known = assessment.baseline, assessment.fdr, np.isfinite(target)
    bar = np.nan_to_num(target) if np.ndim(target) else target
    above = assessment._auto.rate_exceedance(bar)
    counts, size = base.counts / base.noise.dispersion, base.size / base.noise.dispersion

    def at_least(count: Floats) -> Floats:
        some = np.maximum(count, 1e-100)
        if not base.noise.proportions:
            return np.where(count > 0, gammainc(some, size * bar), 1)
        tail = betainc(some, np.maximum(size - count + 1, 1e-100), bar)
        return np.where(count > 0, tail, 1)

    def mid_p(count: Floats) -> Floats:
        return (at_least(count) + at_least(count + 1)) / 2

    own, tested = mid_p(counts), known & ~base.is_hidden
    least = mid_p(size) if base.noise.proportions else 0.0
    high = _discoveries(own, tested & (least <= _WITHIN_REACH), fdr)
    low = _discoveries(1 - own, tested & (1 - mid_p(0 * size) <= _WITHIN_REACH), fdr)
    return TargetFlags(high & (above >= 1 - fdr), low & (above <= fdr))


def _discoveries(p_values: Floats, tested: Booleans, fdr: float) -> Booleans:
    found = np.zeros(len(tested), dtype=bool)
    found[tested] = benjamini_hochberg(p_values[tested], fdr)
    return found
