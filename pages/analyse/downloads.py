"""Taking the result away. Each file is built in memory, and only when it is asked for."""

import secrets
from collections.abc import Callable
from functools import partial

import streamlit as st

from shrinklab.analysis.findings import Findings
from shrinklab.analysis.report.document import html_report
from shrinklab.analysis.results.output import WITH_OUTLINES, with_outlines
from shrinklab.analysis.words.notes import renamed
from shrinklab.data import to_csv, to_excel
from shrinklab.data.problems import limits
from shrinklab.pages.server.streaming import offer
from shrinklab.pages.server.visits import hand_back_memory
from shrinklab.pages.widgets.code import show_command
from shrinklab.pages.widgets.memory import remember
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.text import literal

from .comparing import comparison_of
from .source import File, Memory

_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_ICON = ":material/download:"
_LONGEST_EXCEL_CELL = 32_767
_MANY_ROWS = 200_000
# Past what a spreadsheet can open. The server would gzip plain text in transit, far more slowly.
_MOST_PLAIN_ROWS = 1_048_575


def show_downloads(findings: Findings, source: File, data: Memory) -> None:
    recipe, counts = findings.recipe, findings.counts

    results = findings.output
    first, second, third = st.columns(3, border=True)
    rows = "Every row and column of your file"
    if counts.group_by:
        rows = f"One row for each {literal(findings.rows.nouns[0])}"
    with first:
        caption = f"{rows}, in order, with the results after them."
        if len(counts.frame) > _MOST_PLAIN_ROWS:
            hand_back_memory()
            token = remember("analyse_download", source.token, secrets.token_urlsafe)
            saves = f"Saves {literal(recipe.output_name('.csv.gz'))}"
            st.link_button("Download CSV", offer(findings, token), icon=_ICON, help=saves)
            caption += " At this size it is gzipped."
        else:
            name = recipe.output_name(".csv")
            _button("Download CSV", lambda: to_csv(results(), bom=True), name, "text/csv")
        st.caption(caption)
    with second:
        obstacle = _excel_obstacle(findings)
        name = recipe.output_name(".xlsx")
        _button("Download Excel", lambda: to_excel(results()), name, _EXCEL, bool(obstacle))
        st.caption(obstacle or "The same table as a workbook. Text stays text, never a formula.")
    with third:
        place = st.container()
        st.caption("The verdict, charts and top rows in one page that opens offline.")
        compared = st.checkbox(
            "Include the comparison of priors",
            key="analyse_report_priors",
            help="Adds the ranking from “Which prior fits?”, which takes a few seconds.",
            **LINKED,
        )
        comparison = comparison_of(findings, data) if compared else None
        with place:
            name = recipe.output_name(".html")
            _button("Download report", lambda: html_report(findings, comparison), name, "text/html")
    if findings.units.areas.exist:
        with st.container(horizontal=True):
            for label, suffix in zip(("GeoJSON", "GeoPackage"), WITH_OUTLINES, strict=True):
                build = partial(_with_outlines, findings, suffix)
                _button(
                    f"Download {label}",
                    build,
                    recipe.output_name(suffix),
                    "application/octet-stream",
                )
    notes = renamed(findings)
    if findings.per > 1:
        notes.append(
            f"posterior_mean is per unit of exposure; rate_per_{findings.per} is as shown here."
        )
    if _MANY_ROWS <= len(counts.frame) <= _MOST_PLAIN_ROWS:
        notes.append("With this many rows, a download takes a while to start.")
    if notes:
        st.caption(literal(" ".join(notes)))

    st.markdown("**The same result from the command line**")
    show_command(recipe.command(), list(dict.fromkeys([recipe.file, *recipe.files])))
    if source.example is not None or source.name == "pasted.txt":
        _button(f"Download {literal(source.name)}", lambda: source.content, source.name, "text/csv")


def _with_outlines(findings: Findings, suffix: str) -> bytes:
    return with_outlines(findings.output(), suffix, findings.units.areas)


def _button(
    label: str, build: Callable[[], bytes | str], name: str, kind: str, disabled: bool = False
) -> None:
    st.download_button(
        label,
        build,
        name,
        kind,
        on_click="ignore",
        icon=_ICON,
        disabled=disabled,
        help=f"Saves {literal(name)}",
    )


def _excel_obstacle(findings: Findings) -> str | None:
    """Found beforehand, since a download that fails cannot say why."""
    frame = findings.counts.frame
    columns = frame.shape[1] + len(findings.rows.names) + 1
    if len(frame) * columns > limits.MAX_EXCEL_EXPORT_CELLS or columns > limits.MAX_COLUMNS:
        return f"Too large for a workbook ({limits.MAX_EXCEL_EXPORT_CELLS:,} cells). Use CSV."
    if any(cells.str.len().max() > _LONGEST_EXCEL_CELL for _, cells in frame.items()):
        return f"A cell is over Excel's limit of {_LONGEST_EXCEL_CELL:,} characters. Use CSV."
    return None
