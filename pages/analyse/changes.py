"""The Changes tab: outbreaks and their episodes, rises and falls, and forecasts."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from shrinklab.analysis import Findings
from shrinklab.analysis.charts.changes import change_map, leading_changes, overview, unit_changes
from shrinklab.analysis.options import OPTIONS, for_page
from shrinklab.analysis.results.changes import OverTime, PeriodChanges, TwoPeriodChanges
from shrinklab.analysis.words import changes as words
from shrinklab.core.changes.alarms import LEAST_CASES
from shrinklab.data.periods import LENGTHS
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.table import download_csv, searchable_table
from shrinklab.pages.widgets.text import literal

from .controls import Controls
from .source import Memory

_MOST_CHARTS, _ACROSS = 6, 3
# A table whose rows can be clicked is sent to the browser whole.
_MOST_CLICKABLE = 20_000


def show_changes(found: Findings, memory: Memory, control: Controls) -> None:
    try:
        changes = memory.attempt("changes", lambda: found.period_changes, "Comparing the periods")
    except ValueError as problem:
        st.info(literal(for_page(str(problem))), icon=":material/info:")
        _offer_choices(found, False, control)
        return
    _offer_choices(found, isinstance(changes, OverTime), control)
    if said := words.opening(changes):
        st.markdown(literal(for_page(said)))
    for panel in memory.keep("change_overview", lambda: overview(changes)):
        show_chart(*panel)
    if isinstance(changes, OverTime) and changes.runs:
        with st.expander("List of episodes"):
            rows = memory.keep("episode_rows", changes.episodes_for_reading)
            alt = "Each run of periods above the usual level, the latest first."
            searchable_table(rows, "analyse_episodes", ["Name"], alt, True, **_looks(rows))
    panels = memory.keep("change_charts", lambda: leading_changes(changes, _MOST_CHARTS))
    for start in range(0, len(panels), _ACROSS):
        for column, panel in zip(st.columns(_ACROSS), panels[start:], strict=False):
            with column:
                show_chart(*panel, config={"displayModeBar": False})
    st.caption(literal(words.explanation(changes)))
    if isinstance(changes, TwoPeriodChanges):
        rows, alt = memory.keep("change_rows", changes.for_reading), "Each ratio of rates."
        searchable_table(rows, "analyse_changes", ["Name"], alt, True, **_looks(rows))
    elif not changes.is_one_series:
        _show_any(changes, memory.keep("change_rows", changes.for_reading))
    if changes.units.areas.exist:
        _show_map(changes, memory)
    name = found.recipe.output_name(".csv").removesuffix(".csv")
    with st.container(horizontal=True):
        download_csv(changes.output, f"{name}_changes", "Download the changes")
        if isinstance(changes, OverTime):
            download_csv(changes.episodes, f"{name}_episodes", "Download the episodes")


def _offer_choices(found: Findings, alarms: bool, control: Controls) -> None:
    """The length of an event list's periods and, if there can be `alarms`, their fewest cases."""

    def offer(widget: Callable[..., Any], option: str, value: Any, **looks: Any) -> None:
        key, known = f"_{control.key(option)}", OPTIONS[option]
        # Periods of another length have other names.
        ends = dict.fromkeys(["first_period", "last_period"] * (option == "period_length"))
        st.session_state[key] = value
        looks["on_change"] = lambda: control.change({option: st.session_state[key], **ends})
        widget(known.label, key=key, help=known.help, width=220, **looks)

    periods = found.description.periods
    with st.container(horizontal=True):
        if periods and periods.calendar.binned:
            looks = {"options": list(LENGTHS), "format_func": str.capitalize}
            offer(st.selectbox, "period_length", periods.calendar.noun, **looks)
        if alarms:
            least = found.units.options.get("least_cases") or LEAST_CASES
            offer(st.number_input, "least_cases", least, min_value=1, step=1)


def _looks(rows: pd.DataFrame) -> dict[str, Any]:
    decimals = rows.select_dtypes("float").columns
    return {
        "height": min(280, 35 * len(rows) + 38),
        "column_config": dict.fromkeys(decimals, st.column_config.NumberColumn(format="%.2f")),
    }


def _show_any(changes: OverTime, rows: pd.DataFrame) -> None:
    left, right = st.columns([2, 1], gap="medium")
    options = _looks(rows)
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
    st.caption(literal(words.sensitivity(changes)))


def _show_map(changes: PeriodChanges, memory: Memory) -> None:
    stacked = "Mobi" in st.context.headers.get("User-Agent", "")
    panel = memory.given(stacked).keep(
        "change_map", lambda: change_map(changes, stacked), "Drawing the areas"
    )
    event = show_chart(*panel, is_map=True, on_select="rerun", selection_mode="points")
    clicked = [np.ravel(p["customdata"])[0] for p in event.selection.points if "customdata" in p]
    if (
        isinstance(changes, OverTime)
        and clicked
        and (unit := int(clicked[0])) < len(changes.counts)
    ):
        show_chart(*unit_changes(changes, unit, "change-clicked"))
