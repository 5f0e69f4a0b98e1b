"""The analysis itself, its verdict, and the overview, table and map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import streamlit as st

from shrinklab.analysis.charts.estimates import estimate_against_count, top_rows
from shrinklab.analysis.findings import Findings
from shrinklab.analysis.recipe import Recipe
from shrinklab.core import analyse
from shrinklab.data.columns.counts import free_name
from shrinklab.data.strings import plural
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.table import searchable_table
from shrinklab.pages.widgets.text import literal, refuse

from .reading import Reading
from .source import Memory

_ORDERS = ("Top first", "File order", "Flagged only")
_SEARCH_EVERYTHING_CELLS = 2_000_000
_MOST_COLUMNS = 60
_MOST_OPEN_NOTES = 2
_COLUMN_HELP = {
    "posterior_mean": "The rate most in keeping with this count and all the others.",
    "lower": "The lower end of the interval for the true rate.",
    "upper": "The upper end of the interval for the true rate.",
    "flagged": "Whether the unit stands out from the noise.",
    "probability_above": "The probability that the true rate is above the value that you typed.",
    "weight": "From the method that flags: near 0 for noise, near 1 for signal.",
    "local_fdr": "The probability that this unit is noise.",
    "q_value": "The lowest false discovery rate at which this unit is flagged.",
}


def find(reading: Reading, recipe: Recipe) -> Findings:
    counts = reading.counts

    def compute() -> Findings:
        latest = st.session_state.get("_analyse_latest")
        analysis = analyse(counts.counts, exposure=counts.exposure, reuse=latest, **recipe.settings)
        findings = Findings(reading.table, counts, analysis, recipe)
        _ = findings.verdict, findings.cautions  # The slow parts, done under the spinner.
        return findings

    try:
        with st.spinner(f"Fitting {len(counts.counts):,} units"):
            findings = reading.memory.given(recipe.settings).keep("findings", compute)
            st.session_state["_analyse_latest"] = findings.analysis
    except ValueError as problem:
        refuse(problem)
    return findings


def show_verdict(findings: Findings, doubts: list[str]) -> None:
    with st.container(gap="xxsmall"):
        st.subheader(literal(findings.verdict), anchor=False)
        for answer in findings.answers:
            st.markdown(literal(answer))
        st.caption(literal(" ".join(findings.methods)))
    notes = [*doubts, *findings.fit_notes, *findings.file_notes]
    if len(findings.cautions) + len(notes) <= _MOST_OPEN_NOTES:
        _show_notes(findings.cautions, notes)
        return
    # A long list would push the charts off the first screen, so its heading tells the gist.
    icon = ":material/warning:" if findings.cautions else ":material/info:"
    with st.expander(f"{icon} {_gist(findings, doubts, len(notes))}"):
        _show_notes(findings.cautions, notes)


def _gist(findings: Findings, doubts: list[str], notes: int) -> str:
    parts = ["Check the count column"] if doubts else []
    # A caution names its cause before the colon.
    parts += [caution.split(":")[0].rstrip(".") for caution in findings.cautions]
    if left_out := len(findings.counts.left_out):
        parts.append(f"{plural(left_out, 'row')} left out")
    if notes:
        parts.append(plural(notes, "note"))
    return literal(" · ".join(parts))


def _show_notes(cautions: Sequence[str], notes: Sequence[str]) -> None:
    for show, sentences, icon in (
        (st.warning, cautions, ":material/warning:"),
        (st.info, notes, ":material/info:"),
    ):
        if sentences:
            show("  \n".join(map(literal, sentences)), icon=icon)


def show_overview(findings: Findings, memory: Memory) -> None:
    panels = memory.keep("overview", lambda: (estimate_against_count(findings), top_rows(findings)))
    for column, panel in zip(st.columns(2, gap="medium"), panels, strict=True):
        with column:
            show_chart(*panel)
    st.caption(
        "A unit is one thing that was counted. Its estimate is the rate most in keeping with its "
        "own count and with all the others. The axes stretch small values."
    )


def show_map(findings: Findings, data: Memory, memory: Memory) -> None:
    from shrinklab.analysis.charts.places import estimates_on_map, project  # Slow to import.

    try:
        projected = data.keep("projection", lambda: project(findings))
    except ValueError as problem:
        st.info(literal(problem), icon=":material/map:")
        return
    show_chart(*memory.keep("map", lambda: estimates_on_map(findings, projected)), is_map=True)


def show_table(findings: Findings, memory: Memory) -> None:
    order = one_of(
        st.segmented_control,
        "Rows",
        _ORDERS,
        key="analyse_rows",
        help="“Top first” puts flagged rows first, from the highest estimate down.",
        **LINKED,
    )
    table, headings = memory.given(order).keep("rows", lambda: _rows(findings, order))
    counts = findings.counts
    own = [name for name in table.columns if name not in headings.values()]
    if table.size > _SEARCH_EVERYTHING_CELLS:
        own = [counts.columns.get("label") or counts.columns.get("group_by") or own[0]]
        st.caption(f"In a table this large, the search looks only in “{literal(own[0])}”.")
    formats = {
        heading: st.column_config.CheckboxColumn(help=_COLUMN_HELP[name])
        if name == "flagged"
        else st.column_config.NumberColumn(format=_format(table[heading]), help=_COLUMN_HELP[name])
        for name, heading in headings.items()
    }
    private = findings.recipe.example is None
    key = "analyse_own" if private else "analyse"
    alt = "The file's rows with their estimates, intervals and flags."
    searchable_table(table, key, own, alt, private, column_config=formats)
    if counts.frame.shape[1] > _MOST_COLUMNS:
        st.caption(f"The first {_MOST_COLUMNS} columns are shown. The downloads have them all.")


def _format(values: pd.Series) -> str:
    return "%.1f" if values.head(1000).min() >= 100 else "%.3f"


def _sortable(typed: pd.Series) -> pd.Series:
    """As text, 9 would sort above 22. A column with any other cell, such as <5, stays as typed."""
    if typed.str.fullmatch(r"(0|[1-9][0-9]{0,14})?").all():
        return typed.mask(typed == "").astype("int64[pyarrow]")
    return typed


def _rows(findings: Findings, order: str) -> tuple[pd.DataFrame, dict[str, str]]:
    """The output as it is shown, and what each result is called in it."""
    counts = findings.counts
    output = counts.with_results(findings.analysis.columns)
    parts = ("label", "group_by", "count", "frequency", "exposure")
    used = list(dict.fromkeys(counts.columns[part] for part in parts if part in counts.columns))
    table, headings = output[used], {}
    for part in {"count", "frequency", "exposure"} & set(counts.columns):
        table[counts.columns[part]] = _sortable(output[counts.columns[part]])
    for name, heading in findings.headings.items():
        headings[name] = free_name(heading, counts.frame)
        scale = findings.per if name in ("posterior_mean", "lower", "upper") else 1
        values = output[counts.result_name(name)]
        table[headings[name]] = values * scale if scale > 1 else values
    notes = list(output.columns[counts.frame.shape[1] + len(headings) :])
    rest = [name for name in counts.frame.columns[:_MOST_COLUMNS] if name not in used]
    table = pd.concat([table, output[notes + rest]], axis=1)
    if order == "File order":
        return table, headings
    flagged = table[headings["flagged"]].to_numpy(dtype=bool, na_value=False)
    ranked = np.argsort(-table[headings["posterior_mean"]].to_numpy(), kind="stable")
    first = flagged[ranked]
    rows = ranked[first] if order == "Flagged only" else np.append(ranked[first], ranked[~first])
    return table.take(rows), headings
