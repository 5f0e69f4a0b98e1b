"""A visitor's own counts: read the file, find what stands out, check it and take it away."""

import streamlit as st

from shrinklab.analysis.results.changes import has_periods
from shrinklab.data.examples import examples
from shrinklab.pages.analyse import comparing, groups, places, results, table
from shrinklab.pages.analyse.adjusting import show_holdout_scores
from shrinklab.pages.analyse.changes import show_changes
from shrinklab.pages.analyse.downloads import show_downloads
from shrinklab.pages.analyse.fresh import start_clean
from shrinklab.pages.analyse.reading import read
from shrinklab.pages.analyse.remedies import list_unmatched
from shrinklab.pages.analyse.settings import choose_settings
from shrinklab.pages.analyse.source import choose_file
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.frame import open_page
from shrinklab.pages.widgets.text import literal

open_page("Analyse your counts")
file = choose_file()
start_clean(file)
reading = read(file)
with st.sidebar:
    settings = choose_settings(reading.units.baseline if reading.units else None) | reading.settings
populations = getattr(reading.source, "unmatched", None), "populations", reading.recipe(settings)
if reading.units is None:
    list_unmatched(*populations)
    recipe = groups.show_groups(reading, settings)
    show_code(recipe.python(), recipe.files)
    st.stop()

with st.container():
    found = results.find(reading, reading.units, settings)
    results.show_verdict(found, reading)
    list_unmatched(*populations)
    if found.units.areas.are_own:
        places.show_unmatched(found)

# Work that depends on the counts alone outlasts a change of settings.
of_counts, of_fit = reading.memory, reading.memory.given(settings)
views = {
    "Overview": lambda: results.show_overview(found, of_fit),
    "Changes": lambda: show_changes(found, of_fit, reading.control),
    "Table": lambda: table.show_table(found, of_fit),
    "Map": lambda: places.show_map(found, of_counts, of_fit),
    "Did it help?": lambda: show_holdout_scores(found, of_counts),
    "Methods": lambda: comparing.show_methods(found, of_counts),
    "Which prior fits?": lambda: comparing.show_priors(found, of_counts),
    "Threshold": lambda: comparing.show_threshold(found, of_counts),
    "Download": lambda: show_downloads(found, file, of_counts),
}
if "pairs" in reading.options:  # These would fit again, without the pairs that never occurred.
    del views["Methods"], views["Which prior fits?"]
if "pairs" in reading.options or not found.assessment.baseline.noise.is_poisson:
    del views["Threshold"]
if not has_periods(found.units):
    del views["Changes"]
if found.counts.latitude is None and not found.units.areas.exist:
    del views["Map"]
if not (found.units.allows_for or found.units.periods):
    del views["Did it help?"]
tabs = st.tabs(list(views), key="analyse_tab", on_change="rerun", bind="query-params")
for tab, show in zip(tabs, views.values(), strict=True):
    if tab.open:
        with tab:
            show()

show_code(found.recipe.python(), found.recipe.files)
if file.example is not None:
    st.caption(literal(examples()[file.example].credit))
