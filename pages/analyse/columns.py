"""The part that each column plays, for a visitor who would rather say than have it guessed."""

import streamlit as st

from shrinklab.analysis.inputs.source import Source
from shrinklab.analysis.options import OPTIONS, Options
from shrinklab.analysis.pipeline import describe_source
from shrinklab.data import DataError
from shrinklab.data.describing.guessing import SHAPES
from shrinklab.data.problems import limits

from .controls import AUTOMATIC, WIDTH, Controls, Fold
from .source import Memory

_SHAPES = {"units": "One unit", "events": "One event", "frequencies": "A count and its frequency"}
_FIRST_ROLES = {"events": "group_by", "frequencies": "frequency"}


def choose_columns(source: Source, control: Controls, memory: Memory, fold: Fold) -> Options:
    """Only what the visitor chose. Links to the examples name each control by the table's shape."""
    names, usual = source.table.columns, "units"
    if not control.own:
        guess = memory.keep("guess", lambda: describe_source(source, {}))
        usual = SHAPES[guess.row_is]
    shape = control(
        st.selectbox,
        "shape",
        list(_SHAPES),
        None,
        label="Each row is",
        format_func=_SHAPES.__getitem__,
        help="A unit, or part of one, with its count; one event, to be counted by a column; or a "
        "line of a frequency table, which says how many units had each count.",
        **AUTOMATIC,
    )
    first = _FIRST_ROLES.get(shape or usual)
    columns: Options = {}
    if control.own or first != "group_by":
        columns |= control.columns("group_by", names, several=True, key=control.key("unit"))

    def choose(control: Controls, *roles: str) -> None:
        for role in roles:
            key = control.key(role if control.own else f"{shape or usual}_{role}")
            columns.update(control.columns(role, names, key=key))

    if first == "frequency" or (first and not control.own):
        choose(control, first)
    choose(control, "count", "exposure", "label")
    with fold.row:
        choose(fold.control, "rate", "failures", "latitude", "longitude")
        columns |= fold.control.among("id", names) | fold.control.yes_or_no("proportions")
        columns |= fold.control.number("total_units", 1, limits.MAX_UNITS, "All")
        more: Options = {"max_selections": 2, "placeholder": "Two columns", "width": WIDTH}
        pair = fold.control(st.multiselect, "pairs", names, **more)
    columns |= {"pairs": pair} if len(pair) == 2 else {}
    if shape == "events":
        columns.setdefault("count", False)
        if not control.own:
            columns.setdefault("group_by", guess.label)
    elif shape == "units":
        columns["frequency"] = False
    if first and shape not in (None, usual) and not columns.get(first):
        raise DataError(f"Choose a column for “{OPTIONS[first].label}” below.")
    if bool(columns.get("latitude")) != bool(columns.get("longitude")):  # Halfway through choosing.
        columns |= {"latitude": False, "longitude": False}
    return columns
