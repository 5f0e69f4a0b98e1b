"""A file's whole cohort: a verdict, a chart of genes and a ranked table. A click opens a gene."""

import streamlit as st

from shrinklab.analysis.cohort import CohortHotspots, find_hotspots, words
from shrinklab.analysis.cohort.display import for_reading, genes_chart
from shrinklab.analysis.cohort.findings import FDR, MAX_MUTATIONS
from shrinklab.data.genes.mutations import MutationFile
from shrinklab.data.genes.protein_changes import residue_label
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.memory import remember
from shrinklab.pages.widgets.state import PRIVATE
from shrinklab.pages.widgets.table import download_csv, searchable_table
from shrinklab.pages.widgets.text import literal

CLICKED = "_hotspots_clicked"
_MOST_ROWS = 5000
_FORMATS = {
    "Expected": st.column_config.NumberColumn(format="%.4f", help="At its gene's background rate."),
    "Chance it is noise": st.column_config.NumberColumn(format="%.3f", help="The local FDR."),
}


def fit_cohort(mutations: MutationFile, token: str) -> CohortHotspots:
    with st.sidebar.expander("Cohort settings"):
        fdr = st.number_input("False discovery rate", 0.01, 0.5, FDR, key="_hotspots_q", **PRIVATE)
        label = "Most mutations in a tumour (0 keeps all)"
        limit = st.number_input(label, 0, None, MAX_MUTATIONS, 100, key="_hotspots_most", **PRIVATE)
    return remember(
        "hotspots_cohort",
        (token, fdr, limit),
        lambda: find_hotspots(mutations, fdr=fdr, max_mutations=limit),
    )


def show_warnings(warnings: list[str]) -> None:
    for warning in warnings:
        st.warning(literal(warning), icon=":material/warning:")


def show_cohort(found: CohortHotspots, token: str) -> None:
    show_warnings(found.warnings)
    st.markdown(f"**{literal(found.verdict)}**  \n{literal(found.control)}")
    chart, name, takeaway, alt = genes_chart(found.table)
    clicks = {"on_select": "rerun", "selection_mode": "points", "config": {"displayModeBar": False}}
    bars = show_chart(chart, name, f"{takeaway} Click one to open it.", alt, False, **clicks)
    rows, cells = searchable_table(
        remember("hotspots_ranked", found, lambda: for_reading(found.table)),
        f"_hotspots_cohort_{token}",
        ["Gene", "Residue"],
        "Mutated residues, most convincing first.",
        private=True,
        most=_MOST_ROWS,
        respell=residue_label,
        column_config=_FORMATS,
        on_select="rerun",
        selection_mode="single-cell",
    )
    genes = [point["customdata"] for point in bars.selection.points]
    if genes := genes + [rows["Gene"].iloc[row] for row, _ in cells.selection.cells]:
        st.session_state[CLICKED] = genes[0]
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        download_csv(lambda: found.table, "cohort_hotspots")
        st.caption(f"Click a row to open its gene. The download has all {len(found.table):,} rows.")
    st.caption("  \n".join(map(literal, [*found.notes, words.LIMITS])))
    show_code(f"{found.recipe.python()}\nprint(found, found.table)", [found.recipe.file])
