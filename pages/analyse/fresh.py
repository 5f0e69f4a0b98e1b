"""A new table starts clean. It keeps only what plainly still applies, and the page says what."""

import streamlit as st

from shrinklab.analysis.options import OPTIONS
from shrinklab.analysis.wording import joined
from shrinklab.pages.server.internals import came_by_history
from shrinklab.pages.widgets.memory import forget
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import discard, renew_picker

from .controls import SETTING_NAMES, SETTINGS
from .settings import PERCENTAGES
from .source import File

_KEYS = {name: SETTINGS.key(name) for name in SETTING_NAMES} | {"flag_method": "analyse_flag_by"}


def start_clean(file: File) -> None:
    """Call it before any control but those that choose the file."""
    state = st.session_state
    arrived = state["_arrived"] or came_by_history() or "_analyse_table" not in state
    last = state.get("_analyse_table", file.token)
    state["_analyse_table"] = file.token
    link = {key: st.query_params.get_all(key) for key in st.query_params}
    if arrived and link:
        # The link decides, and not an answer from an earlier visit.
        SETTINGS.held.clear()
        state.pop(f"_analyse_{file.token}_answers", None)
    if arrived:
        state["_analyse_link"] = link
    if last == file.token:
        return
    forget("analyse", last)  # A visitor's data leave memory at once, with all that came of them.
    for name in OPTIONS.keys() - {"boundaries"}:
        discard(f"analyse_{name}")
    # A browser forgets the controls that are off the page while one file replaces another, and
    # would send them back empty. So what is kept is given to them afresh.
    renew_picker("analyse_boundaries")
    # How sure the visitor wants to be does not depend on the table.
    cautions = {
        name: state[_KEYS[name]] / 100
        for name, usual in PERCENTAGES.items()
        if state.get(_KEYS[name], usual) != usual
    }
    # The settings of a link that names no example are meant for the file that its visitor brings.
    first = state.pop("_analyse_link", {})
    meant = arrived or (file.example is None and "analyse_example" not in first)
    linked = {key for key in link if meant and link[key] == first.get(key)}
    kept = [name for name, key in _KEYS.items() if key in linked or name in cautions]
    SETTINGS.change(dict.fromkeys(_KEYS.keys() - kept) | cautions)
    for key in set(map(str, state)) - linked:
        if key in ("analyse_gamma", "analyse_tau"):
            state[key] = "auto"
        elif key.startswith("analyse") and key.endswith("_search"):
            state[key] = ""
        elif key.startswith("analyse_history"):
            del state[key]
    said = [f"“{OPTIONS[name].label}”" for name in kept if not arrived]
    state["_analyse_kept"], state["_analyse_old_boundaries"] = said, True


def keep(what: str) -> None:
    st.session_state["_analyse_kept"].append(what)


def say_what_was_kept() -> None:
    if kept := st.session_state.get("_analyse_kept"):
        st.caption(literal(f"Kept from before: {joined(kept)}. All else starts afresh."))
