"""The counts, and everything but its own count that says what to expect of each unit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.checks.cautions import DENSE_MEDIAN
from shrinklab.core.inputs.validation import check_counts, check_exposure
from shrinklab.core.numerics.arrays import Booleans, Floats, Integers
from shrinklab.core.numerics.caching import cached_property

from .censoring import Ranges

if TYPE_CHECKING:
    from shrinklab.core.expected import Expectation


def divide(top: Floats, bottom: Floats | float, otherwise: float = np.nan) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), otherwise), where=np.greater(bottom, 0))


@dataclass(frozen=True, eq=False)
class Baseline:
    """`counts` has the hidden ones filled in. `expectation` is None unless something is adjusted
    for, and `is_expected` says that the exposure is itself an expected count."""

    counts: Integers
    exposure: Floats | None
    ranges: Ranges | None = None
    expectation: "Expectation | None" = None
    is_expected: bool = False

    @classmethod
    def of(
        cls,
        counts: ArrayLike,
        exposure: ArrayLike | None = None,
        *,
        at_most: ArrayLike | None = None,
        ranges: Ranges | None = None,
        is_expected: bool = False,
        standardised: Floats | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        neighbours: Any = None,
    ) -> "Baseline":
        """A count below its `at_most` is the low end of a range, or else `ranges` has them all.

        `standardised` holds expected counts from strata. It, `covariates` and `neighbours` are as
        in `core.expected`.
        """
        given = check_counts(counts)
        exposures = None if exposure is None else check_exposure(exposure, given)
        ranges = ranges or Ranges.of(given, at_most)
        size = exposures if standardised is None else standardised
        filled = ranges.fill_in(given, size) if ranges else given
        if standardised is None and not covariates and neighbours is None:
            return cls(filled, exposures, ranges, None, is_expected)
        from shrinklab.core.expected import expect  # SciPy's sparse matrices are slow to import.

        expectation = expect(filled, size, covariates, neighbours)
        if ranges and (covariates or neighbours is not None):
            # Counts filled in without the covariates would understate their effects.
            filled = ranges.fill_in(given, expectation.expected)
            expectation = expect(filled, size, covariates, neighbours)
        if standardised is not None:
            own = np.ones(len(given)) if exposures is None else exposures
            rate = divide(expectation.expected, own, filled.sum() / own.sum())
            expectation = replace(expectation, rate=rate)
        return cls(filled, exposures, ranges, expectation, is_expected)

    @cached_property
    def size(self) -> Floats:
        """The exposure, or 1 for each unit."""
        return np.broadcast_to(1.0, len(self.counts)) if self.exposure is None else self.exposure

    @cached_property
    def pooled_rate(self) -> float:
        return float(self.counts.sum(dtype=float) / self.size.sum())

    @property
    def rate(self) -> Floats | float:
        """The expected count per unit of exposure."""
        if self.expectation:
            return self.expectation.rate
        return 1.0 if self.is_expected else self.pooled_rate

    @property
    def expected(self) -> Floats:
        return self.size * self.rate

    @property
    def offset(self) -> Floats | None:
        """What the estimators take as the exposure."""
        return self.expectation.expected if self.expectation else self.exposure

    @cached_property
    def suits_gh(self) -> bool:
        """Whether the counts are sparse and share one exposure, as in the paper."""
        equal = self.offset is None or np.ptp(self.offset) <= 1e-11 * self.offset.max()
        return bool(equal and 2 * (self.counts < DENSE_MEDIAN).sum() >= len(self.counts))

    @property
    def hidden(self) -> Integers:
        return self.ranges.units if self.ranges else np.empty(0, np.intp)

    @cached_property
    def is_hidden(self) -> Booleans:
        marks = np.zeros(len(self.counts), dtype=bool)
        marks[self.hidden] = True
        return marks
