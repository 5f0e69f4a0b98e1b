"""A file picker whose file survives a visit to another page. It lives in the session's memory."""

from dataclasses import dataclass

import streamlit as st

from shrinklab.pages.server.budget import REFUSAL
from shrinklab.pages.server.internals import drop_upload

from .memory import forget
from .text import literal, refuse


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes
    token: str  # Differs for each upload: a cheap key for `remember`.


def pass_on(file: Upload, key: str) -> None:
    """Hand a file to another page's picker, so that nobody has to upload it twice."""
    st.session_state[f"_{key}_held"] = file


def upload(label: str, key: str, help: str) -> Upload | None:
    """Any extension is accepted, since the reader goes by a file's content.

    `key` starts with the page's name, as do the names of what the page remembers from the file.
    """
    held, picker = f"_{key}_held", f"_{key}_picker"

    def release() -> None:
        if old := st.session_state.pop(held, None):
            forget(key.partition("_")[0], old.token)
            # After a change of page the picker is empty, and no longer tells Streamlit to do this.
            drop_upload(old.token)

    def keep() -> None:
        file, old = st.session_state[picker], st.session_state.get(held)
        if file and old and file.file_id == old.token:
            return
        release()
        if file and file.type != REFUSAL:
            st.session_state[held] = Upload(file.name, file.getvalue(), file.file_id)

    picked = st.file_uploader(label, key=picker, on_change=keep, help=help)
    if picked and picked.type == REFUSAL:
        refuse(picked.getvalue().decode(errors="replace"))
    current: Upload | None = st.session_state.get(held)
    if current and not picked:
        st.caption(f"Using {literal(current.name)}")
        st.button("Remove the file", key=f"_{key}_remove", on_click=release)
    return current
