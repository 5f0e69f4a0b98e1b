"""The shape of the table and the part that each column plays: guessed, and open to correction."""

from typing import Any

import streamlit as st

from shrinklab.data import ColumnGuess, DataError, Table, limits
from shrinklab.data.strings import listed, quoted
from shrinklab.pages.widgets.state import PRIVATE

_SHAPES = {"units": "One unit", "events": "One event", "frequencies": "A count and its frequency"}
_ROLES = {
    "group_by": ("Count the rows by", "Rows with the same value here belong to one unit."),
    "count": ("Count", "How many events each unit had. For rows of events, a number to add up."),
    "frequency": ("Number of units", "How many units had each count."),
    "exposure": ("Exposure", "Population, time or size. Rates are then per unit of it."),
    "label": ("Label", "Names each unit in the charts."),
    "latitude": ("Latitude", "In degrees. With a longitude, it gives a map."),
    "longitude": ("Longitude", "In degrees. With a latitude, it gives a map."),
}
CONTROL_WIDTH = 215


def choose_columns(
    table: Table, guess: ColumnGuess, prefix: str, lasting: dict[str, Any]
) -> dict[str, Any]:
    shape = st.selectbox(
        "Each row is",
        list(_SHAPES),
        list(_SHAPES).index(guess.shape),
        format_func=_SHAPES.__getitem__,
        key=f"{prefix}_shape",
        help="A unit with its count; one event, to be counted by a column; or a line of a "
        "frequency table, which says how many units had each count.",
        width=CONTROL_WIDTH,
        **lasting,
    )
    guessed = {role: getattr(guess, role) for role in _ROLES}
    if shape == "events":
        guessed |= {"count": None, "label": None, "group_by": guess.group_by or guess.label}
    else:
        del guessed["group_by"]
    if shape != "frequencies":
        del guessed["frequency"]
    nothing = "(none)"
    while nothing in table.columns:
        nothing = f"({nothing})"
    names, columns = [nothing, *table.columns], {}
    for role, default in guessed.items():
        label, help = _ROLES[role]
        name = st.selectbox(
            "Add up" if (role, shape) == ("count", "events") else label,
            names,
            names.index(default or nothing),
            key=f"{prefix}_{shape}_{role}",
            help=help,
            width=CONTROL_WIDTH,
            **lasting,
        )
        if name != nothing:
            columns[role] = name
    if shape != "units" and (total := _total_units(prefix)):
        columns["total_units"] = total
    needed = {"units": ["count"], "events": ["group_by"], "frequencies": ["count", "frequency"]}
    for role in needed[shape]:
        if role not in columns:
            raise DataError(f"Choose a column for “{_ROLES[role][0]}” below.")
    if ("latitude" in columns) != ("longitude" in columns):  # Halfway through choosing them.
        return {role: name for role, name in columns.items() if not role.endswith("itude")}
    return columns


def _total_units(prefix: str) -> int | None:
    return st.number_input(
        "Total number of units",
        1,
        limits.MAX_UNITS,
        None,
        placeholder="Only those in the file",
        key=f"{prefix}_total",
        help="Units with no event are missing from a list of events. Give the total to count "
        "them as zeros.",
        width=CONTROL_WIDTH,
        **PRIVATE,
    )


def doubts_about(guess: ColumnGuess, columns: dict[str, Any]) -> list[str]:
    others = [name for name in guess.counts if name not in columns.values()]
    if not (guess.ambiguous and others and columns.get("count") == guess.count):
        return []
    return [
        f"The count is taken from {quoted(columns['count'])}, but it could be "
        f"{listed(map(quoted, others), len(others))}. Change it under “Columns and reading”."
    ]
