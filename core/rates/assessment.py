"""Rates, flags and ranks for a table, by the methods that suit it unless others are named."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.core.analysis import Analysis, Work, analyse_work
from shrinklab.core.checks.cautions import FEWEST_UNITS, about_the_data
from shrinklab.core.checks.flagging import more_than_one_event
from shrinklab.core.checks.ratios import FDR, RATIO, RatioFlags, flag_against
from shrinklab.core.estimators import METHODS
from shrinklab.core.numerics.arrays import Booleans, Floats, divide
from shrinklab.core.numerics.caching import cached_property

from .baseline import Baseline
from .outliers import Outliers, find_outliers, observed
from .posteriors import LEAST_SCALE, Posteriors
from .ranks import rank_interval, ranks
from .size_bands import by_size_band
from .spread import Spread, fit_spread

BY_RATIO = "ratio"
AGAINST = ("similar", "table", "both")
# A unit clearly differs when this is its probability of being on one side of its expected count.
CLEARLY = 0.95
# Auto fits so many shapes that fewer units than this cannot show it to fit badly.
_FEWEST_TO_TEST_AUTO = 200


@dataclass(frozen=True)
class Differences:
    """The units that are clearly `above` or `below` what is expected of them, by however little."""

    above: Booleans
    below: Booleans


@dataclass(frozen=True, eq=False)
class Assessment:
    """A table's rates and flags. `rule` is "ratio" or a method; `chosen`, whether it was asked for.

    Low flags and the probabilities come from Auto's posterior, whatever gives the rates.
    """

    baseline: Baseline
    analysis: Analysis
    rule: str
    chosen: bool
    ratio: float
    fdr: float
    against: str
    _work: Work

    @property
    def ratio_flags(self) -> RatioFlags:
        return self.in_table if self.against == "table" else self.among_similar

    @cached_property
    def among_similar(self) -> RatioFlags:
        """The ratio flags against the typical rate for each unit's kind, after any adjustment."""
        expectation = self.baseline.expectation
        return self._flags(
            expectation.rate if expectation else None, not self._auto.result.common_rate
        )

    @cached_property
    def in_table(self) -> RatioFlags:
        """The ratio flags against the whole table's typical rate, with no adjustment."""
        return self._flags(None, True) if self.baseline.expectation else self.among_similar

    @cached_property
    def reference(self) -> Floats | float:
        """The rate or share to which the `spread` is relative: each unit's own, once adjusted."""
        base = self.baseline
        adjusted = base.expectation and self.against != "table"
        return base.rate if adjusted or base.is_expected else base.overall()

    @cached_property
    def spread(self) -> Spread | None:
        """How much the true rates differ. None with no events, or where most units are unlisted."""
        base = self.baseline
        if base.unlisted:
            return None

        def compute() -> Spread | None:
            units = observed(base, self.reference)[0]
            return fit_spread(units) if units.counts.any() else None

        return self._work.once(("spread", self.against == "table", base.noise), compute)

    @cached_property
    def outliers(self) -> Outliers:
        """The units beyond the `spread` of the rest. There are none under one common rate."""
        base, spread = self.baseline, self.spread
        none = np.zeros(len(base.counts), dtype=bool)
        if not spread:
            return Outliers(none, none, None, (np.inf, np.inf))
        found = find_outliers(base, self.reference, spread, self.fdr)
        return found if self.differ else replace(found, high=none, low=none)

    @property
    def differ(self) -> bool:
        """Whether the counts rule out one common rate, or one common ratio to what was expected."""
        in_table = self.against == "table"
        return in_table or self.baseline.allows_for_size or not self._auto.result.common_rate

    @cached_property
    def differences(self) -> Differences:
        """The units clearly above or below expectation, even if by too little for a flag."""
        base, auto = self.baseline, self._auto
        if auto.result.common_rate and not base.allows_for_size:
            return Differences(*np.zeros((2, len(base.counts)), dtype=bool))
        if base.fitted is base and base.expectation:
            above = auto.exceedance(1.0)
        else:
            above = auto.rate_exceedance(base.rate)
        known = base.fitted.expected > 0
        return Differences(known & (above >= CLEARLY), known & (above <= 1 - CLEARLY))

    @cached_property
    def flagged(self) -> Booleans:
        if self.rule == BY_RATIO:
            return self.ratio_flags.high
        flagged = self.analysis.flagged.copy()
        flagged[self.baseline.hidden] = False
        return flagged if self.chosen else more_than_one_event(flagged, self.baseline.counts)

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns of `analyse`, with rates per unit of exposure."""
        analysis, rates = self.analysis, self._rates
        columns: dict[str, NDArray[Any]] = {
            "posterior_mean": rates.rate,
            "weight": analysis.flags.weight,
            "flagged": self.flagged,
        }
        if self._interval:
            ends = self._interval[::-1] if self.baseline.noise.mirrored else self._interval
            columns["lower"], columns["upper"] = map(rates.as_rate, ends)
        if analysis.errors:
            columns |= {"local_fdr": analysis.errors.local_fdr, "q_value": analysis.errors.q_value}
        if analysis.exceeds is not None:
            columns["probability_above"] = rates.rate_exceedance(analysis.exceeds)
        self._work.inherited.clear()
        return columns

    def comparisons(self, units: Any = slice(None)) -> dict[str, NDArray[Any]]:
        """Columns that compare the `units` with expectation and with each other. Not cached."""
        base, flags = self.baseline, self.ratio_flags
        rates = {name: values[units] for name, values in self.columns.items()}
        size, rate = base.size[units], np.broadcast_to(base.rate, len(base.counts))[units]
        raw, expected = divide(base.counts[units].astype(float), size), size * rate
        raw[base.is_hidden[units]] = np.nan
        columns = {"flagged_low": self.low[units], "raw_rate": raw, "expected": expected}
        names = {"ratio": "posterior_mean", "ratio_lower": "lower", "ratio_upper": "upper"}
        columns |= {new: base.noise.ratio(rates[n], rate) for new, n in names.items() if n in rates}
        columns["excess"] = rates["posterior_mean"] * size - expected
        columns["probability_high"] = flags.probability_high[units]
        columns["probability_low"] = flags.probability_low[units]
        columns |= {name: values[units] for name, values in self._ranks.items()}
        if self.against == "both":
            columns["flagged_in_table"] = self.in_table.high[units]
            columns["flagged_low_in_table"] = self.in_table.low[units]
        columns["outlier"] = self.outliers.high[units]
        columns["outlier_low"] = self.outliers.low[units]
        return columns

    @cached_property
    def low(self) -> Booleans:
        return self.ratio_flags.low & ~self.flagged

    @property
    def cautions(self) -> list[str]:
        """Cautions about the data, and about the fit of the prior that gives the rates."""
        for_sparse_counts = self.rule != BY_RATIO or self.analysis.rates.method != "auto"
        rates = self.analysis.rates
        cells, noise = rates.sample.cells, self.baseline.noise
        found = about_the_data(cells, for_sparse_counts and not noise.proportions)
        # A few units cannot show a prior to fit badly, and the test costs more than their fit.
        fewest = _FEWEST_TO_TEST_AUTO if rates.method == "auto" else FEWEST_UNITS
        testable = cells.units >= fewest and noise.is_poisson
        return found + rates.misfit_cautions if testable else found

    @cached_property
    def _rates(self) -> Posteriors:
        return Posteriors(self.analysis.rates, self.baseline)

    @cached_property
    def _auto(self) -> Posteriors:
        return Posteriors(self._work.fitted("auto", {}), self.baseline)

    def _flags(self, reference: Floats | None, differ: bool) -> RatioFlags:
        """The ratio rule against each unit's `reference`, a fitted rate, or the whole table."""
        base, auto, noise = self.baseline, self._auto, self.baseline.noise
        typical, fitted = auto.result.typical_rate, base.fitted
        if base.fitted is base and (reference is not None or not base.expectation):

            def above(bar: float) -> Floats:
                return self._work.once((auto.result, "above", bar), lambda: auto.exceedance(bar))

            size = base.size if base.offset is None else base.offset
            flags = flag_against(above, typical, base.overall(size), self.ratio, self.fdr, differ)
            dispersion = noise.dispersion if base.bands > 1 else None
            return flags.borne_out(base.counts, size * typical, dispersion)

        # Shares are compared by their odds, and the bars are those at the median expected share.
        odds, from_odds = (np.expm1, np.log1p) if noise.proportions else (np.asarray, np.asarray)
        if reference is None:
            relative: Floats | float = 1.0
            typical, pooled = typical * np.median(auto.scale), noise.to_fitted(base.overall())
        else:
            usual = np.median(reference[reference > 0]) if noise.proportions else 1.0
            relative = odds(np.maximum(reference, LEAST_SCALE)) / odds(usual)
            typical *= usual * (1 if self._trend is None else np.median(self._trend))
            pooled = usual * fitted.overall(fitted.size * reference)
        flags = flag_against(
            lambda bar: auto.fitted_exceedance(from_odds(bar * relative)),
            float(odds(typical)),
            float(odds(pooled)),
            self.ratio,
            self.fdr,
            differ or base.allows_for_size,
        )
        at_typical = fitted.size * from_odds(flags.typical * relative)
        # Require support from a unit's own count, or the trend with size alone could flag it.
        by_size = base.allows_for_size or base.bands > 1
        flags = flags.borne_out(fitted.counts, at_typical, noise.dispersion if by_size else None)
        return flags.of_shares(noise) if noise.proportions else flags

    @cached_property
    def _trend(self) -> Floats | None:
        """What allowing for size multiplies each unit's expected count by."""
        base = self.baseline
        if not base.allows_for_size:
            return None
        return divide(
            np.asarray(base.fitted.rate), base.expectation.rate if base.expectation else 1.0, 1.0
        )

    @cached_property
    def _interval(self) -> tuple[Floats, Floats] | None:
        result, level = self.analysis.rates, self.analysis.level
        if not (level and result.has_posterior):
            return None
        return self._work.once((result, "interval", level), lambda: self._rates.interval(level))

    @cached_property
    def _ranks(self) -> dict[str, NDArray[Any]]:
        base, level, rates = self.baseline, self.analysis.level, self._rates
        score = rates.mean if base.fitted is base else base.noise.ratio(rates.rate, base.rate)
        rank = ranks(np.where(np.isnan(score), 1.0, score)).astype(np.int32)
        if not (self._interval and level):
            return {"rank": rank}
        best, worst = rank_interval(self.analysis.rates, *self._interval, level, self._trend)
        if base.noise.mirrored:
            best, worst = len(rank) + 1 - worst, len(rank) + 1 - best
        best, worst = np.minimum(best, rank), np.maximum(worst, rank)
        return {"rank": rank, "rank_lower": best, "rank_upper": worst}


def assess(
    baseline: Baseline,
    method: str = "auto",
    *,
    flag_method: str | None = None,
    ratio: float | None = None,
    fdr: float | None = None,
    against: str = "similar",
    level: float | None = 0.9,
    exceeds: float | None = None,
    reuse: Assessment | None = None,
    **settings: Any,
) -> Assessment:
    """Estimate the rates, and flag by GH for sparse counts with one exposure, or else by ratio.

    Giving `ratio` or `fdr` asks for the ratio rule, and giving one of GH's settings asks for GH.
    Proportions always have the ratio rule's, on their odds.
    `against` matters once something is adjusted for. The rest is as in `analyse`.
    """
    if against not in AGAINST:
        raise ValueError(f"against must be one of {', '.join(AGAINST)}, not {against!r}.")
    against = against if baseline.expectation else AGAINST[0]
    fitted, noise = baseline.fitted, baseline.noise
    widen = fitted.expectation.widen if fitted.expectation else None
    last = reuse._work if reuse else None
    work = Work.of(fitted.counts, fitted.offset, last, widen, noise.dispersion, fitted.unlisted)
    if baseline.bands > 1:
        cells, same = work.sample.cells, lambda estimate: estimate
        banded = partial(by_size_band, cells=cells, bands=baseline.bands, widen=widen or same)
        work = replace(work, refine_auto=banded)

    own = METHODS[method].settings if method in METHODS else ()
    tunes_gh = any(
        v is not None and k in METHODS["gh"].settings and k not in own for k, v in settings.items()
    )
    asked = flag_method or (
        "gh" if tunes_gh else None if ratio is None and fdr is None else BY_RATIO
    )
    rule = asked or ("gh" if baseline.suits_gh else BY_RATIO)
    by_weight = ("auto", None) if rule == BY_RATIO else (rule, fdr)
    if noise.proportions:
        rule = BY_RATIO
    if against == "table" and rule != BY_RATIO:
        raise ValueError("Only the ratio rule can flag against the whole table after adjusting.")
    analysis = analyse_work(work, method, *by_weight, level, exceeds, settings)
    if baseline.ranges and not analysis.rates.has_posterior:
        raise ValueError(f"{method} has no prior, so it cannot estimate suppressed counts.")
    ratio, fdr = RATIO if ratio is None else ratio, FDR if fdr is None else fdr
    return Assessment(baseline, analysis, rule, bool(asked), ratio, fdr, against, work)
