"""The few lines of Python that reproduce a view."""

import streamlit as st


def show_code(source: str) -> None:
    """Put users' text into `source` with repr(), never bare."""
    with st.expander("Show the code", icon=":material/code:"):
        st.code(source.strip(), language="python")
