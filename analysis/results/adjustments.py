"""What strata, covariates, neighbours and periods say, and whether they helped."""

import math
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from shrinklab.analysis.inputs.units import Units
from shrinklab.analysis.options import Options
from shrinklab.analysis.wording import number, shorten
from shrinklab.core.rates import Assessment

_EFFECTS = ("covariate", "level", "per", "rate_ratio", "lower", "upper", "slope", "standard_error")


def effects(assessment: Assessment) -> pd.DataFrame:
    expectation, level = assessment.baseline.expectation, assessment.analysis.level or 0.9
    rows, noun = [], "odds" if assessment.baseline.noise.proportions else "rate"
    for effect in expectation.effects if expectation else ():
        name = shorten(effect.column)
        change = f"{effect.step:g} more {name}"
        if effect.level is not None:
            change = f"{name} {shorten(effect.level)}, against {shorten(effect.reference or '')},"
        elif name.startswith("log("):
            effect, change = replace(effect, step=math.log(2)), f"Twice the {name[4:-1]}"
        lower, upper = effect.interval(level)
        sentence = (
            f"{change} goes with {number(effect.ratio, 3)} times the {noun} "
            f"({100 * level:g}% interval {number(lower, 3)} to {number(upper, 3)})"
            + (", which could be chance." if lower < 1 < upper else ".")
        )
        known = effect.column, effect.level, effect.step, effect.ratio, lower, upper
        rows.append((*known, effect.slope, effect.standard_error, sentence))
    return pd.DataFrame(rows, columns=[*_EFFECTS, "sentence"])


def did_it_help(units: Units) -> pd.DataFrame:
    from shrinklab.core import expected  # Imported late, as it is slow to load.

    baseline, periods = units.baseline, units.separate_periods
    known: Options = {"counts": baseline.counts, "exposure": baseline.exposure} | units.adjustments
    if periods:
        last = np.arange(len(periods.names)) == len(periods.names) - 1
        known |= periods.totals(~last, baseline.size)
        if units.description.count:  # In a list of events, a period with no row is a zero.
            earlier = periods.cells["unit"][~last[periods.cells["period"]]]
            known["exposure"] = known["exposure"] * np.isin(range(len(baseline.size)), earlier)
        known["later"] = expected.Period(**periods.totals(last, baseline.size))
    known |= {"proportions": baseline.noise.proportions, "dispersion": baseline.noise.dispersion}
    scores = expected.did_it_help(**known)
    return pd.DataFrame(asdict(each) | {"clear": each.is_clear} for each in scores)


def history(units: Units, unit: int) -> pd.DataFrame:
    assert units.periods
    return units.periods.history(unit, float(units.baseline.expected[unit]))
