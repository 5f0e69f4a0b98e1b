"""Sliders and a chart that are drawn in the browser, so that the chart follows a held slider."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import streamlit as st

from shrinklab.course.live import Slider, read_assets, script


@cache
def _component(*own: str) -> Callable[..., Any]:
    return st.components.v2.component(
        f"shrinklab_{own[-1].removesuffix('.js')}",
        html='<div class="live"></div>',
        css=read_assets("live.css"),
        js=script(*own),
    )


def show_live(
    scripts: Sequence[str],
    name: str,
    sliders: Sequence[Slider],
    values: Mapping[str, float],
    on_move: Callable[[], None],
    headroom: int,
    **data: Any,
) -> None:
    """`name` also names the saved image. The chart is `headroom` pixels lower than the window."""
    data |= {
        "name": name,
        "sliders": [vars(slider) for slider in sliders],
        "values": dict(values),
        "heard": _latest(name).get("id"),
        "headroom": headroom,
    }
    _component(*scripts)(key=f"live_{name}", data=data, on_move_change=on_move)


def take_move(name: str) -> dict[str, Any]:
    """Where the sliders were let go (`values`) and which was `swept`. Each move is given once."""
    move = _latest(name)
    if not move or st.session_state.get("_move_taken") == move["id"]:
        return {}
    st.session_state["_move_taken"] = move["id"]
    return move


def _latest(name: str) -> dict[str, Any]:
    return st.session_state.get(f"live_{name}", {}).get("move") or {}
