"""Which units are above, or below, a fixed reference such as a target or the national rate."""

from dataclasses import dataclass

import numpy as np

from shrinklab.core.numerics.arrays import Booleans, Floats

from .assessment import Assessment


@dataclass(frozen=True)
class TargetFlags:
    """`probability_above` is NaN for a unit that has no target."""

    above: Booleans
    below: Booleans
    probability_above: Floats


def flag_against_target(assessment: Assessment, target: Floats | float) -> TargetFlags:
    """Flag a unit if the chance that it is not on that side is at most the false discovery rate.

    A bound on the average chance would not do: units that are exactly on target have an even
    chance of either side, and many sure flags would carry them in. The unit's own count must be
    on that side too, so that no flag rests on the other units alone.
    """
    base, known = assessment.baseline, np.isfinite(target)
    bar = np.nan_to_num(target) if np.ndim(target) else target
    above = np.where(known, assessment._auto.rate_exceedance(bar), np.nan)
    side = np.where(base.is_hidden, 0, np.sign(base.counts - base.size * bar))
    return TargetFlags(
        (above >= 1 - assessment.fdr) & (side > 0), (above <= assessment.fdr) & (side < 0), above
    )
