"""The explorer's sliders and buttons."""

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import streamlit as st

from shrinklab.analysis.charts.theme import GUIDE, PINS, REFERENCE, line
from shrinklab.core import theory
from shrinklab.pages.widgets.address import change_address, held, show_control
from shrinklab.pages.widgets.gh_setting import MOST_PINS, TAUS, Setting
from shrinklab.pages.widgets.live import Slider, show_live, take_move
from shrinklab.pages.widgets.tuning import GAMMA_HELP, TAU_HELP

from . import presets
from .state import SCALES, SWEEPS, VIEWS, State

SCRIPTS = [Path(__file__).with_name(name) for name in ("kernel.js", "views.js")]
_SHAPES = [step / 10 for step in range(1, 51)]
_GAMMAS = [*(step / 10 for step in range(200)), *range(20, 51)]
_COUNTS = [*range(30), *range(30, 60, 5), *range(60, 100, 10), *range(100, 301, 25)]
_SWEPT = {name: symbol for symbol, name in SWEEPS.items()}
SLIDERS = [
    Slider(name, label, options, help, typed=True, sweep=_SWEPT.get(name))
    for name, label, options, help in (
        ("y", "Observed count y", _COUNTS, "The count seen in one unit."),
        ("gamma", "Noise threshold γ", _GAMMAS, GAMMA_HELP),
        ("tau", "Global shrinkage τ", TAUS, f"{TAU_HELP} The slider is on a log scale."),
        ("a", "Tail shape a", _SHAPES, "A smaller a gives a heavier tail: large counts keep more."),
        ("b", "Spike shape b", _SHAPES, "A smaller b expects more noise: small counts keep less."),
        ("alpha", "Gamma shape α", _SHAPES, "Added to the count: estimate = weight × (y + α)."),
    )
]
STYLES = {
    "gh": line("gh", 4),
    "horseshoe": line("horseshoe", 3),
    "prior": REFERENCE,
    "guide": GUIDE,
    "pins": PINS,
}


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
    st.button(
        "Pin curve",
        help=f"Keep this curve to compare with. The last {MOST_PINS} are kept.",
        on_click=lambda: _change(lambda now: now.with_pins([*now.pins, now.setting])),
    )
    st.button(
        "Unpin",
        help="Remove the latest pinned curve.",
        on_click=lambda: _change(lambda now: now.with_pins(now.pins[:-1])),
        disabled=not state.pins,
    )
    st.menu_button(
        "Presets",
        list(presets.PRESETS),
        key="explorer_preset",
        help="Two well-known priors, and the paper's figures of densities.",
        on_click=lambda: _change(_apply_preset),
    )
    st.menu_button(
        "Treat counts as noise",
        range(13),
        format_func=lambda count: f"Up to {count}" if count else "Zeros only",
        key="explorer_noise",
        help="Work backwards: sets γ and τ so that the weight passes ½ just above your choice.",
        on_click=lambda: _change(_work_backwards),
    )
    st.button(
        "Reset",
        help="Put everything back as it was at first.",
        on_click=lambda: _change(lambda _: State()),
    )
    if problem := st.session_state.pop("_explorer_problem", None):
        st.warning(problem)
    elif note := presets.note_on(state):
        st.caption(note)


def _change(edit: Callable[[State], State]) -> None:
    state = State.from_link(held("explorer"))
    # A slider's move can arrive together with the click that followed it.
    if move := take_move("explorer"):
        sweep = _SWEPT.get(move.get("swept", ""), state.sweep)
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
    count, setting = st.session_state["explorer_noise"], state.setting
    try:
        model = theory.treat_as_noise(count, setting.a, setting.b, setting.alpha)
    except ValueError as problem:
        st.session_state["_explorer_problem"] = str(problem)
        return state
    return replace(state, setting=replace(setting, gamma=model.gamma, tau=model.tau))
