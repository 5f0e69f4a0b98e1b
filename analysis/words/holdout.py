"""Whether shrinking and each adjustment predicted held-out counts better, in words."""

import numpy as np
import pandas as pd

from shrinklab.analysis.results.fitted import Fitted

from .wording import shorten


def did_it_help_in_words(found: Fitted) -> tuple[str, pd.DataFrame, str]:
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
