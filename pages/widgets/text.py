"""Users' text stays text."""

import re
from typing import NoReturn

import streamlit as st

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit finds links, emoji codes and arrows after it has undone the backslashes.
_SECOND_PASS = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[-=>])")


def literal(text: object) -> str:
    """Markdown that shows `text` as typed, on one line. For labels, captions and messages."""
    flat = " ".join(str(text).split())
    return _PUNCTUATION.sub(r"\\\1", _SECOND_PASS.sub("\u2060", flat))


def refuse(problem: Exception | str) -> NoReturn:
    """Show a plain message and end the page."""
    st.error(literal(problem), icon=":material/error:")
    st.stop()
