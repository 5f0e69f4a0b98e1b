"""Changing the explorer's state from a button, and keeping the pins in the address."""

from collections.abc import Sequence
from dataclasses import asdict

import streamlit as st

from shrinklab.pages.widgets.gh_setting import MOST_PINS, Setting


def set_sliders(setting: Setting) -> None:
    # τ's slider holds text, so that a link can give it any value in any spelling.
    st.session_state.update(asdict(setting) | {"tau": f"{setting.tau:g}"})


def set_pins(pins: Sequence[Setting]) -> None:
    st.session_state["pin"] = tuple(dict.fromkeys(pins))[-MOST_PINS:]
    texts = [str(pin) for pin in st.session_state["pin"]]
    if texts != st.query_params.get_all("pin"):
        if texts:
            st.query_params["pin"] = texts
        else:
            del st.query_params["pin"]


def current_pins() -> tuple[Setting, ...]:
    """Those in the address, or else those from an earlier visit. No widget could hold them."""
    if "pin" in st.query_params:
        set_pins([pin for text in st.query_params.get_all("pin") if (pin := Setting.parse(text))])
    else:
        set_pins(st.session_state.get("pin", ()))
    pins: tuple[Setting, ...] = st.session_state["pin"]
    return pins
