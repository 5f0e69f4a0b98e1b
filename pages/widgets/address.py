"""A page whose state is its address, for controls that Streamlit cannot bind to a parameter."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from shrinklab.course.address import Parameters
from shrinklab.pages.server.internals import came_by_history


def open_address(page: str) -> Parameters:
    """Call it first. A link or the Back button decides, unless a control has just been used.

    Coming by the menu, with no parameters, brings back those of the last visit.
    """
    given = {key: st.query_params.get_all(key) for key in st.query_params}
    changed = st.session_state.pop("_address_changed", False)
    if not changed and (given or came_by_history() or not st.session_state["_arrived"]):
        st.session_state[f"_address_{page}"] = given
    elif held(page) != given:
        st.query_params.from_dict(held(page))
    return held(page)


def held(page: str) -> Parameters:
    parameters: Parameters = st.session_state.get(f"_address_{page}", {})
    return parameters


def change_address(page: str, parameters: Parameters) -> None:
    """For a control's callback."""
    st.session_state.update({f"_address_{page}": parameters, "_address_changed": True})


def show_control(
    widget: Callable[..., Any], key: str, value: Any, change: Callable[[Any], None], **settings: Any
) -> None:
    """A Streamlit widget that shows `value`, and calls `change` with a new one.

    A widget in a closed pop-over does not hear of a new value, and sends its old one back with the
    next click. So a value that came from elsewhere gets a new widget, under a new key.
    """
    state, slot = st.session_state, f"_{key}_current"
    times, current = state.get(slot, (0, key))
    if state.get(current, value) != value:
        state[slot] = times, current = times + 1, f"{key}_{times + 1}"
    state[current] = value

    def changed() -> None:
        if current in state:  # An earlier callback may have removed the file that it belongs to.
            change(state[current])

    widget(key=current, on_change=changed, **settings)
