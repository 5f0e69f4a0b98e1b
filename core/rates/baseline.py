"""The counts, and everything but its own count that says what to expect of each unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from shrinklab.core.checks.cautions import DENSE_MEDIAN
from shrinklab.core.checks.size import size_slope
from shrinklab.core.inputs.noise import Noise
from shrinklab.core.inputs.validation import check_counts, check_exposure
from shrinklab.core.numerics.arrays import Booleans, Floats, Integers, divide
from shrinklab.core.numerics.caching import cached_property

from .censoring import Ranges
from .size_bands import size_bands

if TYPE_CHECKING:
    from shrinklab.core.expected import Expectation

# A giant has over this share of the exposure, and this many times the median unit's.
_GIANT_SHARE, _GIANT_TIMES = 0.1, 10


@dataclass(frozen=True, eq=False)
class Baseline:
    """The counts, with hidden ones filled in, and what each unit is expected to have.

    `expectation` is None unless something is adjusted for. `is_expected` says that the exposure is
    itself an expected count.

    For proportions, and once size is allowed for, the estimators are given the `fitted` baseline.
    Auto has a prior for each of `bands` bands of size.
    """

    counts: Integers
    exposure: Floats | None
    ranges: Ranges | None = None
    expectation: "Expectation | None" = None
    is_expected: bool = False
    noise: Noise = field(default_factory=Noise)
    allows_for_size: bool = False
    bands: int = 1
    _stand_in: "Baseline | None" = None
    # Zeros that inform the prior but are no units: some exposures, and how many have each.
    unlisted: tuple[Floats, Floats] | None = None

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
        proportions: bool = False,
        dispersion: float = 1.0,
    ) -> "Baseline":
        """Build a baseline. A count below its `at_most` is a range's low end, unless `ranges` is
        set.

        `standardised` holds expected counts from strata. It, `covariates` and `neighbours` are as
        in `core.expected`. With `proportions`, counts are successes and the exposure is the number
        of trials. `dispersion` multiplies the variance that chance gives a count.
        """
        given = check_counts(counts)
        exposures = None if exposure is None else check_exposure(exposure, given)
        ranges = ranges or Ranges.of(given, at_most)
        noise = Noise.of(given, exposures, proportions, dispersion)
        size = exposures if standardised is None else standardised
        filled = ranges.fill_in(given, size) if ranges else given
        if proportions and exposures is not None:
            filled = np.minimum(filled, exposures).astype(np.int64)
            events, at_risk, standardised = noise.as_poisson(filled, exposures, standardised)
            if not events.any():  # Every trial had one outcome, so there is nothing to explain.
                standardised = covariates = neighbours = None
            poisson = cls.of(
                events,
                at_risk,
                ranges=ranges and ranges.as_poisson(noise, exposures, at_risk),
                standardised=standardised,
                covariates=covariates,
                neighbours=neighbours,
                dispersion=dispersion,
            )
            in_odds = poisson.expectation and poisson.expectation.with_effects_times(
                noise.log_odds_per_log_hazard(poisson.pooled_rate)
            )
            return cls(filled, exposures, ranges, in_odds, noise=noise, _stand_in=poisson)
        if standardised is None and not covariates and neighbours is None:
            return cls(filled, exposures, ranges, None, is_expected, noise)
        from shrinklab.core.expected import expect  # SciPy's sparse matrices are slow to import.

        expectation = expect(filled, size, covariates, neighbours, dispersion)
        if ranges and (covariates or neighbours is not None):
            # Counts filled in without the covariates would understate their effects.
            filled = ranges.fill_in(given, expectation.expected)
            expectation = expect(filled, size, covariates, neighbours, dispersion)
        if standardised is not None:
            own = np.ones(len(given)) if exposures is None else exposures
            rate = divide(expectation.expected, own, filled.sum() / own.sum())
            expectation = replace(expectation, rate=rate)
        return cls(filled, exposures, ranges, expectation, is_expected, noise)

    @property
    def fitted(self) -> "Baseline":
        """The Poisson counts, and the expectations, that the estimators are given."""
        return self._stand_in or self

    @cached_property
    def size_slope(self) -> float:
        """The slope of the fitted log rate on log exposure, where it matters; otherwise 0."""
        if self.exposure is None:
            return 0.0
        counts, expected = self.fitted.counts, self.fitted.expected
        return size_slope(
            counts / self.noise.dispersion, expected / self.noise.dispersion, self.size
        )

    def allowing_for_size(self) -> "Baseline":
        """A copy that shrinks each unit towards those of its size, but compares it as before."""
        from shrinklab.core.expected import expect

        fitted, before = self.fitted, self.fitted.expectation
        size = {"size": np.log(np.maximum(self.size, self.size[self.size > 0].min()))}
        trend = expect(fitted.counts, fitted.offset, size, dispersion=self.noise.dispersion)
        if before:
            error = np.hypot(trend.uncertainty, before.uncertainty)
            trend = replace(trend, rate=trend.rate * before.rate, uncertainty=error)
        return replace(self, allows_for_size=True, _stand_in=replace(fitted, expectation=trend))

    def by_size(self) -> "Baseline":
        """A copy that allows for any dependence of the rate, and then its spread, on size."""
        found = self.allowing_for_size() if self.size_slope else self
        counts, expected = found.fitted.counts, found.fitted.expected
        if self.exposure is None or self.unlisted:
            return found
        bands = size_bands(counts / self.noise.dispersion, expected / self.noise.dispersion)
        return replace(found, bands=bands) if bands > 1 else found

    @cached_property
    def size(self) -> Floats:
        """The exposure, or 1 for each unit."""
        return np.broadcast_to(1.0, len(self.counts)) if self.exposure is None else self.exposure

    @cached_property
    def pooled_rate(self) -> float:
        return float(self.counts.sum(dtype=float) / self.size.sum())

    @cached_property
    def ordinary(self) -> Booleans | slice:
        """All units but any giant, which would set the overall rate and never differ from it."""
        size = self.size
        giant = size > _GIANT_SHARE * size.sum()
        if giant.any():
            giant &= size > _GIANT_TIMES * np.median(size[size > 0])
        return ~giant if giant.any() and self.counts[~giant].any() else slice(None)

    def overall(self, expected: Floats | None = None) -> float:
        """The `ordinary` units' events over their exposure, or over what is `expected`."""
        size = self.size if expected is None else expected
        return float(self.counts[self.ordinary].sum(dtype=float) / size[self.ordinary].sum())

    @cached_property
    def rate(self) -> Floats | float:
        """The expected count per unit of exposure."""
        if self.expectation:
            return self.noise.from_fitted(self.expectation.rate)
        return 1.0 if self.is_expected else self.pooled_rate

    @property
    def expected(self) -> Floats:
        return self.size * self.rate

    @property
    def offset(self) -> Floats | None:
        """What the estimators take as the exposure, if this baseline is the `fitted` one."""
        return self.expectation.expected if self.expectation else self.exposure

    @cached_property
    def suits_gh(self) -> bool:
        """Whether the counts are sparse and share one exposure, as in the paper."""
        if self._stand_in or not self.noise.is_poisson:
            return False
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
