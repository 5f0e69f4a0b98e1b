"""shrinklab's dashboard: `streamlit run app.py`."""

import streamlit as st

from shrinklab.pages.widgets.frame import dress

PAGES = ("start", "learn", "explorer", "sandbox", "hotspots", "map", "analyse")

# No icons: the browser would fetch the current page's icon from a font service.
pages = [
    st.Page(f"pages/{name}/{name}.py", title=name.title(), default=name == "start")
    for name in PAGES
]
page = st.navigation(pages, position="top")
dress(page.title)
page.run()
