"""Studies as tables, to read and to download."""

import math
from collections.abc import Sequence
from itertools import zip_longest

import pandas as pd

from shrinklab.core.simulation import CONTESTANTS, Study
from shrinklab.core.simulation.paper import PaperTable

_SCORES = {
    "Squared error": "squared_error",
    "Misclassified": "misclassified",
    "False flags": "false_discovery",
    "Power": "power",
    "Coverage": "coverage",
    "Coverage, count > 0": "coverage_positive",
}
COLUMN_HELP = {
    "Squared error": "Mean of (estimate − true rate)², ± its Monte Carlo standard error.",
    "Misclassified": "Units wrongly flagged or missed in one data set.",
    "False flags": "Realised false discovery rate: the share of flagged units that are noise.",
    "Power": "The share of real signals that are flagged.",
    "Coverage": "The share of true rates inside their 90% interval.",
    "Coverage, count > 0": "The same, among the units with a positive count.",
}


def _with_error(mean: float, error: float, percent: bool = False) -> str:
    if math.isnan(mean):
        return "–"
    if percent:
        digits = int(error < 0.01)
        return f"{100 * mean:.{digits}f} ± {error:.{digits}%}" if error > 0 else f"{mean:.0%}"
    digits = min(max(1 - math.floor(math.log10(error)), 0), 4) if error > 0 else 1
    return f"{mean:,.{digits}f} ± {error:,.{digits}f}"


def ranking(study: Study, metric: str) -> pd.DataFrame:
    """The methods from best to worst, with each score and its standard error as numbers."""
    rows = []
    for rank, name in enumerate(study.ranked(metric), 1):
        row = {"Rank": rank, "Method": CONTESTANTS[name]}
        for heading, score in _SCORES.items():
            row[heading], row[f"{heading}, standard error"] = study.summary(name, score)
        rows.append(row)
    return pd.DataFrame(rows)


def ranked_table(study: Study, metric: str) -> pd.DataFrame:
    """`ranking`, to read."""
    numbers = ranking(study, metric)
    table = numbers[["Method"]].copy()
    for heading, score in _SCORES.items():
        pairs = zip(numbers[heading], numbers[f"{heading}, standard error"], strict=True)
        is_share = score not in ("squared_error", "misclassified")
        table[heading] = [_with_error(mean, error, is_share) for mean, error in pairs]
    if metric == "misclassified":
        # A phone shows only the first few columns, so those of the study come first.
        first = ["Method", "Misclassified", "False flags", "Power"]
        return table[[*first, *table.columns.drop(first)]]
    return table


def every_score(studies: Sequence[Study]) -> pd.DataFrame:
    """One row per data set and method."""
    parts = [pd.DataFrame(study.columns(name)) for study in studies for name in study.contestants]
    return pd.concat(parts, ignore_index=True)


def beside_the_paper(table: PaperTable, studies: Sequence[Study] = ()) -> pd.DataFrame:
    """In the paper's units, with standard deviations in brackets where it gives them."""

    def ours(study: Study, name: str) -> str:
        mean, error = (table.scale * each for each in study.summary(name, table.metric))
        spread = f" ({error * math.sqrt(len(study.scores)):.1f})" if table.spreads else ""
        return f"{mean:.1f} ± {error:.{1 if error >= 0.1 else 2}f}{spread}"

    rows = []
    for name in table.contestants:
        if studies:
            rows.append([CONTESTANTS[name], "ours", *(ours(study, name) for study in studies)])
        if name in table.published:
            spreads = [f" ({each:.1f})" for each in table.spreads.get(name, ())]
            cells = zip_longest(table.published[name], spreads, fillvalue="")
            rows.append([CONTESTANTS[name], "paper", *(f"{a:.1f}{b}" for a, b in cells)])
    return pd.DataFrame(rows, columns=["Method", "Source", *table.headings])
