"""Move the GH prior's sliders and watch what happens to a count."""

import streamlit as st

from shrinklab.pages.explorer import controls, presets, words
from shrinklab.pages.explorer.drawing import draw
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.frame import open_page

open_page("Explore the prior")
toolbox = st.sidebar.container()
setting = controls.sliders()
with toolbox:
    pins, sweep = controls.tools(setting)
st.markdown(words.effect_on_count(setting))
view_name, view = controls.choose_view(sweep)

with st.container():
    if sweep and sweep not in view.depends_on:
        st.caption("This view does not depend on the observed count, so there is nothing to sweep.")
        sweep = None
    if note := presets.note_on(setting, view_name, pins):
        st.caption(note)

# The words cannot follow a sweep, which plays in the browser.
takeaway = ("Before the sweep: " if sweep else "") + view.takeaway(setting)
show_chart(draw(view, setting, pins, sweep), "explorer", takeaway, view.alt)
st.caption(
    "Each unit has a true **rate** θ, and its count y is Poisson with that mean. The "
    "**shrinkage factor** κ is the share of the count that is put down to chance. The **weight** "
    "is what remains on average, and the **estimate** of the rate is weight × (y + α). The "
    "**prior** is what we believe before seeing the count, and the **posterior** afterwards. "
    "**GH** is the Gauss hypergeometric prior, and the **horseshoe** is GH with a = b = ½ and "
    "γ = 1, drawn at your τ and α. The **logit** scale stretches out values of κ near 0 and 1."
)
show_code(words.source(view, setting, pins))
