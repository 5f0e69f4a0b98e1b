"""Each cause, year or indicator on its own: a scorecard, and the analysis of the chosen group."""

from functools import partial

import pandas as pd
import streamlit as st

from shrinklab.analysis import GroupFindings
from shrinklab.analysis.charts.theme import FLAGGED, LOW, translucent
from shrinklab.analysis.groups import analyse_groups
from shrinklab.analysis.options import Options, for_page
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.analysis.results.scorecard import SIGNS, Scorecard
from shrinklab.analysis.wording import number, shorten
from shrinklab.pages.widgets.code import show_command
from shrinklab.pages.widgets.table import download_csv, searchable_table
from shrinklab.pages.widgets.text import literal, refuse

from .reading import Reading
from .results import show_notes, show_overview
from .sentence import show_comparison
from .source import Memory

_MOST_CELLS, _MOST_OFFERED = 20_000, 1000
_TALLIES = {"out_of_line": "Out of line", "high": "High", "low": "Low"}
_SHADES = {
    mark: f"background-color: {translucent(FLAGGED if mark > 0 else LOW, 0.17 * abs(mark))}"
    for mark in (2, 1, -1, -2)
}


def show_groups(reading: Reading, settings: Options) -> Recipe:
    def compute() -> GroupFindings:
        bar = st.progress(0.0, "Fitting each group")
        try:
            return analyse_groups(
                reading.source,
                reading.description,
                reading.options | settings,
                reading.recipe(settings),
                for_page,
                workers=None,
                progress=lambda share: bar.progress(share, f"Fitting each group: {share:.0%}"),
            )
        finally:
            bar.empty()

    memory = reading.memory.given(settings)
    try:
        with st.container():
            found = memory.attempt("groups", compute)
    except ValueError as problem:
        refuse(for_page(str(problem)))
    show_comparison(reading)
    st.subheader(literal(found.verdict), anchor=False)
    show_notes(found.warnings, found.notes)
    key = f"_{reading.control.prefix}_{found.summary.columns[0]}"
    cell = _show_scorecard(found.grid, key, memory) if found.grid else None
    if not found.grid:
        _show_summary(found)
    _show_group(found, cell, key, memory)
    name = found.recipe.output_name("")
    with st.container(horizontal=True):
        download_csv(found.output, name, "Download every row")
        download_csv(lambda: found.summary, f"{name}_summary", "Download the summary")
        if found.grid:
            download_csv(found.grid.table, f"{name}_scorecard", "Download the scorecard")
    show_command(
        found.recipe.command(), list(dict.fromkeys([found.recipe.file, *found.recipe.files]))
    )
    return found.recipe


def _show_scorecard(grid: Scorecard, key: str, memory: Memory) -> int | None:
    """The row of the chosen cell. Choosing one also chooses its group."""
    groups = {f"group {at}": group for at, group in enumerate(grid.marks)}
    rows = min(len(grid.names), _MOST_CELLS // len(groups))

    def choose() -> None:
        for _, column in st.session_state[f"{key}_cell"].selection.cells:
            if column in groups:
                st.session_state[f"{key}_group"] = groups[column]

    names = {"name": grid.unit} | _TALLIES | {c: grid.heading(g) for c, g in groups.items()}
    chosen = st.dataframe(
        memory.keep("scorecard", lambda: _styled(grid, list(groups), rows)),
        column_config={
            column: st.column_config.Column(heading, pinned=column == "name")
            for column, heading in names.items()
        },
        hide_index=True,
        height=min(35 * rows + 38, 318),
        placeholder="",
        key=f"{key}_cell",
        on_select=choose,
        selection_mode="single-cell",
        alt="The scorecard: a row for each unit, and a column for each group.",
    ).selection.cells
    extent = f" The first {rows:,} of {len(grid.names):,} rows." if rows < len(grid.names) else ""
    st.caption(f"{grid.legend} Click a heading to sort, or a cell for its analysis.{extent}")
    return chosen[0][0] if chosen and chosen[0][0] < rows else None


def _styled(grid: Scorecard, columns: list[str], rows: int) -> "pd.io.formats.style.Styler":
    """The cells stay numbers, so that they sort as numbers."""
    estimates = grid.estimates.set_axis(columns, axis=1)
    table = pd.concat([pd.Series(grid.names, name="name"), grid.tallies, estimates], axis=1)
    shades = grid.marks.head(rows).map(lambda mark: _SHADES.get(mark, "")).to_numpy()
    styled = table.head(rows).style.apply(lambda _: shades, axis=None, subset=columns)
    styled = styled.format(lambda value: number(value, 3), columns, na_rep="")
    for column, group in zip(columns, grid.marks, strict=True):
        marks = grid.marks[group].head(rows)
        for mark, marked in marks[marks != 0].groupby(marks).groups.items():
            signed = partial(lambda sign, value: f"{sign} {number(value, 3)}", SIGNS[mark])
            styled = styled.format(signed, (marked, [column]))
    return styled


def _show_summary(found: GroupFindings) -> None:
    summary = found.leading(len(found.summary))
    names = [summary.columns[0], "verdict"]
    summary = summary[list(dict.fromkeys([*names, *summary.columns]))]
    searchable_table(summary, "analyse_groups", names, "A row for each group.", private=True)


def _show_group(found: GroupFindings, row: int | None, key: str, memory: Memory) -> None:
    leading = found.leading(_MOST_OFFERED)
    offered = leading.sort_index() if found.grid else leading
    group = st.selectbox(
        "Open one group",
        offered.iloc[:, 0][offered["units"].notna()].tolist(),
        None,
        format_func=lambda name: shorten(name, 80),
        key=f"{key}_group",
        placeholder="Open one group's analysis",
        label_visibility="collapsed",
        width=360,
    )
    if group is None:
        return
    memory = memory.given(group)
    one = memory.keep("group", lambda: found.group(group), "Fitting the group")
    if found.grid and row is not None and group in found.grid.marks:
        st.markdown(f"**{literal(found.grid.sentence(row, group))}**")
    st.markdown(literal(one.verdict))
    show_notes(one.warnings, one.notes)
    show_overview(one, memory)
