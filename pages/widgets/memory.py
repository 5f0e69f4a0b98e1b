"""Caches: a visitor's own, with the latest value of each name, and one for the bundled data."""

from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st

from shrinklab.pages.server.visits import collect_soon

Value = TypeVar("Value")


def remember(name: str, inputs: object, compute: Callable[[], Value]) -> Value:
    """`compute()`, worked out again only when `inputs` differ from last time."""
    slot = f"_remembered_{name}"
    if slot in st.session_state and st.session_state[slot][0] == inputs:
        value: Value = st.session_state[slot][1]
        return value
    st.session_state.pop(slot, None)  # Free the old value before the new one is built.
    value = compute()
    st.session_state[slot] = (inputs, value)
    return value


def share(name: str, inputs: object, compute: Callable[[], Value]) -> Value:
    """`remember`, for all visitors at once. Never for anything that comes from a visitor's file."""
    value: Value = _shared(name, repr(inputs), compute)
    return value


@st.cache_resource(max_entries=200, show_spinner=False)
def _shared(name: str, inputs: str, _compute: Callable[[], Any]) -> Any:
    return _compute()


def forget(prefix: str, token: str) -> None:
    """Free every value whose name starts with `prefix`, and every choice whose key has `token`."""
    for slot in list(st.session_state):
        if str(slot).startswith(f"_remembered_{prefix}") or token in str(slot):
            del st.session_state[slot]
    collect_soon()
