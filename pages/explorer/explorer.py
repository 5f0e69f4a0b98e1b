"""Move the GH prior's sliders and watch what happens to a count."""

import streamlit as st

from shrinklab.pages.explorer import controls
from shrinklab.pages.explorer.source import source
from shrinklab.pages.explorer.state import State
from shrinklab.pages.widgets.address import open_address
from shrinklab.pages.widgets.code import show_code

state = State.from_link(open_address("explorer"))
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Explore the prior", anchor=False, width="content")
    controls.choose_view(state)
controls.show_sliders_and_chart(state)
with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
    controls.show_tools(state)
st.caption(
    "Each unit has a true **rate** θ, and its count y is Poisson with that mean. The "
    "**shrinkage factor** κ is the share of the count that is put down to chance: above ½ is "
    "**noise** (shaded grey), and below it **signal**. The **weight** is what remains on average, "
    "and the **estimate** of the rate is weight × (y + α). The **prior** is what we believe before "
    "seeing the count, and the **posterior** afterwards. **GH** is the Gauss hypergeometric prior, "
    "and the **horseshoe** is GH with a = b = ½ and γ = 1, drawn at your τ and α. The **logit** "
    "scale stretches out values of κ near 0 and 1, and on it and the log scale each density is "
    "drawn to the same height. Click a slider's value to type one."
)
show_code(source(state))
