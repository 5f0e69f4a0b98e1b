"""The few lines of Python that reproduce a view."""

import streamlit as st


def show_code(source: str) -> None:
    """Put users' text into `source` with repr(), never bare."""
    with st.expander("Show the code", icon=":material/code:"):
        code_block(source.strip())


def code_block(source: str, language: str = "python") -> None:
    """`st.code` with a Copy button. Streamlit's own is lost to `client.disableDataExport`.

    Args:
        source: The code, which is copied exactly.
        language: How to colour it.
    """
    with st.container(gap=None):
        st.html('<div class="copy-line"><button aria-live="polite">Copy</button></div>')
        st.code(source, language=language)
