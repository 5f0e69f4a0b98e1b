"""Studies as tables, to read and to download."""

import math
from collections.abc import Sequence

import pandas as pd

from shrinklab.core.simulation import CONTESTANTS, Study
from shrinklab.core.simulation.paper import PaperTable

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


def ranked_table(study: Study, metric: str) -> pd.DataFrame:
    rows = [
        {
            "Method": CONTESTANTS[name],
            "Squared error": _with_error(*study.summary(name, "squared_error")),
            "Misclassified": _with_error(*study.summary(name, "misclassified")),
            "False flags": _with_error(*study.summary(name, "false_discovery"), percent=True),
            "Power": _with_error(*study.summary(name, "power"), percent=True),
            "Coverage": _with_error(*study.summary(name, "coverage"), percent=True),
            "Coverage, count > 0": _with_error(
                *study.summary(name, "coverage_positive"), percent=True
            ),
        }
        for name in study.ranked(metric)
    ]
    table = pd.DataFrame(rows)
    if metric == "misclassified":
        # A phone shows only the first few columns, so those of the study come first.
        first = ["Method", "Misclassified", "False flags", "Power"]
        return table[[*first, *table.columns.drop(first)]]
    return table


def every_score(studies: Sequence[Study]) -> pd.DataFrame:
    """One row per data set and method."""
    parts = [pd.DataFrame(study.columns(name)) for study in studies for name in study.contestants]
    return pd.concat(parts, ignore_index=True)


def beside_the_paper(table: PaperTable, studies: Sequence[Study]) -> pd.DataFrame:
    rows = []
    for name in table.contestants:
        ours = [study.summary(name, table.metric) for study in studies]
        cells = [f"{table.scale * mean:.1f} ± {table.scale * error:.1f}" for mean, error in ours]
        rows.append([CONTESTANTS[name], "ours", *cells])
        if name in table.published:
            rows.append(["", "paper", *(f"{value:.1f}" for value in table.published[name])])
    return pd.DataFrame(rows, columns=["Method", "Source", *table.headings])
