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


def held(key: str) -> Upload | None:
    file: Upload | None = st.session_state.get(f"_{key}_held")
    return file


def _release(key: str) -> None:
    if old := st.session_state.pop(f"_{key}_held", None):
        forget(key.partition("_")[0], old.token)
        # After a change of page the picker is empty, and no longer tells Streamlit to do this.
        drop_upload(old.token)


def renew_picker(key: str) -> None:
    """An empty picker in place of the old, whose file is still held. Call it before the picker."""
    st.session_state[f"_{key}_renewed"] = st.session_state.get(f"_{key}_renewed", 0) + 1


def discard(key: str) -> None:
    """Remove a picker's file. Call it before the picker."""
    if held(key):
        _release(key)
        renew_picker(key)


def upload(label: str, key: str, help: str) -> Upload | None:
    """Any extension is accepted, since the reader goes by a file's content.

    `key` starts with the page's name, as do the names of what the page remembers from the file.
    """
    picker = f"_{key}_picker{st.session_state.get(f'_{key}_renewed', '')}"

    def keep() -> None:
        file, old = st.session_state[picker], held(key)
        if file and old and file.file_id == old.token:
            return
        _release(key)
        if file and file.type != REFUSAL:
            pass_on(Upload(file.name, file.getvalue(), file.file_id), key)

    picked = st.file_uploader(label, key=picker, on_change=keep, help=help)
    if picked and picked.type == REFUSAL:
        refuse(picked.getvalue().decode(errors="replace"))
    if (current := held(key)) and not picked:
        st.caption(f"Using {literal(current.name)}")
        st.button("Remove the file", key=f"_{key}_remove", on_click=_release, args=(key,))
    return current
