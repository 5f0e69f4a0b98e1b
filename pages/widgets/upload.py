"""A file picker whose file survives a visit to another page. It lives in the session's memory."""

from dataclasses import dataclass

import streamlit as st
from starlette.formparsers import MultiPartParser

from .text import literal

# The web server would pass any upload over 1 MB through a temporary file. Zero means never.
MultiPartParser.spool_max_size = 0


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes
    token: str  # Differs for each upload: a cheap key for `remember`.


def upload(label: str, key: str, help: str) -> Upload | None:
    """Any extension is accepted, since the reader goes by a file's content."""
    held, picker = f"_{key}_held", f"_{key}_picker"

    def keep() -> None:
        file = st.session_state[picker]
        st.session_state[held] = file and Upload(file.name, file.getvalue(), file.file_id)

    picked = st.file_uploader(label, key=picker, on_change=keep, help=help)
    current: Upload | None = st.session_state.get(held)
    if current and not picked:
        st.caption(f"Using {literal(current.name)}")
        st.button(
            "Remove the file", key=f"_{key}_remove", on_click=st.session_state.pop, args=(held,)
        )
    return current
