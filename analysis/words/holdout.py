"""Whether shrinking and each adjustment predicted held-out counts better, in words."""

import numpy as np
import pandas as pd

from shrinklab.analysis.results.fitted import Fitted
from shrinklab.analysis.wording import joined, shorten


def did_it_help_in_words(found: Fitted) -> tuple[str, pd.DataFrame, str]:
    """The verdict, the table and how it was made; or why there is none."""
    try:
        scores, periods = found.did_it_help, found.units.separate_periods
    except ValueError as problem:
        return str(problem), pd.DataFrame(), ""
    noise = found.assessment.baseline.noise
    way = f"a random fifth of the {'trials' if noise.proportions else 'events'} from the rest, "
    way += "taking them as independent" if noise.dispersion == 1 else "keeping clusters whole"
    if periods:
        way = f"the last period, {shorten(periods.names[-1])}, from the earlier ones"
    how = f"Each model predicts {way}. Lower deviance is better; ± is a standard error."
    return _help_verdict(scores), _help_for_reading(scores), how


def _help_verdict(scores: pd.DataFrame) -> str:
    """One sentence on which steps helped to predict held-out counts, and which did not."""
    by_effect: dict[str, list[str]] = {}
    for row in scores.dropna(subset="change").itertuples():
        effect = "helped" if row.change < 0 else "made predictions worse"
        what = "shrinking" if row.name == "auto" else f"adding {row.name}"
        by_effect.setdefault(effect if row.clear else "made no clear difference", []).append(what)
    said = "; ".join(f"{joined(steps)} {effect}" for effect, steps in by_effect.items())
    common, others = scores.iloc[0], scores["deviance"].iloc[1:]
    if common["deviance"] + common["standard_error"] < others.min():
        said += "; past differences were a poor guide to them, and may not last"
    return f"In predicting held-out counts, {said}."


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
