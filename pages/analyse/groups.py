"""Each cause, year or gene on its own."""

import streamlit as st

from shrinklab.analysis import GroupFindings
from shrinklab.analysis.groups import analyse_groups
from shrinklab.analysis.options import Options, for_page
from shrinklab.analysis.results.recipe import Recipe
from shrinklab.pages.widgets.code import code_block
from shrinklab.pages.widgets.table import download_csv, searchable_table
from shrinklab.pages.widgets.text import literal, refuse

from .reading import Reading
from .results import show_notes
from .sentence import show_comparison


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

    try:
        with st.container():
            found = reading.memory.given(settings).attempt("groups", compute)
    except ValueError as problem:
        refuse(for_page(str(problem)))
    show_comparison(reading)
    st.subheader(literal(found.verdict), anchor=False)
    show_notes(found.warnings, found.notes)
    summary = found.leading(len(found.summary))
    names = [summary.columns[0], "verdict"]
    summary = summary[list(dict.fromkeys([*names, *summary.columns]))]
    searchable_table(summary, "analyse_groups", names, "A row for each group.", private=True)
    st.caption(
        "For one group's charts, pick it under “Only rows where”, and stop analysing separately."
    )
    name = found.recipe.output_name("")
    with st.container(horizontal=True):
        download_csv(found.output, name, "Download every row")
        download_csv(lambda: found.summary, f"{name}_summary", "Download the summary")
    code_block(found.recipe.command(), "bash")
    return found.recipe
