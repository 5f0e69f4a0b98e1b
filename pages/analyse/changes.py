"""The Changes tab: what rose or fell in the latest period, and the forecast for the next."""

import numpy as np
import pandas as pd
import streamlit as st

from shrinklab.analysis import Findings
from shrinklab.analysis.charts.changes import change_map, leading_changes, unit_changes
from shrinklab.analysis.options import for_page
from shrinklab.analysis.results.changes import PeriodChanges
from shrinklab.analysis.words import changes as words
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.table import download_csv, searchable_table
from shrinklab.pages.widgets.text import literal

from .source import Memory

_MOST_CHARTS, _ACROSS = 6, 3
# A table whose rows can be clicked is sent to the browser whole.
_MOST_CLICKABLE = 20_000


def show_changes(found: Findings, memory: Memory) -> None:
    try:
        changes = memory.attempt("changes", lambda: found.period_changes, "Comparing the periods")
    except ValueError as problem:
        st.info(literal(for_page(str(problem))), icon=":material/info:")
        return
    if not found.units.periods:
        st.markdown(f"**{literal(words.rises_and_falls(changes))}**")
    panels = memory.keep("change_charts", lambda: leading_changes(changes, _MOST_CHARTS))
    if which := words.shown(changes, _MOST_CHARTS):
        st.caption(which)
    for start in range(0, len(panels), _ACROSS):
        for column, panel in zip(st.columns(_ACROSS), panels[start:], strict=False):
            with column:
                show_chart(*panel, config={"displayModeBar": False})
    st.markdown(literal(f"{words.shared_change(changes)} {words.sensitivity(changes)}"))
    st.caption(literal(words.explanation(changes)))
    _show_any(changes, memory.keep("change_rows", lambda: _by_interest(changes)))
    if changes.units.areas.exist:
        _show_map(changes, memory)
    name = found.recipe.output_name(".csv").removesuffix(".csv")
    download_csv(changes.output, f"{name}_changes", "Download the changes")


def _by_interest(changes: PeriodChanges) -> pd.DataFrame:
    order = pd.unique(np.append(changes.flagged, np.argsort(changes.found.p_rise)))
    return changes.for_reading().iloc[order]


def _show_any(changes: PeriodChanges, rows: pd.DataFrame) -> None:
    left, right = st.columns([2, 1], gap="medium")
    decimals = rows.select_dtypes("float").columns
    options: dict = {
        "height": 280,
        "column_config": dict.fromkeys(decimals, st.column_config.NumberColumn(format="%.2f")),
    }
    if clickable := len(rows) <= _MOST_CLICKABLE:
        options |= {"on_select": "rerun", "selection_mode": "single-cell"}
    alt = "Each latest count against the expected, with a forecast. Click a row for its chart."
    with left:
        matches, event = searchable_table(rows, "analyse_changes", ["Name"], alt, True, **options)
    at = event.selection.cells[0][0] if clickable and event.selection.cells else 0
    if len(matches):
        with right:
            unit = matches.index[at if at < len(matches) else 0]
            show_chart(*unit_changes(changes, unit, "change-chosen", 300))
            st.caption(literal(f"Search or click the table for any {changes.nouns[0]}'s chart."))


def _show_map(changes: PeriodChanges, memory: Memory) -> None:
    stacked = "Mobi" in st.context.headers.get("User-Agent", "")
    panel = memory.given(stacked).keep(
        "change_map", lambda: change_map(changes, stacked), "Drawing the areas"
    )
    event = show_chart(*panel, is_map=True, on_select="rerun", selection_mode="points")
    clicked = [np.ravel(p["customdata"])[0] for p in event.selection.points if "customdata" in p]
    if clicked and (unit := int(clicked[0])) < len(changes.labels):
        show_chart(*unit_changes(changes, unit, "change-clicked"))
