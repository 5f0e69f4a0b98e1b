"""How the file was read, and the controls that correct each guess."""

import hashlib
from dataclasses import dataclass
from typing import Any

import streamlit as st

from data import (
    ColumnGuess,
    Counts,
    DataError,
    Table,
    extract_counts,
    guess_columns,
    limits,
    read_table,
)
from data.cells import listed, quoted
from data.examples import examples
from data.table import SEPARATORS
from pages.report.findings import describe_reading

from ..state import LINKED, PRIVATE
from ..text import literal, refuse
from .source import Memory, Source

_SHAPES = {"units": "One unit", "events": "One event", "frequencies": "A count and its frequency"}
_ENCODINGS = (
    *("utf-8", "utf-16", "windows-1252", "windows-1250", "windows-1251", "iso-8859-15"),
    *("mac-roman", "cp850", "shift-jis", "gb18030", "big5", "euc-kr"),
)
_ROLES = {
    "group_by": ("Count the rows by", "Rows with the same value here belong to one unit."),
    "count": ("Count", "How many events each unit had. For rows of events, a number to add up."),
    "frequency": ("Number of units", "How many units had each count."),
    "exposure": ("Exposure", "Population, time or size. Rates are then per unit of it."),
    "label": ("Label", "Names each unit in the charts."),
    "latitude": ("Latitude", "In degrees. With a longitude, it gives a map."),
    "longitude": ("Longitude", "In degrees. With a latitude, it gives a map."),
}
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _MOST_LEFT_OUT = 5, 50, 1000
_CONTROL_WIDTH = 215


@dataclass(frozen=True)
class Reading:
    table: Table
    counts: Counts
    options: dict[str, Any]
    columns: dict[str, Any]
    doubts: list[str]
    memory: Memory


def read(source: Source) -> Reading:
    """Ends the page with a message, and the controls open, if the file cannot be used as it is."""
    stuck = st.session_state.get("_analyse_stuck") == source.token
    box = st.container(gap="xxsmall")
    summary = box.container()
    try:
        with box.expander(
            "Columns and reading", stuck, icon=":material/table_edit:", type="compact"
        ):
            reading = _read(source, summary)
    except DataError as problem:
        if not stuck:
            st.session_state["_analyse_stuck"] = source.token
            st.rerun()
        with summary:
            refuse(problem)
    if source.example is None:
        summary.caption(literal(describe_reading(reading.table, reading.counts)))
    else:
        summary.caption(examples()[source.example].description)
    return reading


def _read(source: Source, status: Any) -> Reading:
    own = source.example is None
    column_row, option_row = st.container(horizontal=True), st.container(horizontal=True)
    with option_row:
        options, decimal = _reading_options(source.token) if own else ({}, None)
    memory = Memory((source.token, options), shared=not own)
    with status, st.spinner("Reading the file"):
        table = memory.keep(
            "table", lambda: _attempt(read_table, source.content, name=source.name, **options)
        )
    table = _unless_failed(table)
    if table.sheets and st.session_state.get("_analyse_sheets") != (source.token, table.sheets):
        st.session_state["_analyse_sheets"] = (source.token, table.sheets)
        st.rerun()
    st.dataframe(
        table.frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS],
        hide_index=True,
        alt="The first rows of the file, as they were read.",
    )

    guess = memory.keep("guess", lambda: guess_columns(table))
    # Other columns call for new guesses, so they get controls of their own.
    digest = hashlib.sha256(repr(table.columns).encode()).hexdigest()[:8]
    prefix = f"analyse_{source.token}" + (f"_{digest}" if own else "")
    with column_row:
        columns = _column_choices(table, guess, prefix, PRIVATE if own else LINKED)
    if decimal:
        columns["decimal"] = decimal
    memory = Memory((*memory.inputs, columns), shared=not own and "total_units" not in columns)
    with status, st.spinner("Taking the counts"):
        counts = memory.keep("counts", lambda: _attempt(extract_counts, table, **columns))
    counts = _unless_failed(counts)
    if not own:
        st.caption(literal(describe_reading(table, counts)))
    _show_left_out(table, counts)
    return Reading(table, counts, options, columns, _doubts(guess, columns), memory)


def _attempt(work: Any, *arguments: Any, **keywords: Any) -> Any:
    """The result or the refusal's text, so that a large bad file is not read again and again."""
    try:
        return work(*arguments, **keywords)
    except DataError as problem:
        return str(problem)


def _unless_failed(outcome: Any) -> Any:
    if isinstance(outcome, str):
        raise DataError(outcome)
    return outcome


def _reading_options(token: str) -> tuple[dict[str, Any], str | None]:
    def choice(label: str, choices: Any, help: str, **more: Any) -> Any:
        return st.selectbox(
            label,
            choices,
            index=None,
            placeholder="Automatic",
            key=f"analyse_{token}_{label}",
            help=help,
            width=_CONTROL_WIDTH,
            **PRIVATE,
            **more,
        )

    options = {}
    owner, sheets = st.session_state.get("_analyse_sheets", (None, ()))
    if owner == token:
        options["sheet"] = choice("Sheet", sheets, "By default, the first that holds a table.")
    else:
        options["separator"] = choice(
            "Separator",
            list(SEPARATORS),
            "What stands between the cells of a line. You may type any one character.",
            accept_new_options=True,
        )
        options["encoding"] = choice(
            "Encoding",
            _ENCODINGS,
            "Change this if accents look wrong. You may type the name of another.",
            accept_new_options=True,
        )
    options["header_row"] = st.number_input(
        "Header row",
        0,
        10_000,
        None,
        placeholder="Automatic",
        key=f"analyse_{token}_header",
        help="The line that holds the columns' names, or 0 if there is none.",
        width=_CONTROL_WIDTH,
        **PRIVATE,
    )
    decimal = choice("Decimal mark", ("point", "comma"), "Settles cells such as 1.234 and 1,234.")
    return {name: value for name, value in options.items() if value is not None}, decimal


def _column_choices(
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
        width=_CONTROL_WIDTH,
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
            width=_CONTROL_WIDTH,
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
        width=_CONTROL_WIDTH,
        **PRIVATE,
    )


def _doubts(guess: ColumnGuess, columns: dict[str, Any]) -> list[str]:
    others = [name for name in guess.counts if name not in columns.values()]
    if not (guess.ambiguous and others and columns.get("count") == guess.count):
        return []
    return [
        f"The count is taken from {quoted(columns['count'])}, but it could be "
        f"{listed(map(quoted, others), len(others))}. Change it under “Columns and reading”."
    ]


def _show_left_out(table: Table, counts: Counts) -> None:
    if total := len(counts.left_out):
        part = f"The first {_MOST_LEFT_OUT:,} of the " if total > _MOST_LEFT_OUT else "The "
        st.caption(f"{part}rows that were left out of the fit:")
        headings = {"line": table.line_word.title(), "value": "Value", "reason": "Reason"}
        shown = counts.left_out.head(_MOST_LEFT_OUT).rename(columns=headings)
        st.dataframe(shown, hide_index=True, alt="The rows left out, and why.")
