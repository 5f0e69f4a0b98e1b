"""Rates, flags and ranks for a table, by the methods that suit it unless others are named."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shrinklab.core.analysis import Analysis, Work, analyse_work
from shrinklab.core.checks.cautions import FEWEST_UNITS, NOT_SPARSE, about_the_data
from shrinklab.core.checks.ratios import FDR, RATIO, RatioFlags, flag_against
from shrinklab.core.estimators import METHODS
from shrinklab.core.numerics.arrays import Booleans, Floats
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.result import Result

from .baseline import Baseline, divide
from .posteriors import Posteriors
from .ranks import rank_interval, ranks

BY_RATIO = "ratio"
AGAINST = ("similar", "table", "both")


@dataclass(frozen=True, eq=False)
class Assessment:
    """`rule` gives the flags: "ratio" or a method. `chosen` says that the caller asked for it.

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

    @cached_property
    def ratio_flags(self) -> RatioFlags:
        return self.in_table if self.against == "table" else self._against_baseline

    @cached_property
    def in_table(self) -> RatioFlags:
        """Against the typical rate of the whole table, with no allowance for the kind of unit."""
        if not self.baseline.expectation:
            return self._against_baseline
        typical = self._auto.result.typical_rate * float(np.median(self.baseline.rate))
        rates = typical, self.baseline.pooled_rate
        return flag_against(self._auto.rate_exceedance, *rates, self.ratio, self.fdr, differ=True)

    @cached_property
    def flagged(self) -> Booleans:
        if self.rule == BY_RATIO:
            return self.ratio_flags.high
        flagged = self.analysis.flagged.copy()
        flagged[self.baseline.hidden] = False
        return flagged

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns of `analyse`, with rates per unit of exposure."""
        analysis, rates = self.analysis, self._rates
        columns: dict[str, NDArray[Any]] = {
            "posterior_mean": self._as_rate(rates.mean),
            "weight": analysis.flags.weight,
            "flagged": self.flagged,
        }
        if self._interval:
            columns["lower"], columns["upper"] = map(self._as_rate, self._interval)
        if analysis.errors:
            columns |= {"local_fdr": analysis.errors.local_fdr, "q_value": analysis.errors.q_value}
        if analysis.exceeds is not None:
            columns["probability_above"] = rates.rate_exceedance(analysis.exceeds)
        self._work.inherited.clear()
        return columns

    def comparisons(self, units: Any = slice(None)) -> dict[str, NDArray[Any]]:
        """The `units` against their expected counts and against the others. Worked out afresh."""
        base, flags = self.baseline, self.ratio_flags
        rates = {name: values[units] for name, values in self.columns.items()}
        size, rate = base.size[units], np.broadcast_to(base.rate, len(base.counts))[units]
        raw, expected = divide(base.counts[units].astype(float), size), size * rate
        raw[base.is_hidden[units]] = np.nan
        columns = {"flagged_low": self.low[units], "raw_rate": raw, "expected": expected}
        names = {"ratio": "posterior_mean", "ratio_lower": "lower", "ratio_upper": "upper"}
        columns |= {new: divide(rates[n], rate) for new, n in names.items() if n in rates}
        columns["excess"] = rates["posterior_mean"] * size - expected
        columns["probability_high"] = flags.probability_high[units]
        columns["probability_low"] = flags.probability_low[units]
        columns |= {name: values[units] for name, values in self._ranks.items()}
        if self.against == "both":
            columns["flagged_in_table"] = self.in_table.high[units]
            columns["flagged_low_in_table"] = self.in_table.low[units]
        return columns

    @cached_property
    def low(self) -> Booleans:
        return self.ratio_flags.low & ~self.flagged

    @property
    def cautions(self) -> list[str]:
        """Only for the prior that gives the rates: one tuned for flags is not meant to fit."""
        for_sparse_counts = self.rule != BY_RATIO or self.analysis.rates.method != "auto"
        rates = self.analysis.rates
        # A few units cannot show a prior to fit badly, and the test costs more than their fit.
        few = rates.sample.cells.units < FEWEST_UNITS
        found = about_the_data(rates.sample.cells) if few else rates.cautions
        return [each for each in found if for_sparse_counts or not each.startswith(NOT_SPARSE)]

    @cached_property
    def _rates(self) -> Posteriors:
        return Posteriors(self.analysis.rates, self.baseline)

    @cached_property
    def _auto(self) -> Posteriors:
        return Posteriors(self._work.fitted("auto", {}), self.baseline)

    @cached_property
    def _against_baseline(self) -> RatioFlags:
        auto: Result = self._auto.result

        def exceedance(bar: float) -> Floats:
            return self._work.once((auto, "above", bar), lambda: self._auto.exceedance(bar))

        rates = auto.typical_rate, auto.pooled_rate
        return flag_against(exceedance, *rates, self.ratio, self.fdr, not auto.common_rate)

    @cached_property
    def _interval(self) -> tuple[Floats, Floats] | None:
        result, level = self.analysis.rates, self.analysis.level
        if not (level and result.has_posterior):
            return None
        return self._work.once((result, "interval", level), lambda: self._rates.interval(level))

    @cached_property
    def _ranks(self) -> dict[str, NDArray[Any]]:
        rank = ranks(self._rates.mean).astype(np.int32)
        if not (self._interval and self.analysis.level):
            return {"rank": rank}
        best, worst = rank_interval(self.analysis.rates, *self._interval, self.analysis.level)
        best, worst = np.minimum(best, rank), np.maximum(worst, rank)
        return {"rank": rank, "rank_lower": best, "rank_upper": worst}

    def _as_rate(self, values: Floats) -> Floats:
        return values * self.baseline.rate if self.baseline.expectation else values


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
    """Flags are GH's where counts are sparse and share one exposure, and else the ratio rule's.

    Giving `ratio` or `fdr` asks for the ratio rule, and giving one of GH's settings asks for GH.
    `against` matters once something is adjusted for. The rest is as in `analyse`.
    """
    if against not in AGAINST:
        raise ValueError(f"against must be one of {', '.join(AGAINST)}, not {against!r}.")
    expectation = baseline.expectation
    against = against if expectation else AGAINST[0]
    widen = expectation.widen if expectation else None
    work = Work.of(baseline.counts, baseline.offset, reuse._work if reuse else None, widen)

    own = METHODS[method].settings if method in METHODS else ()
    tunes_gh = any(
        v is not None and k in METHODS["gh"].settings and k not in own for k, v in settings.items()
    )
    asked = flag_method or (
        "gh" if tunes_gh else None if ratio is None and fdr is None else BY_RATIO
    )
    rule = asked or ("gh" if baseline.suits_gh else BY_RATIO)
    if against == "table" and rule != BY_RATIO:
        raise ValueError("Only the ratio rule can flag against the whole table after adjusting.")
    by_weight = ("auto", None) if rule == BY_RATIO else (rule, fdr)
    analysis = analyse_work(work, method, *by_weight, level, exceeds, settings)
    if baseline.ranges and not analysis.rates.has_posterior:
        raise ValueError(f"{method} has no prior, so it cannot estimate suppressed counts.")
    ratio, fdr = RATIO if ratio is None else ratio, FDR if fdr is None else fdr
    return Assessment(baseline, analysis, rule, bool(asked), ratio, fdr, against, work)
