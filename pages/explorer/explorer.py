"""Move the GH prior's sliders and watch what happens to a count."""

import streamlit as st

from shrinklab.course.explorer.code import python_code
from shrinklab.course.explorer.controls import KEY, TITLE
from shrinklab.course.explorer.state import State
from shrinklab.pages.explorer import controls
from shrinklab.pages.widgets.address import open_address
from shrinklab.pages.widgets.code import show_code

state = State.from_link(open_address("explorer"))
with st.container(horizontal=True, vertical_alignment="center"):
    st.title(TITLE, anchor=False, width="content")
    controls.choose_view(state)
controls.show_sliders_and_chart(state)
with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
    controls.show_tools(state)
st.caption(KEY)
show_code(python_code(state))
