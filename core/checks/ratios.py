"""The ratio rule: flag the units whose rates are probably well above, or below, the typical."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammainc, gammaincc

from shrinklab.core.inputs.noise import Noise
from shrinklab.core.inputs.validation import check_number, check_share
from shrinklab.core.numerics.arrays import Booleans, Floats, Integers
from shrinklab.core.result import Result

from .flagging import more_than_one_event, q_values

RATIO = 1.5
FDR = 0.1
_UNUSUAL = 0.1


@dataclass(frozen=True)
class RatioFlags:
    """`probability_high` is that of a rate above `high_bar`, and `probability_low` of one below
    `low_bar`. The bars are `ratio` times above and below the `typical` rate, or further out."""

    high: Booleans
    low: Booleans
    probability_high: Floats
    probability_low: Floats
    typical: float
    high_bar: float
    low_bar: float
    ratio: float
    fdr: float

    def borne_out(
        self, counts: Integers, at_typical: Floats, dispersion: float | None = None
    ) -> "RatioFlags":
        """Only the flags that a unit's own count supports, given its count `at_typical`.

        The count must lie on the flag's side, and a high one must be more than a single event.
        Given the `dispersion` of chance, it must also be unusual at the typical rate.
        """
        high = more_than_one_event(self.high, counts) & (counts > at_typical)
        low = self.low & (counts < at_typical)
        if dispersion:
            high[high] = (
                gammainc(counts[high] / dispersion, at_typical[high] / dispersion) < _UNUSUAL
            )
            low[low] = (
                gammaincc(counts[low] / dispersion + 1, at_typical[low] / dispersion) < _UNUSUAL
            )
        return replace(self, high=high, low=low)

    def of_shares(self, noise: Noise) -> "RatioFlags":
        """From flags on the odds of the rarer outcome, those on the share of successes."""
        odds = np.array([self.typical, self.high_bar, self.low_bar])
        typical, *bars = noise.rarer(odds / (1 + odds)).tolist()
        order = slice(None, None, -1 if noise.mirrored else 1)
        high, low = (self.high, self.low)[order]
        above, below = (self.probability_high, self.probability_low)[order]
        high_bar, low_bar = bars[order]
        return RatioFlags(high, low, above, below, typical, high_bar, low_bar, self.ratio, self.fdr)


def flag_by_ratio(result: Result, ratio: float = RATIO, fdr: float = FDR) -> RatioFlags:
    """Flag the units whose rates are probably well above, or well below, the typical rate.

    Args:
        result: From `fit`, by a method that has a posterior.
        ratio: How many times above or below the typical rate counts, from 1 to 1,000.
        fdr: The largest expected share of false flags, among the high and among the low.

    Example:
        >>> from shrinklab.core import fit
        >>> flags = flag_by_ratio(fit([2, 70] + [18, 20, 22] * 9, "kw"))
        >>> flags.low[:3].tolist(), flags.high[:3].tolist()
        ([True, False, False], [False, True, False])
    """
    rates = result.typical_rate, result.pooled_rate
    return flag_against(result.exceedance, *rates, ratio, fdr, differ=not result.common_rate)


def flag_against(
    exceedance: Callable[[float], Floats],
    typical: float,
    pooled: float,
    ratio: float,
    fdr: float,
    differ: bool,
) -> RatioFlags:
    """`differ` says whether the counts rule out one common rate."""
    ratio, fdr = check_number("ratio", ratio, 1, 1000), check_share("fdr", fdr)
    # In sparse data the typical rate is near zero, and any multiple of it is still noise.
    high_bar, low_bar = max(typical * ratio, pooled), min(typical / ratio, pooled)
    above = exceedance(high_bar)
    below = 1 - exceedance(low_bar) if low_bar else np.zeros(len(above))
    high, low = (_most_probable(each, fdr) & differ for each in (above, below))
    return RatioFlags(high, low, above, below, typical, high_bar, low_bar, ratio, fdr)


def _most_probable(probability: Floats, fdr: float) -> Booleans:
    chosen = probability > 0.5
    chosen[chosen] = q_values(1 - probability[chosen], np.ones(chosen.sum())) <= fdr
    return chosen
