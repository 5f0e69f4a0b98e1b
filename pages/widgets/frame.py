"""What surrounds every page: menu, name, logo, style and heading."""

import copy
import functools
import threading
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

_ASSETS = Path(__file__).with_name("assets")
_ICON, _LOGO, _FRAME = (
    (_ASSETS / name).read_text(encoding="utf-8") for name in ("icon.svg", "logo.svg", "frame.html")
)
_CROWD = 8  # Pages share one core, so this many at once take half a second or more.


def navigate(names: tuple[str, ...]) -> StreamlitPage:
    """Shows the menu, and gives the page that was asked for. The first is the default."""
    # Copies, because Streamlit marks the one that may be run.
    pages = [copy.copy(_page(name, name == names[0])) for name in names]
    return st.navigation(pages, position="top")


@functools.cache  # Each look at the disk hands the interpreter to another visitor's page.
def _page(name: str, default: bool) -> StreamlitPage:
    # No icon: the browser would fetch it from a font service.
    return st.Page(f"pages/{name}/{name}.py", title=name.title(), default=default)


def dress(title: str) -> bool:
    """Says whether the visitor has only now opened this page."""
    is_new = st.session_state.get("_dressed") != title
    st.session_state["_arrived"] = st.session_state.get("_dressed", title) != title
    if st.session_state["_arrived"]:
        _let_the_link_decide()
    st.session_state["_dressed"] = title
    st.set_page_config(f"{title} · shrinklab", _ICON, layout="wide", initial_sidebar_state="auto")
    st.logo(_LOGO)
    frame = st.container(key="frame")
    frame.html(_FRAME, unsafe_allow_javascript=True)
    if (waiting := _visitors_waiting()) >= _CROWD:
        news = f"The server is busy: {waiting} visitors are waiting. Your page is on its way."
        frame.html(f'<style>.stApp {{ --crowd: "{news}"; }}</style>')
    return is_new


def _visitors_waiting() -> int:
    return sum(thread.name == "ScriptRunner.scriptThread" for thread in threading.enumerate())


def _let_the_link_decide() -> None:
    """A link's value that equals the default would lose to one remembered from an earlier visit."""
    for key in st.query_params:
        if not key.startswith("_"):
            st.session_state.pop(key, None)


def open_page(title: str) -> None:
    st.title(title, anchor=False)
