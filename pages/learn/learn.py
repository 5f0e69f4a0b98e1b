"""A short course on local-global shrinkage, one idea a step."""

import streamlit as st

from shrinklab.course.lessons import CITATION, STEPS, TITLE
from shrinklab.pages.learn import controls
from shrinklab.pages.widgets.address import open_address
from shrinklab.pages.widgets.code import show_code

address = open_address("learn")
key = controls.read_step(address)
values = controls.read_values(key, address)
scene = controls.scene_at(key, **values)

with st.container(horizontal=True, vertical_alignment="center"):
    st.title(TITLE, anchor=False, width="content")
    controls.choose_lesson(key)
with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
    controls.choose_step(key)
    st.space("stretch")
    controls.offer_course_file()

words, picture = st.columns([2, 3], gap="medium")
with words:
    st.header(STEPS[key].title, anchor=False)
    controls.show_text(scene.text)
    controls.ask(key, scene)
    st.page_link(
        f"pages/{scene.link.page}/{scene.link.page}.py",
        label=scene.link.label,
        icon=":material/arrow_forward:",
        query_params=scene.link.parameters,
    )
with picture:
    controls.show_sliders_and_chart(key, values)
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="bottom"):
        controls.show_other_controls(key, values)

with st.expander("The mathematics", icon=":material/function:"):
    st.markdown(scene.maths)
show_code(scene.code)
st.caption(CITATION)
