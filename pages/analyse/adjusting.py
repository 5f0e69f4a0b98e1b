"""Covariates and neighbours, offered when the file has something for them, and if they helped."""

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from shrinklab.analysis import Findings
from shrinklab.analysis.charts.checks import unit_history
from shrinklab.analysis.inputs.areas import BORDERS, NEAREST
from shrinklab.analysis.inputs.covariates import offered_terms
from shrinklab.analysis.options import Options, pick
from shrinklab.analysis.results import adjustments
from shrinklab.analysis.words.holdout import did_it_help_in_words
from shrinklab.core.inputs.noise import MOST_DISPERSION
from shrinklab.data.describing.description import Description
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.state import PRIVATE
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import Upload, upload

from .controls import Controls
from .source import Memory

SECTION = "Compare fairly"
_LINKED = ("dispersion", "covariates", "neighbours")
_PAIRS = "pairs"
_NEIGHBOURS = {BORDERS: "Shared borders", NEAREST: "The nearest few", _PAIRS: "A file of pairs"}
_MOST_HISTORIES = 5000
MOST_EFFECTS_ON_TOP = 3


def open_section(control: Controls) -> DeltaGenerator:
    """The place for these controls."""
    linked = any(control.key(name) in st.query_params for name in _LINKED)
    return st.sidebar.expander(SECTION, linked, icon=":material/balance:")


def choose_model(description: Description, control: Controls) -> Options:
    """How the counts vary by chance, and the covariates."""
    chosen: Options = {}
    limits = 1.0, MOST_DISPERSION, None, 0.5, "%g"
    chosen["dispersion"] = control(st.number_input, "dispersion", *limits, placeholder="Automatic")
    if not description.frequency and (offered := offered_terms(description)):
        more: Options = {"placeholder": f"Such as {offered[0]}", "accept_new_options": control.own}
        chosen["covariates"] = control(st.multiselect, "covariates", offered, **more) or None
    return pick(chosen, chosen)


def choose_neighbours(
    outlines: bool, coordinates: bool, control: Controls
) -> tuple[Options, Upload | None]:
    possible = {BORDERS: outlines, NEAREST: coordinates, _PAIRS: control.own}
    kinds = [kind for kind in possible if possible[kind]]
    help = "Lets nearby places inform what is expected of each. Its own count is left out."
    more: Options = {"format_func": _NEIGHBOURS.__getitem__, "placeholder": "None", "help": help}
    kind = kinds and control(st.selectbox, "neighbours", kinds, None, **more)
    if kind == _PAIRS:
        label = "Pairs of ids, or a GAL or GWT file"
        file = upload(label, "analyse_neighbours", "Two columns of ids.")
        return {"neighbours": file.content} if file else {}, file
    if kind == NEAREST:
        return {"neighbours": kind, "nearest": control(st.slider, "nearest", 1, 20, 5)}, None
    return {"neighbours": kind} if kind else {}, None


def show_holdout_scores(found: Findings, memory: Memory) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        with st.spinner("Fitting each model to part of the events"):
            verdict, table, how = memory.keep("help", lambda: did_it_help_in_words(found))
        st.markdown(f"**{literal(verdict)}**")
        if len(table):
            st.dataframe(table, hide_index=True, alt="Held-out deviance of each model.")
            st.caption(literal(how))
    with right:
        for sentence in found.effects["sentence"][MOST_EFFECTS_ON_TOP:]:
            st.markdown(literal(sentence))
        if found.units.periods:
            rows = found.rows.top(_MOST_HISTORIES)
            labels = dict(zip(rows.tolist(), found.rows.labels(rows), strict=True))
            key = f"analyse_history_{len(found.counts.counts)}"
            unit = st.selectbox(
                "History of", labels, format_func=labels.__getitem__, key=key, **PRIVATE
            )
            show_history(found, unit)


def show_history(found: Findings, unit: int) -> None:
    (label,) = found.rows.labels(np.array([unit]))
    show_chart(*unit_history(adjustments.history(found.units, unit), label))
