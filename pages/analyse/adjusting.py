"""Strata, periods, covariates and neighbours: offered when the file has something for them."""

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from shrinklab.analysis import Findings
from shrinklab.analysis.charts.checks import unit_history
from shrinklab.analysis.inputs.areas import BORDERS, NEAREST
from shrinklab.analysis.inputs.covariates import offered_terms
from shrinklab.analysis.inputs.periods import WIDE, periods_of
from shrinklab.analysis.options import ADJUSTING, Options, as_list
from shrinklab.analysis.results import adjustments
from shrinklab.data import ColumnGuess, Table
from shrinklab.pages.widgets.chart import show_chart
from shrinklab.pages.widgets.state import PRIVATE
from shrinklab.pages.widgets.text import literal
from shrinklab.pages.widgets.upload import Upload, upload

from .controls import Controls
from .source import Memory

_PAIRS = "pairs"
_NEIGHBOURS = {BORDERS: "Shared borders", NEAREST: "The nearest few", _PAIRS: "A file of pairs"}
_MOST_HISTORIES = 5000
MOST_EFFECTS_ON_TOP = 3


def open_section(guess: ColumnGuess, control: Controls) -> DeltaGenerator | None:
    """The place for these controls, if the file has anything for them."""
    if guess.shape == "frequencies" or not (control.own or guess.covariates or guess.exposure):
        return None
    wanted = (
        guess.strata or guess.period or any(control.key(n) in st.query_params for n in ADJUSTING)
    )
    return st.sidebar.expander("Compare fairly", bool(wanted), icon=":material/balance:")


def choose_parts(table: Table, guess: ColumnGuess, control: Controls, memory: Memory) -> Options:
    """What divides a unit's rows."""
    options: Options = {}
    if guess.strata or guess.period:
        offered = list(dict.fromkeys([*guess.strata, *table.columns]))
        if strata := control(st.multiselect, "strata", offered, placeholder=_such_as(guess.strata)):
            options["strata"] = strata
    if guess.period or guess.period_columns:
        help = "Adds up each unit's counts and exposures over a range of periods."
        if control(st.toggle, "period", label="Pool the periods", help=help):
            column, names = guess.period, list(guess.period_columns)
            if column:
                names = memory.keep("periods", lambda: periods_of(table, column)[0])
            options["period"] = column or WIDE
            ends = (names[0], names[-1])
            if len(names) > 1 and ends != (
                chosen := control(
                    st.select_slider, "range", names, ends, label="Periods", help=None
                )
            ):
                options["first_period"], options["last_period"] = chosen
    return options


def _such_as(names: tuple[str, ...]) -> str:
    return f"Such as {names[0]}" if names else "None"


def choose_covariates(
    table: Table, guess: ColumnGuess, options: Options, control: Controls
) -> Options:
    offered = offered_terms(
        table, guess, as_list(options.get("count")), as_list(options.get("exposure"))
    )
    if not offered:
        return {}
    more = {"placeholder": _such_as(tuple(offered)), "accept_new_options": control.own}
    terms = control(st.multiselect, "covariates", offered, **more)
    return {"covariates": terms} if terms else {}


def choose_neighbours(
    outlines: bool, coordinates: bool, control: Controls
) -> tuple[Options, Upload | None]:
    kinds = [BORDERS] * outlines + [NEAREST] * coordinates + [_PAIRS] * control.own
    help = "Lets nearby places inform what is expected of each. Its own count is left out."
    more = {"format_func": _NEIGHBOURS.__getitem__, "placeholder": "None", "help": help}
    kind = kinds and control(st.selectbox, "neighbours", kinds, None, **more)
    if kind == _PAIRS:
        file = upload("Pairs of ids, or a GAL file", "analyse_pairs", "Two columns of ids.")
        return {"neighbours": file.content} if file else {}, file
    if kind == NEAREST:
        return {"neighbours": kind, "nearest": control(st.slider, "nearest", 1, 20, 5)}, None
    return {"neighbours": kind} if kind else {}, None


def show_help(found: Findings, memory: Memory) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        with st.spinner("Fitting each model to part of the events"):
            verdict, table, how = memory.keep(
                "help", lambda: adjustments.did_it_help_in_words(found)
            )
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
