"""The explorer's sliders and buttons."""

import re
from dataclasses import replace
from pathlib import Path

import streamlit as st

from shrinklab.core import theory
from shrinklab.pages.widgets.choice import one_of
from shrinklab.pages.widgets.gh_setting import LIMITS, MOST_PINS, SYMBOLS, TAUS, Setting
from shrinklab.pages.widgets.state import LINKED
from shrinklab.pages.widgets.tuning import GAMMA_HELP, TAU_HELP

from . import presets
from .drawing import SWEEPS
from .pins import current_pins, set_pins, set_sliders
from .views import VIEWS, View

_DEFAULT = Setting()
_PLAYER = Path(__file__).with_name("player.html").read_text(encoding="utf-8")
_DECIMAL = re.compile(r"(\d{1,3}\.?\d{0,12}|\.\d{1,12})([eE]-?\d{1,2})?", re.ASCII)
_SHAPES = {
    "a": ("Tail shape a", "A smaller a gives a heavier tail, so large counts are shrunk less."),
    "b": ("Spike shape b", "A smaller b expects more pure noise, so small counts shrink more."),
    "alpha": ("Gamma shape α", "Added to the count before shrinking: estimate = weight × (y + α)."),
}
_VIEW_HELP = "The same settings, seen as estimates, as the share shrunk away, or as the rate."


def sliders() -> Setting:
    """The three that matter most stay beside the chart, where a phone shows them too."""
    with st.container(horizontal=True, gap="medium"):
        gamma = _slider("gamma", "Noise threshold γ", GAMMA_HELP)
        tau = _tau_slider()
        y = _slider("y", "Observed count y", "The count seen in one unit.")
    with st.sidebar:
        shapes = {name: _slider(name, *words) for name, words in _SHAPES.items()}
    return Setting(**shapes, gamma=gamma, tau=tau, y=int(y))


def choose_view(sweep: str | None) -> tuple[str, View]:
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        name = _choice("View", list(VIEWS), "view", _VIEW_HELP)
        kind = VIEWS[name]
        if sweep in kind.depends_on:
            # Plotly's own play button cannot be reached with the keyboard.
            st.html(_PLAYER, width="content", unsafe_allow_javascript=True)
        if kind.stretch is None:
            return name, kind()
        logit = kind.stretch == "logit"
        scale = _choice(
            "Scale",
            ["Plain", "Logit"] if logit else ["Log", "Plain"],
            "kappa_scale" if logit else "rate_scale",
            f"The {kind.stretch} scale opens out a curve that is squeezed against an end.",
        )
    return name, kind(stretched=scale != "Plain")


def tools(setting: Setting) -> tuple[tuple[Setting, ...], str | None]:
    """Presets, pins, reset, working backwards and the sweep. Gives the pins and what is swept."""
    pins = current_pins()
    with st.container(horizontal=True, gap="xsmall"):
        st.menu_button(
            "Presets",
            list(presets.PRESETS),
            key="explorer_preset",
            help="Two well-known priors, and the paper's figures of densities.",
            on_click=lambda: presets.apply(presets.PRESETS[st.session_state["explorer_preset"]]),
        )
        st.button("Reset", help="Put everything back as it was at first.", on_click=_reset)
    with st.container(horizontal=True, gap="xsmall"):
        st.button(
            "Pin curve",
            help=f"Keep this curve to compare with. The last {MOST_PINS} are kept.",
            on_click=set_pins,
            args=([*pins, setting],),
        )
        st.button(
            "Unpin",
            help="Remove the latest pinned curve.",
            on_click=set_pins,
            args=(pins[:-1],),
            disabled=not pins,
        )
    st.menu_button(
        "Treat counts as noise",
        range(13),
        format_func=lambda count: f"Up to {count}" if count else "Zeros only",
        key="explorer_noise",
        help="Work backwards: sets γ and τ so that the weight passes ½ just above your choice.",
        on_click=_work_backwards,
        args=(setting,),
    )
    if problem := st.session_state.pop("_explorer_problem", None):
        st.warning(problem)
    names = {SYMBOLS[name]: name for name in SWEEPS}
    sweep = one_of(
        st.segmented_control,
        "Play a sweep of",
        ["Off", *names],
        key="sweep",
        help="Adds a Play button that runs one setting through its whole range.",
        **LINKED,
    )
    return pins, names.get(sweep)


def _choice(label: str, options: list[str], key: str, help: str) -> str:
    return one_of(
        st.segmented_control,
        label,
        options,
        key=key,
        help=help,
        label_visibility="collapsed",
        wrap=True,
        **LINKED,
    )


def _slider(name: str, label: str, help: str) -> float:
    low, high = LIMITS[name]
    default, step = getattr(_DEFAULT, name), 1 if name == "y" else 0.1
    value = st.slider(label, low, high, default, step, "%g", name, help, **LINKED)
    return round(float(value), 10)


def _tau_slider() -> float:
    """Steps that are even in log τ, plus any value that a link or a button has asked for."""
    low, high = LIMITS["tau"]
    options = {float(tau): f"{tau:g}" for tau in TAUS}
    for text in (st.query_params.get("tau", ""), st.session_state.get("tau", "")):
        if _DECIMAL.fullmatch(text) and low <= float(text) <= high and float(text) != _DEFAULT.tau:
            options[float(text)] = text
    return float(
        st.select_slider(
            "Global shrinkage τ",
            [options[tau] for tau in sorted(options)],
            f"{_DEFAULT.tau:g}",
            key="tau",
            help=f"{TAU_HELP} The slider is on a log scale.",
            **LINKED,
        )
    )


def _reset() -> None:
    presets.apply(presets.Preset(_DEFAULT, "", next(iter(VIEWS))))
    st.session_state["rate_scale"] = "Log"


def _work_backwards(setting: Setting) -> None:
    count = st.session_state["explorer_noise"]
    try:
        model = theory.treat_as_noise(count, setting.a, setting.b, setting.alpha)
    except ValueError as problem:
        st.session_state["_explorer_problem"] = str(problem)
    else:
        set_sliders(replace(setting, gamma=model.gamma, tau=model.tau))
