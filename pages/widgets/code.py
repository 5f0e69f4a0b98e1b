"""The few lines of Python that reproduce a view."""

from pathlib import Path

import streamlit as st

IN_CHECKOUT = (Path(__file__).parents[2] / "pyproject.toml").exists()
# What goes before `core` and `data` in an import, where this copy runs.
PACKAGE = "" if IN_CHECKOUT else "shrinklab."


def show_code(source: str) -> None:
    """Put users' text into `source` with repr(), never bare."""
    with st.expander("Show the code", icon=":material/code:"):
        st.code(source.strip(), language="python")
