"""The part that each column plays, for a visitor who would rather say than have it guessed."""

from functools import partial
from typing import Any

import streamlit as st

from shrinklab.analysis.inputs.source import Source
from shrinklab.analysis.options import OPTIONS, Options
from shrinklab.analysis.pipeline import describe_source
from shrinklab.data import DataError, limits
from shrinklab.data.describing.given import as_list
from shrinklab.data.describing.guessing import SHAPES

from .controls import WIDTH, Controls
from .source import Memory

_SHAPES = {"units": "One unit", "events": "One event", "frequencies": "A count and its frequency"}
_ROLES = ("count", "exposure", "label", "latitude", "longitude")
_FIRST_ROLES = {"events": ["group_by"], "frequencies": ["frequency"]}


def choose_columns(source: Source, control: Controls, memory: Memory) -> Options:
    """Only what the visitor chose. Links to the examples name each control by the table's shape."""
    table, usual = source.table, "units"
    if not control.own:
        guess = memory.keep("guess", lambda: describe_source(source, {}))
        usual = SHAPES[guess.row_is]
    look: dict[str, Any] = {"placeholder": "Automatic", "width": WIDTH}
    shape = control(
        st.selectbox,
        "shape",
        list(_SHAPES),
        None,
        label="Each row is",
        format_func=_SHAPES.__getitem__,
        help="A unit, or part of one, with its count; one event, to be counted by a column; or a "
        "line of a frequency table, which says how many units had each count.",
        **look,
    )
    nothing = "(none)"
    while nothing in table.columns:
        nothing = f"({nothing})"
    columns: Options = {}
    for role in (*_FIRST_ROLES.get(shape or usual, ()), *_ROLES):
        key = control.key(role if control.own else f"{shape or usual}_{role}")
        if role != "group_by" or not control.own:
            control.setters[role] = partial(_set, key, nothing)
            name = control(st.selectbox, role, [nothing, *table.columns], None, key=key, **look)
            columns |= {role: name != nothing and name} if name else {}
    if control.own:
        control.setters["group_by"] = lambda names: _set(control.key("unit"), [], as_list(names))
        unit = control(st.multiselect, "group_by", table.columns, key=control.key("unit"), **look)
        columns |= {"group_by": unit} if unit else {}
    total = Controls(control.prefix, True)(
        st.number_input, "total_units", 1, limits.MAX_UNITS, None, width=WIDTH, placeholder="All"
    )
    columns |= {"total_units": total} if total else {}
    if shape == "events":
        columns.setdefault("count", False)
        if not control.own:
            columns.setdefault("group_by", guess.label)
    elif shape == "units":
        columns["frequency"] = False
    for role in _FIRST_ROLES.get(shape, ()) if shape != usual else ():
        if not columns.get(role):
            raise DataError(f"Choose a column for “{OPTIONS[role].label}” below.")
    if bool(columns.get("latitude")) != bool(columns.get("longitude")):  # Halfway through choosing.
        columns |= {"latitude": False, "longitude": False}
    return columns


def _set(key: str, nothing: object, value: object) -> None:
    st.session_state[key] = nothing if value is False else value
