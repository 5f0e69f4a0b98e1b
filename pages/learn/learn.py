"""A short course on local-global shrinkage, one idea a step."""

import streamlit as st

from shrinklab.pages.learn import controls
from shrinklab.pages.learn.lessons import STEPS
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.frame import open_page

open_page("Learn shrinkage")
number = controls.choose_step()
step = STEPS[number]
st.header(f"{number} · {step.title}", anchor=False)

main, side = st.columns([2, 1], gap="medium")
with side:
    scene = step.scene(**{each.name: controls.read_control(number, each) for each in step.controls})
    controls.ask(number, scene.question)
    link = scene.link
    st.page_link(
        f"pages/{link.page}/{link.page}.py",
        label=link.label,
        icon=":material/arrow_forward:",
        query_params=link.parameters,
    )
with main:
    controls.show_text(scene.text)
    show_chart(scene.figure, f"lesson-{number}", scene.takeaway, scene.alt)

with st.expander("The mathematics", icon=":material/function:"):
    st.markdown(scene.maths)
show_code(scene.code)
controls.show_contents()
st.caption(
    "“The paper” is Jyotishka Datta and David B. Dunson, *Inference on High-Dimensional Sparse "
    "Count Data*, arXiv:1510.04320."
)
