"""How the file was read, and the controls that correct each guess."""

import hashlib
from dataclasses import dataclass
from typing import Any

import streamlit as st

from shrinklab.analysis.findings import describe_reading
from shrinklab.data import Counts, DataError, Table, extract_counts, guess_columns, read_table
from shrinklab.data.examples import examples
from shrinklab.data.table import SEPARATORS
from shrinklab.pages.widgets.state import LINKED, PRIVATE
from shrinklab.pages.widgets.text import literal, refuse

from .columns import CONTROL_WIDTH, choose_columns, doubts_about
from .source import Memory, Source

_ENCODINGS = (
    *("utf-8", "utf-16", "windows-1252", "windows-1250", "windows-1251", "iso-8859-15"),
    *("mac-roman", "cp850", "shift-jis", "gb18030", "big5", "euc-kr"),
)
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _MOST_LEFT_OUT = 5, 50, 1000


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
        st.sidebar.caption("The settings appear once the counts have been read.")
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
        columns = choose_columns(table, guess, prefix, PRIVATE if own else LINKED)
    if decimal:
        columns["decimal"] = decimal
    memory = Memory((*memory.inputs, columns), shared=not own and "total_units" not in columns)
    with status, st.spinner("Taking the counts"):
        counts = memory.keep("counts", lambda: _attempt(extract_counts, table, **columns))
    counts = _unless_failed(counts)
    if not own:
        st.caption(literal(describe_reading(table, counts)))
    _show_left_out(table, counts)
    return Reading(table, counts, options, columns, doubts_about(guess, columns), memory)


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
            width=CONTROL_WIDTH,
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
        width=CONTROL_WIDTH,
        **PRIVATE,
    )
    decimal = choice("Decimal mark", ("point", "comma"), "Settles cells such as 1.234 and 1,234.")
    return {name: value for name, value in options.items() if value is not None}, decimal


def _show_left_out(table: Table, counts: Counts) -> None:
    if total := len(counts.left_out):
        part = f"The first {_MOST_LEFT_OUT:,} of the " if total > _MOST_LEFT_OUT else "The "
        st.caption(f"{part}rows that were left out of the fit:")
        headings = {"line": table.line_word.title(), "value": "Value", "reason": "Reason"}
        shown = counts.left_out.head(_MOST_LEFT_OUT).rename(columns=headings)
        st.dataframe(shown, hide_index=True, alt="The rows left out, and why.")
