"""What shrinkage does, and the way to the other pages."""

import streamlit as st

from shrinklab.core import fit
from shrinklab.core.simulation import Design
from shrinklab.pages.start.introduction import before_and_after
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.code import show_code
from shrinklab.pages.widgets.frame import open_page

DESIGN = {"scenario": "contaminated", "n": 120, "sparsity": 0.07, "signal": 2, "contamination": 0.3}
DESTINATIONS = (
    ("learn", "Learn", "school", "A short course that starts from the Poisson distribution."),
    (
        "explorer",
        "Explorer",
        "tune",
        "Move the method's sliders and watch what happens to a count.",
    ),
    ("sandbox", "Sandbox", "science", "Race the methods on simulated data, and rerun the paper."),
    ("hotspots", "Hotspots", "genetics", "Real mutation counts along the PIK3CA protein."),
    ("map", "Map", "map", "Recorded terrorist attacks in North American cities."),
    ("analyse", "Analyse", "upload_file", "Drop in your own file and take the results away."),
)

open_page("Shrink the noise, keep the signal")
st.markdown(
    "Mutations at each place in a gene, attacks in each city: most such counts are zero or tiny, "
    "and a few are large. A stray 1 is usually chance. **Shrinkage** pulls those small counts "
    "towards zero and leaves the large ones nearly as they are, so the real hotspots stand out and "
    "can be **flagged**."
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

for row in (DESTINATIONS[:3], DESTINATIONS[3:]):
    for column, (name, title, icon, summary) in zip(st.columns(3, border=True), row, strict=True):
        with column.container(gap=None):
            st.page_link(f"pages/{name}/{name}.py", label=f"**{title}**", icon=f":material/{icon}:")
            st.caption(summary)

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
