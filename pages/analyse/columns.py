"""The shape of the table and the part that each column plays: guessed, and open to correction."""

import streamlit as st

from shrinklab.analysis.choosing import count_doubt, events_doubt, likely_exposures
from shrinklab.analysis.options import OPTIONS, Options, as_list
from shrinklab.data import ColumnGuess, DataError, Table, limits

from .controls import WIDTH, Controls

_SHAPES = {"units": "One unit", "events": "One event", "frequencies": "A count and its frequency"}
_NEEDED = {"units": ["count"], "events": ["group_by"], "frequencies": ["count", "frequency"]}
_ROLES = ("count", "exposure", "label", "latitude", "longitude")


def choose_columns(table: Table, guess: ColumnGuess, control: Controls) -> tuple[Options, str]:
    """Options that leave nothing to guess, and the key of the exposure's control."""
    shape = control(
        st.selectbox,
        "shape",
        list(_SHAPES),
        list(_SHAPES).index(guess.shape),
        label="Each row is",
        format_func=_SHAPES.__getitem__,
        help="A unit with its count; one event or part of a unit, to be added up by a column; or "
        "a line of a frequency table, which says how many units had each count.",
        width=WIDTH,
    )
    guessed = {role: getattr(guess, role) for role in (*_NEEDED[shape], *_ROLES)}
    if shape == "events":
        # Rows with counts and populations are parts of units, to be added up.
        parts = control.own and guess.shape == "units" and guess.exposure
        guessed |= {
            "count": guess.count if parts else None,
            "label": None,
            "group_by": guess.group_by or guess.label,
        }
    nothing = "(none)"
    while nothing in table.columns:
        nothing = f"({nothing})"
    names, keys = [nothing, *table.columns], {}
    columns: Options = {}
    for role, default in guessed.items():
        keys[role] = control.key(f"{shape}_{role}")
        if role == "exposure" and control.own and shape != "frequencies":
            # Another count calls for another guess.
            default = likely_exposures(table, guess, as_list(columns["count"]))[0]
            keys[role] += f"_{names.index(columns['count'] or nothing)}"
        label = "Add up" if (role, shape) == ("count", "events") else OPTIONS[role].label
        at = names.index(default or nothing)
        name = control(st.selectbox, role, names, at, label=label, key=keys[role], width=WIDTH)
        columns[role] = name != nothing and name
        if role == "group_by" and control.own:
            help = "Such as the state, to keep places with one name apart."
            wider = control(
                st.multiselect, "wider", table.columns, label="Within", help=help, width=WIDTH
            )
            columns[role] = columns[role] and [*(n for n in wider if n != name), name]
    if shape != "units":
        limits_ = (1, limits.MAX_UNITS, None)
        total = Controls(control.prefix, True)(
            st.number_input,
            "total_units",
            *limits_,
            placeholder="Only those in the file",
            width=WIDTH,
        )
        columns |= {"total_units": total} if total else {}
    for role in _NEEDED[shape]:
        if not columns[role]:
            raise DataError(f"Choose a column for “{OPTIONS[role].label}” below.")
    if not (columns["latitude"] and columns["longitude"]):  # Perhaps halfway through choosing.
        columns |= {"latitude": False, "longitude": False}
    return columns, keys["exposure"]


def doubts_about(guess: ColumnGuess, options: Options) -> list[str]:
    """A guess that the visitor has left standing."""
    if guess.shape == "events" and options.get("group_by") == guess.group_by:
        return [events_doubt(guess)]
    others = [
        name
        for name in guess.counts[1:]
        if name not in options.values() and name not in as_list(options.get("covariates"))
    ]
    if guess.ambiguous and others and options.get("count") == guess.count:
        return [count_doubt(guess, [options["count"], *others])]
    return []
