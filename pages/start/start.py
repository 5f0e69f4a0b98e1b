"""What shrinkage does, and the way to the other pages."""

import streamlit as st

from shrinklab.core import fit
from shrinklab.core.simulation import Design
from shrinklab.pages.start.introduction import before_and_after
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.frame import open_page

DESIGN = {"scenario": "contaminated", "n": 120, "sparsity": 0.07, "signal": 2, "contamination": 0.3}
FIRST_CLICKS = (
    (
        "New to shrinkage?",
        "Start the course",
        "school",
        "learn",
        "Eight short lessons, from one Poisson count to regression to the mean.",
    ),
    (
        "Have counts of your own?",
        "Analyse a file",
        "upload_file",
        "analyse",
        "Drop in a CSV or a workbook, and get rates, flags and a report.",
    ),
    (
        "Read the paper?",
        "Explore its prior",
        "tune",
        "explorer",
        "Move a, b, γ and τ. The presets redraw the paper's figures.",
    ),
)
ELSEWHERE = (
    ("Race the methods on simulated data", "science", "sandbox"),
    ("Mutation hotspots in a cancer gene", "genetics", "hotspots"),
    ("Attacks in North American cities", "map", "map"),
)
# Links, so that they open in a new tab too, dressed as buttons.
_STYLE = """<style>
[class*="st-key-first_click_"] a { background: #0b6fb0 !important; padding: 0.2rem 0.9rem; }
[class*="st-key-first_click_"] a * { color: #fff !important; font-weight: 600; }
[class*="st-key-first_click_"] a:is(:hover, :focus-visible) { background: #095a8f !important; }
</style>"""

open_page("Shrink the noise, keep the signal")
st.markdown(
    "Mutations at each place in a gene, attacks in each city: most such counts are zero or tiny, "
    "and a few are large. A stray 1 is usually chance. **Shrinkage** pulls those small counts "
    "towards zero and leaves the large ones nearly as they are, so the real hotspots stand out and "
    "can be **flagged**."
)

st.html(_STYLE)
for column, click in zip(st.columns(3, border=True), FIRST_CLICKS, strict=True):
    who, label, icon, name, summary = click
    with column.container(gap="xsmall", key=f"first_click_{name}"):
        st.markdown(f"**{who}** {summary}")
        st.page_link(
            f"pages/{name}/{name}.py",
            label=label,
            icon=f":material/{icon}:",
        )

data = Design(**DESIGN).draw(0)  # type: ignore[arg-type]
result = fit(data.count)
show_chart(
    before_and_after(data.count, result),
    "shrinkage",
    f"In these simulated counts, {(data.count > 0).sum()} units are above zero but only "
    f"{data.is_signal.sum()} are real signals. The Gauss hypergeometric (GH) method flags "
    f"{result.flagged.sum()} units, {(result.flagged & data.is_signal).sum()} of them real.",
    "Two bar charts. Above, raw counts with many ones and a few tall bars. Below, the estimates: "
    "the ones have almost vanished and the tall bars remain.",
)

for column, (label, icon, name) in zip(st.columns(3), ELSEWHERE, strict=True):
    column.page_link(f"pages/{name}/{name}.py", label=label, icon=f":material/{icon}:")

arguments = ", ".join(f"{name}={value!r}" for name, value in DESIGN.items())
show_code(f"""
from shrinklab.core import fit
from shrinklab.core.simulation import Design

counts = Design({arguments}).draw(0).count
result = fit(counts)
print(result.flagged.sum(), result.mean[result.flagged])
""")
st.caption(
    "The GH prior is from Jyotishka Datta and David B. Dunson, *Inference on High-Dimensional "
    "Sparse Count Data*, arXiv:1510.04320."
)
