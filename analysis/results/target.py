"""Reading the option `target`, and comparing each unit with it."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shrinklab.analysis.inputs.covariates import read_covariates
from shrinklab.analysis.inputs.units import Units
from shrinklab.core.numerics.arrays import Booleans, Floats, divide
from shrinklab.core.numerics.caching import cached_property
from shrinklab.core.rates import Assessment
from shrinklab.core.rates.target import TargetFlags, flag_against_target
from shrinklab.data import DataError
from shrinklab.data.text.strings import quoted

_PER = re.compile(r"(.+?)\s*(?:%|(?:/| per )\s*([1-9][\d, ]*))")
_FORMS = "a rate (0.0004 or 40/100000), a share (95%) or a column"


@dataclass(frozen=True, eq=False)
class Target:
    """A fixed reference for the units' rates.

    Attributes:
        value: The target per unit of exposure, or None if it comes from a `column`.
        rate: The raw rate that would put each unit on target, or NaN if it has none. With strata
            it differs from `value`, which is held against the standardised rates.
        asked: False for the target of 1 that expected counts get by default.
    """

    value: float | None
    column: str | None
    rate: Floats | float
    asked: bool
    assessment: Assessment

    @cached_property
    def flags(self) -> TargetFlags:
        return flag_against_target(self.assessment, self.rate)

    @property
    def expected(self) -> Floats:
        """Each unit's count if it were on target."""
        return self.assessment.baseline.size * self.rate

    @property
    def overall(self) -> float:
        """The total count of units with a target, over their total if all were on target."""
        known = np.isfinite(self.expected)
        events = self.assessment.baseline.counts[known].sum(dtype=float)
        return float(events / (self.expected[known].sum() or np.nan))

    def columns(self, at: Any) -> dict[str, Booleans]:
        return {"above_target": self.flags.above[at], "below_target": self.flags.below[at]}


def find_target(units: Units, assessment: Assessment, given: Any) -> Target | None:
    """The target, if any. A `given` of None keeps the default, and False or "" means none."""
    base = assessment.baseline
    if given is None:
        return Target(1.0, None, 1.0, False, assessment) if base.is_expected else None
    if given is False or not (text := str(given).strip()):
        return None
    shares, value = base.noise.proportions, as_rate(text)
    if np.isnan(value):
        column, rate = _from_column(units, text)
        if shares and (rate > 1).any():
            rate = rate / 100
        _check(rate, shares, quoted(column))
        return Target(None, column, rate, True, assessment)
    _check(value, shares, quoted(text))
    if (standardised := units.adjustments.get("standardised")) is None:
        return Target(value, None, value, True, assessment)
    mix = divide(standardised, base.size * base.pooled_rate, 1.0)
    if shares:  # For shares, the mix of strata multiplies the odds, so the target stays below 1.
        mix = np.nan_to_num(base.noise.ratio(mix * base.pooled_rate, base.pooled_rate), nan=1e12)
        mix = mix / (1 - value + value * mix)
    return Target(value, None, value * mix, True, assessment)


def as_rate(text: str) -> float:
    """A typed rate as a number, or NaN: 0.0004, 40/100000, 40 per 100,000 and 0.04% are equal."""
    top, per = _split(text)
    return float(pd.to_numeric(top, errors="coerce")) / per


def _split(text: str) -> tuple[str, int]:
    found = _PER.fullmatch(text)
    return (found[1], int(re.sub(r"\D", "", found[2] or "100"))) if found else (text, 1)


def _from_column(units: Units, text: str) -> tuple[str, Floats]:
    table = units.description.rows.table
    name, per = (text, 1) if text in table.columns else _split(text)
    try:
        column = table.column(name)
    except DataError as problem:
        raise DataError(f"--target takes {_FORMS}. {problem}") from None
    if column in units.counts.count_columns:
        raise DataError(f"{quoted(column)} cannot be both the count and the target.")
    cells = read_covariates(table, units.counts, [column], units.options.get("decimal"))[column]
    if cells.dtype == object:
        codes, texts = pd.factorize(cells)
        rates = np.array([as_rate(each) for each in texts])
        for bad in texts[np.isnan(rates) & (texts != "")][:1]:
            raise DataError(f"The target {quoted(column)} holds {quoted(bad)}, which is no rate.")
        cells = rates[codes]
    return column, cells / per


def _check(rate: Floats | float, shares: bool, name: str) -> None:
    if np.any(rate <= 0) or np.any(rate >= (1 if shares else 1e100)):
        kind = "a share between 0 and 100%, such as 95%" if shares else "a rate above 0"
        raise DataError(f"--target must be {kind}, which {name} is not.")
