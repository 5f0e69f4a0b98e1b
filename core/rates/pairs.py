"""Pairs of values that occur together more often than their margins explain.

This is the disproportionality analysis of drug safety (DuMouchel, 1999), with Auto as the prior.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.core.checks.ratios import RatioFlags
from shrinklab.core.inputs.validation import check_number
from shrinklab.core.numerics.arrays import Floats, Integers

from .assessment import BY_RATIO, Assessment, assess
from .baseline import Baseline
from .ranks import ranks

PAIR_RATIO = 2.0
# Absent pairs whose expected counts agree to about this much, in logs, are fitted as one.
_BAND = 0.01


def expected_from_margins(first: Integers, second: Integers, counts: Integers) -> Floats:
    """Row total × column total ÷ grand total, for the pairs with codes `first` and `second`."""
    rows, columns = np.bincount(first, counts), np.bincount(second, counts)
    return np.asarray(rows[first] * columns[second] / rows.sum())


def absent_pairs(first: Integers, second: Integers, counts: Integers) -> tuple[Floats, Floats]:
    """Bands of the pairs that are not listed: each band's expected count, and its number of pairs.

    The log of an expected count is a sum of two margins' logs, so the bands of the whole grid are
    the convolution of the margins' bands, and the grid itself is never built.
    """
    margins = np.bincount(first, counts), np.bincount(second, counts)
    rows, columns = (np.rint(np.log(each) / _BAND).astype(np.intp) for each in margins)
    pairs = np.convolve(np.bincount(rows), np.bincount(columns))
    pairs -= np.bincount(rows[first] + columns[second], minlength=len(pairs))
    bands = np.flatnonzero(pairs)
    return np.exp(bands * _BAND) / margins[0].sum(), pairs[bands].astype(float)


@dataclass(frozen=True, eq=False)
class PairAssessment(Assessment):
    """An assessment of pairs, which are flagged if their intervals lie above `ratio` × expected.

    No pair is flagged low, since the rarest pairs of all are those that are not listed.
    """

    def _flags(self, reference: Floats | None, differ: bool) -> RatioFlags:
        ratio, doubt = self.ratio, (1 - (self.analysis.level or 0.9)) / 2
        above, below = self._auto.exceedance(ratio), 1 - self._auto.exceedance(1 / ratio)
        high = (above >= 1 - doubt) & (self.baseline.counts > 1)
        return RatioFlags(high, high & False, above, below, 1.0, ratio, 1 / ratio, ratio, doubt)

    @property
    def _ranks(self) -> dict[str, NDArray[Any]]:
        """The pairs' ranks by lower limit, so that a pair seen only once cannot lead."""
        score = self.columns.get("lower", self.columns["posterior_mean"])
        return {"rank": ranks(score).astype(np.int32)}


def assess_pairs(baseline: Baseline, ratio: float = PAIR_RATIO, **settings: Any) -> PairAssessment:
    """As `assess`, for a baseline whose `unlisted` zeros are the `absent_pairs`."""
    if settings.pop("flag_method", BY_RATIO) != BY_RATIO or "fdr" in settings:
        raise ValueError(
            "Pairs are flagged by their intervals. Set those with --ratio and --level."
        )
    ratio = check_number("ratio", ratio, 1, 1000)
    return PairAssessment(**vars(assess(baseline, ratio=ratio, **settings)))
