"""Sliders and a chart that are drawn in the browser, so that the chart follows a held slider."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

_ASSETS = Path(__file__).with_name("assets")


@dataclass(frozen=True)
class Slider:
    """`typed` allows any value between the stops. `sweep` names it on a Play button."""

    name: str
    label: str
    options: Sequence[float]
    help: str
    typed: bool = False
    sweep: str | None = None


def script(*own: Path) -> str:
    """One JavaScript module. The page's last file exports `live(picture)`; see live.js."""
    files = (_ASSETS / "plot.js", _ASSETS / "live.js", *own)
    return "\n".join(file.read_text(encoding="utf-8") for file in files)


@cache
def _component(*own: Path) -> Callable[..., Any]:
    return st.components.v2.component(
        f"shrinklab_{own[-1].stem}",
        html='<div class="live"></div>',
        css=(_ASSETS / "live.css").read_text(encoding="utf-8"),
        js=script(*own),
    )


def show_live(
    scripts: Sequence[Path],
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
        "sliders": [vars(slider) | {"options": list(slider.options)} for slider in sliders],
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
