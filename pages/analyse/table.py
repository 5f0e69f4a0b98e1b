"""The file's rows with their results."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from shrinklab.analysis import Findings
from shrinklab.analysis.results.display import RATES
from shrinklab.data.counting.counts import free_name
from shrinklab.data.describing.screening import Screen
from shrinklab.data.text.numerals import customary_mark, is_number, read_numerals
from shrinklab.data.text.strings import to_arrow
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.table import flag_marks, searchable_table
from shrinklab.pages.widgets.text import literal

from .source import Memory

_ORDERS = ("Top first", "File order", "Flagged only")
_SEARCH_EVERYTHING_CELLS = 2_000_000
_MOST_COLUMNS = 60
_HELP = {
    "outlier": "Whether it lies beyond the real spread of the others.",
    "flagged": "Whether the rule under “Flag by” marks it as high or as low.",
    "target": "Whether it is off target by more than chance.",
    "raw_rate": "The count over the exposure, with no shrinkage.",
    "posterior_mean": "The rate most in keeping with this count and all the others.",
    "lower": "The lower end of the interval for the true rate.",
    "upper": "The upper end of the interval for the true rate.",
    "probability_above": "The probability that the true rate is above the value that you typed.",
    "expected": "The count at the overall rate, or given whatever is allowed for.",
    "ratio": "The estimate over what was expected; for shares, as odds. 1 is as expected.",
    "excess": "Estimated events beyond those expected.",
    "probability_high": "The probability of a rate above the ratio rule's upper bar.",
    "probability_low": "The probability of a rate below the ratio rule's lower bar.",
    "rank": "1 is the highest. The interval beside it is usually wide.",
    "weight": "From the method that flags: near 0 for noise, near 1 for signal.",
    "local_fdr": "The probability that this unit is noise.",
    "q_value": "The expected share of noise among the units at least as convincing.",
}


def show_table(found: Findings, memory: Memory) -> None:
    if found.factors:
        effects = found.factor_effects.rename(columns=lambda name: name.replace("_", " ").title())
        alt = "Each level of each factor against the first."
        st.dataframe(effects.round(2), hide_index=True, width="content", alt=alt)
    help = "“Top first” puts high outliers and flags first, from the highest estimate down."
    order = one_of(st.segmented_control, "Rows", _ORDERS, key="analyse_rows", help=help, **LINKED)
    table, formats = memory.given(order).keep(
        "rows", lambda: _shown(found, _in_order(found, order))
    )
    counts = found.counts
    own = [name for name in table.columns if name in counts.frame or name not in formats]
    if table.size > _SEARCH_EVERYTHING_CELLS:
        own = [counts.columns.get("label") or counts.columns.get("group_by") or own[0]]
        st.caption(f"In a table this large, the search looks only in “{literal(own[0])}”.")
    private = found.recipe.example is None
    key = "analyse_own" if private else "analyse"
    alt = "The file's rows with their estimates, intervals and flags."
    searchable_table(table, key, own, alt, private, column_config=formats)
    if counts.frame.shape[1] > _MOST_COLUMNS:
        st.caption(f"The first {_MOST_COLUMNS} columns are shown. The downloads have them all.")


def show_rows(found: Findings, rows: Any) -> None:
    table, formats = _shown(found, rows)
    st.dataframe(table, hide_index=True, column_config=formats, alt="The chosen row's results.")


def _in_order(found: Findings, order: str) -> Any:
    """Positions in the output."""
    if order == "File order":
        return slice(None)
    shown = found.rows
    ranked = np.lexsort((-shown.score(), ~shown.flagged, ~shown.outlier))
    if order == "Flagged only":
        ranked = ranked[(shown.flagged | shown.low | shown.outlier | shown.outlier_low)[ranked]]
    fitted = shown.by_row(found.counts.rows)
    rest = np.setdiff1d(np.arange(len(found.counts.frame)), fitted, assume_unique=True)
    return np.append(fitted[ranked], rest[: None if order == "Top first" else 0])


def _sortable(typed: pd.Series, screen: Screen) -> pd.Series:
    """A column of numbers as numbers, since as text 9 would sort above 22 and 113,608.

    One with any other cell, such as <5 or the code 007, stays as typed.
    """
    if typed.dtype != "str" or not all(is_number(cell) for cell in typed.head(20) if cell):
        return typed
    numerals = read_numerals(to_arrow(typed), screen.decimal)
    mark = screen.marks.get(str(typed.name)) or screen.decimal or "".join(numerals.marks)[:1]
    if not mark and numerals.ambiguous.any():
        cell = typed.iloc[numerals.ambiguous.argmax()]
        mark = customary_mark(cell, screen.table.separator) or ""
    values = pd.Series(numerals.values(mark or None), typed.index)
    lost = (values.isna() != (typed == "")).any() or values.abs().max() >= 1e15
    if lost or values.isna().all() or typed.str.match(r"\s*0\d").any():
        return typed
    return values if (values % 1).any() else values.astype("int64[pyarrow]")


def _shown(found: Findings, rows: Any) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The output as it is shown, and the format of each result in it."""
    counts, output = found.counts, found.output()
    parts = ("label", "group_by", "count", "frequency", "exposure")
    label, *measures = [counts.columns.get(part) for part in parts]
    first = dict.fromkeys([label, *found.description.unit, *measures])
    used = [each for each in first if each in counts.frame]
    table = output[used]
    formats: dict[Any, Any] = {}
    rest = [name for name in counts.frame.columns[:_MOST_COLUMNS] if name not in used]
    others = output[rest]
    for part in (table, others) if others.size <= _SEARCH_EVERYTHING_CELLS else (table,):
        for name in part:
            part[name] = _sortable(part[name], found.description.rows)
    for name in {counts.columns.get("count"), counts.columns.get("exposure")} & set(table):
        if table[name].dtype.kind in "if":
            formats[name] = st.column_config.NumberColumn(format="localized")
    for name, heading in found.rows.headings.items():
        heading, values = free_name(heading, counts.frame), output[counts.result_name(name)]
        if (kind := name.partition("_")[0]) in ("flagged", "outlier"):
            low = output[counts.result_name(name.replace(kind, f"{kind}_low"))]
            table[heading] = flag_marks(values, low)
            formats[heading] = st.column_config.TextColumn(help=_HELP[kind])
        elif name.endswith("_target"):
            table[heading] = values.fillna(False).map({True: "Yes", False: ""})
            formats[heading] = st.column_config.TextColumn(help=_HELP["target"])
        else:
            table[heading] = values * found.per if name in RATES and found.per > 1 else values
            # An estimate and its interval get the same decimals.
            like = found.rows.estimate[:1000] * found.per if name in RATES else values[:1000]
            formats[heading] = st.column_config.NumberColumn(
                format=_format(name, pd.Series(like)), help=_HELP.get(name)
            )
    notes = list(output.columns[counts.frame.shape[1] + len(found.rows.names) :])
    return pd.concat([table, output[notes], others], axis=1).iloc[rows], formats


def _format(name: str, values: pd.Series) -> str:
    typical = float(values.astype(float).abs().median())
    return "%d" if name.startswith("rank") else f"%,.{1 + (typical < 20) + (typical < 0.5)}f"
