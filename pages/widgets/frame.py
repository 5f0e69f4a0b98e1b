"""What surrounds every page: name, logo, style and heading."""

import threading
from pathlib import Path

import streamlit as st

_ASSETS = Path(__file__).with_name("assets")
_ICON, _LOGO, _FRAME = (
    (_ASSETS / name).read_text(encoding="utf-8") for name in ("icon.svg", "logo.svg", "frame.html")
)
_CROWD = 8  # Pages share one core, so this many at once take half a second or more.
_running: set[threading.Thread] = set()


def show_page(page: st.Page) -> None:
    """Runs the page inside its frame."""
    _running.add(threading.current_thread())
    try:
        _dress(page.title)
        page.run()
    finally:
        _running.discard(threading.current_thread())


def _dress(title: str) -> None:
    st.session_state["_arrived"] = st.session_state.get("_dressed", title) != title
    if st.session_state["_arrived"]:
        _let_the_link_decide()
    st.session_state["_dressed"] = title
    st.set_page_config(f"{title} · shrinklab", _ICON, layout="wide", initial_sidebar_state="auto")
    st.logo(_LOGO)
    frame = st.container(key="frame")
    frame.html(_FRAME, unsafe_allow_javascript=True)
    if (waiting := len(_running)) >= _CROWD:
        news = f"The server is busy: {waiting} visitors are waiting. Your page is on its way."
        frame.html(f'<style>.stApp {{ --crowd: "{news}"; }}</style>')


def _let_the_link_decide() -> None:
    """A link's value that equals the default would lose to one remembered from an earlier visit."""
    for key in st.query_params:
        if not key.startswith("_"):
            st.session_state.pop(key, None)


def open_page(title: str) -> None:
    st.title(title, anchor=False)
