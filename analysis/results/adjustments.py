"""What strata, covariates, neighbours and periods say, and whether they helped."""

import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from shrinklab.analysis.inputs.units import Units
from shrinklab.analysis.options import Options
from shrinklab.analysis.words.wording import number, shorten
from shrinklab.core.rates import Assessment

if TYPE_CHECKING:
    from shrinklab.analysis.findings import Findings

_EFFECTS = ("covariate", "level", "per", "rate_ratio", "lower", "upper", "slope", "standard_error")


def effects(assessment: Assessment) -> pd.DataFrame:
    expectation, level = assessment.baseline.expectation, assessment.analysis.level or 0.9
    rows = []
    for effect in expectation.effects if expectation else ():
        name = shorten(effect.column)
        change = f"{effect.step:g} more {name}"
        if effect.level is not None:
            change = f"{name} {shorten(effect.level)}, against {shorten(effect.reference or '')},"
        elif name.startswith("log("):
            effect, change = replace(effect, step=math.log(2)), f"Twice the {name[4:-1]}"
        lower, upper = effect.interval(level)
        sentence = (
            f"{change} goes with {number(effect.ratio, 3)} times the rate "
            f"({100 * level:g}% interval {number(lower, 3)} to {number(upper, 3)})"
            + (", which could be chance." if lower < 1 < upper else ".")
        )
        known = effect.column, effect.level, effect.step, effect.ratio, lower, upper
        rows.append((*known, effect.slope, effect.standard_error, sentence))
    return pd.DataFrame(rows, columns=[*_EFFECTS, "sentence"])


def did_it_help(units: Units) -> pd.DataFrame:
    from shrinklab.core import expected  # Slow to import.

    baseline, periods = units.baseline, units.periods
    known: Options = {"counts": baseline.counts, "exposure": baseline.exposure} | units.adjustments
    if periods:
        last = np.arange(len(periods.names)) == len(periods.names) - 1
        known |= periods.totals(~last, baseline.size)
        known["later"] = expected.Period(**periods.totals(last, baseline.size))
    return pd.DataFrame(map(asdict, expected.did_it_help(**known)))


def did_it_help_in_words(found: "Findings") -> tuple[str, pd.DataFrame, str]:
    """The verdict, the table and how it was made; or why there is none."""
    try:
        scores, periods = found.did_it_help, found.units.periods
    except ValueError as problem:
        return str(problem), pd.DataFrame(), ""
    way = "a random fifth of the events from the rest"
    if periods:
        way = f"the last period, {shorten(periods.names[-1])}, from the earlier ones"
    how = f"Each model predicts {way}. Lower deviance is better; ± is a standard error."
    return _help_verdict(scores), _help_for_reading(scores), how


def _help_verdict(scores: pd.DataFrame) -> str:
    said = []
    for row in scores.dropna(subset="change").itertuples():
        what = "Shrinking the raw rates" if row.name == "auto" else f"Adding {row.name}"
        clear = abs(row.change) > 2 * row.change_error
        if row.change > 0:
            said.append(f"{what} made predictions worse{'' if clear else ', though not clearly'}.")
        else:
            said.append(f"{what} helped{'' if clear else ', though not clearly'}.")
    if scores["name"][scores["deviance"].idxmin()] == "common":
        said.append("One common rate predicts best of all, so the differences may not last.")
    return " ".join(said)


def _help_for_reading(scores: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (
            row.label,
            f"{row.deviance:,.3f} ± {row.standard_error:,.3f}",
            ""
            if np.isnan(row.change)
            else f"{row.change:+,.3f} ± {row.change_error:,.3f}".replace("-", "−"),
        )
        for row in scores.itertuples()
    ]
    return pd.DataFrame(rows, columns=["Model", "Held-out deviance", "Change from the row above"])


def history(units: Units, unit: int) -> pd.DataFrame:
    assert units.periods
    return units.periods.history(unit, float(units.baseline.expected[unit]))
