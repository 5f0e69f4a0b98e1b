"""A page whose state is its address, for controls that Streamlit cannot bind to a parameter."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from shrinklab.analysis.course.address import Parameters


def open_address(page: str) -> Parameters:
    """Call it first. A link or the Back button decides, unless a control has just been used.

    Coming from another page with no parameters brings back those of the last visit.
    """
    given = {key: st.query_params.get_all(key) for key in st.query_params}
    changed = st.session_state.pop("_address_changed", False)
    if not changed and (given or not st.session_state["_arrived"]):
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
    """A Streamlit widget that shows `value`, and calls `change` with a new one."""
    st.session_state[key] = value
    widget(key=key, on_change=lambda: change(st.session_state[key]), **settings)
