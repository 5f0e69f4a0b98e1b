"""shrinklab's dashboard: `streamlit run app.py`."""

import streamlit as st
from starlette.middleware import Middleware

from shrinklab.pages.server.budget import UploadBudget, budget_bytes
from shrinklab.pages.server.lifespan import lifespan
from shrinklab.pages.server.origins import KnownOrigins
from shrinklab.pages.server.streaming import DOWNLOADS
from shrinklab.pages.widgets.frame import show_page

PAGES = ("start", "learn", "explorer", "sandbox", "hotspots", "map", "analyse")


def main() -> None:
    # No icons: the browser would fetch them from a font service.
    pages = [
        st.Page(f"pages/{name}/{name}.py", title=name.title(), default=name == PAGES[0])
        for name in PAGES
    ]
    show_page(st.navigation(pages, position="top"))


if __name__ == "__main__":  # As Streamlit's AppTest runs it.
    main()
else:
    budget_bytes()  # Refuses a senseless setting before the server starts.
    middleware = [Middleware(KnownOrigins), Middleware(UploadBudget)]
    # Given a script and not a function, Streamlit would make its own menu from pages/.
    app = st.App(main, lifespan=lifespan, routes=[DOWNLOADS], middleware=middleware)
