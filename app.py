"""shrinklab's dashboard: `streamlit run app.py`.

Streamlit imports this file once to find the server, then runs it as `__main__` for every view.
"""

import streamlit as st
from starlette.middleware import Middleware

from shrinklab.pages.server.assets import Assets
from shrinklab.pages.server.budget import UploadBudget, budget_bytes
from shrinklab.pages.server.lifespan import lifespan
from shrinklab.pages.server.streaming import DOWNLOADS
from shrinklab.pages.server.turns import PAGE_LINE
from shrinklab.pages.widgets.frame import dress, navigate

PAGES = ("start", "learn", "explorer", "sandbox", "hotspots", "map", "analyse")

if __name__ == "__main__":
    page = navigate(PAGES)
    is_new = dress(page.title)
    with PAGE_LINE.turn(urgent=not is_new):
        page.run()
else:
    budget_bytes()  # Refuses a senseless setting before the server starts.
    middleware = [Middleware(Assets), Middleware(UploadBudget)]
    app = st.App(__file__, lifespan=lifespan, routes=[DOWNLOADS], middleware=middleware)
