"""The explorer's sliders and buttons."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from shrinklab.core import theory
from shrinklab.course.explorer import presets
from shrinklab.course.explorer.controls import (
    NOISE_COUNTS,
    SCRIPTS,
    SLIDERS,
    STYLES,
    SWEPT,
    TOOLS,
)
from shrinklab.course.explorer.state import SCALES, SWEEPS, VIEWS, State
from shrinklab.course.gh_setting import Setting
from shrinklab.pages.widgets.address import change_address, held, show_control
from shrinklab.pages.widgets.live import show_live, take_move


def choose_view(state: State) -> None:
    _choice("View", "view", list(VIEWS), state)
    if scale := VIEWS[state.view]:
        _choice("Scale", scale, list(SCALES[scale]), state)


def show_sliders_and_chart(state: State) -> None:
    show_live(
        SCRIPTS,
        "explorer",
        SLIDERS,
        asdict(state.setting),
        on_move=lambda: _change(lambda now: now),
        headroom=335,
        view=state.view,
        stretched=state.stretched,
        sweep=SWEEPS.get(state.sweep),
        pins=[asdict(pin) for pin in state.pins],
        styles=STYLES,
    )


def show_tools(state: State) -> None:
    def button(name: str, edit: Callable[[State], State], disabled: bool = False) -> None:
        label, help = TOOLS[name]
        st.button(label, help=help, on_click=_change, args=(edit,), disabled=disabled)

    def menu(name: str, options: list[str], edit: Callable[[State], State]) -> None:
        label, help = TOOLS[name]
        st.menu_button(
            label, options, key=f"explorer_{name}", help=help, on_click=_change, args=(edit,)
        )

    button("pin", lambda now: now.with_pins([*now.pins, now.setting]))
    button("unpin", lambda now: now.with_pins(now.pins[:-1]), disabled=not state.pins)
    menu("preset", list(presets.PRESETS), _apply_preset)
    menu("noise", NOISE_COUNTS, _work_backwards)
    button("reset", lambda _: State())
    if problem := st.session_state.pop("_explorer_problem", None):
        st.warning(problem)
    elif note := presets.note_on(state):
        st.caption(note)


def _change(edit: Callable[[State], State]) -> None:
    state = State.from_link(held("explorer"))
    # A slider's move can arrive together with the click that followed it.
    if move := take_move("explorer"):
        sweep = SWEPT.get(move.get("swept", ""), state.sweep)
        state = replace(state, setting=Setting.of(move["values"]), sweep=sweep)
    change_address("explorer", edit(state).link())


def _choice(label: str, key: str, options: list[str], state: State) -> None:
    def choose(value: Any) -> None:
        _change(lambda now: replace(now, **{key: value}))

    shared = {"required": True, "label_visibility": "collapsed", "wrap": True}
    value = getattr(state, key)
    show_control(st.segmented_control, key, value, choose, label=label, options=options, **shared)


def _apply_preset(state: State) -> State:
    return presets.apply(presets.PRESETS[st.session_state["explorer_preset"]], state)


def _work_backwards(state: State) -> State:
    count, setting = NOISE_COUNTS.index(st.session_state["explorer_noise"]), state.setting
    try:
        model = theory.treat_as_noise(count, setting.a, setting.b, setting.alpha)
    except ValueError as problem:
        st.session_state["_explorer_problem"] = str(problem)
        return state
    return replace(state, setting=replace(setting, gamma=model.gamma, tau=model.tau))
