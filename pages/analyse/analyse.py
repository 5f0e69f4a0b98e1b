"""A visitor's own counts: read the file, find what stands out, check it and take it away."""

import streamlit as st

from shrinklab.analysis.findings import rate_scale
from shrinklab.analysis.recipe import Recipe
from shrinklab.data.examples import examples
from shrinklab.pages.analyse import comparing, results
from shrinklab.pages.analyse.downloads import show_downloads
from shrinklab.pages.analyse.reading import read
from shrinklab.pages.analyse.settings import choose_settings
from shrinklab.pages.analyse.source import choose_source
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.frame import open_page
from shrinklab.pages.widgets.text import literal

open_page("Analyse your counts")
source = choose_source()
reading = read(source)
with st.sidebar:
    settings = choose_settings(rate_scale(reading.counts))

recipe = Recipe(source.name, reading.options, reading.columns, settings, source.example)
with st.container():
    findings = results.find(reading, recipe)
    results.show_verdict(findings, reading.doubts)

# Work that depends on the counts alone outlasts a change of settings.
of_counts, of_fit = reading.memory, reading.memory.given(settings)
views = {
    "Overview": lambda: results.show_overview(findings, of_fit),
    "Table": lambda: results.show_table(findings, of_fit),
    "Map": lambda: results.show_map(findings, of_counts, of_fit),
    "Methods": lambda: comparing.show_methods(findings, of_counts),
    "Which prior fits?": lambda: comparing.show_priors(findings, of_counts),
    "Threshold": lambda: comparing.show_threshold(findings, of_counts),
    "Download": lambda: show_downloads(findings, source, of_counts),
}
if reading.counts.latitude is None:
    del views["Map"]
tabs = st.tabs(list(views), key="analyse_tab", on_change="rerun", bind="query-params")
for tab, show in zip(tabs, views.values(), strict=True):
    if tab.open:
        with tab:
            show()

show_code(recipe.python())
if source.example is not None:
    st.caption(literal(examples()[source.example].credit))
