"""The few lines of Python that reproduce a view."""

from collections.abc import Sequence

import streamlit as st

from shrinklab.analysis.results.recipe import IN_CHECKOUT
from shrinklab.analysis.wording import joined

from .text import literal

_INSTALLING = (
    "If Python cannot find shrinklab, first run `pip install .` in shrinklab's own folder."
)


def show_code(source: str, files: Sequence[str] = ()) -> None:
    """Put users' text into `source` with repr(), never bare. `files` are those that it reads."""
    with st.expander("Show the code", icon=":material/code:"):
        st.markdown(
            f"Save this as `my_analysis.py`{_beside(files)}. Open a terminal in that folder and "
            f"run `python my_analysis.py`. {_INSTALLING}"
        )
        code_block(source.strip())


def show_command(command: str, files: Sequence[str]) -> None:
    """A command for a terminal, and where to run it."""
    folder = "shrinklab's folder, beside `cli.py`" if IN_CHECKOUT else "one folder"
    st.markdown(
        f"Put {literal(joined(list(files)))} in {folder}, and run this in a terminal there."
    )
    code_block(command, "bash")


def _beside(files: Sequence[str]) -> str:
    return f" in the same folder as {literal(joined(list(files)))}" if files else " in any folder"


def code_block(source: str, language: str = "python") -> None:
    """`st.code` with a Copy button. Streamlit's own is lost to `client.disableDataExport`.

    Args:
        source: The code, which is copied exactly.
        language: How to colour it.
    """
    with st.container(gap=None):
        st.html('<div class="copy-line"><button aria-live="polite">Copy</button></div>')
        st.code(source, language=language)
