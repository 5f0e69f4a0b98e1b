"""shrinklab's dashboard: `streamlit run app.py`."""

import streamlit as st
from shrinklab.pages.widgets.frame import dress

PAGES = ("start", "learn", "explorer", "sandbox", "hotspots", "map", "analyse")

# No icons: the browser would fetch the current page's icon from a font service.
page = st.navigation(
    [
        st.Page(f"pages/{name}/page.py", title=name.title(), url_path=name, default=name == "start")
        for name in PAGES
    ],
    position="top",
)
dress(page.title)
page.run()
