"""Controls that fall back to their default on the values in a link that Streamlit lets through."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st


def one_of(widget: Callable[..., Any], label: str, options: Sequence[str], **settings: Any) -> str:
    """`widget` is st.segmented_control or st.pills. The first option is the default."""
    # An empty value gets past `required`, and would leave nothing chosen.
    _drop_from_link(settings["key"], lambda text: not text)
    return widget(label, options, default=options[0], required=True, **settings) or options[0]


def whole_number(widget: Callable[..., Any], label: str, *limits: Any, **settings: Any) -> int:
    """`widget` is st.number_input, which raises on an infinite value in a link."""
    _drop_from_link(settings["key"], _is_infinite)
    return int(widget(label, *limits, **settings))


def _is_infinite(text: str) -> bool:
    try:
        return math.isinf(float(text))
    except ValueError:
        return False


def _drop_from_link(key: str, is_bad: Callable[[str], bool]) -> None:
    # A control reads the address as it was when the run began, hence the rerun.
    if key not in st.session_state and any(map(is_bad, st.query_params.get_all(key))):
        del st.query_params[key]
        st.rerun()
