"""Which rows of a visitor's file are used, and what odd cells mean."""

from functools import partial

import streamlit as st

from shrinklab.analysis.options import Options
from shrinklab.data import Counts, Table
from shrinklab.pages.widgets.text import literal

from .controls import WIDTH, Controls
from .source import Memory

_MOST_VALUES = 2000
_MOST_LEFT_OUT = 1000


def choose_rows(table: Table, grouped: bool, control: Controls, memory: Memory) -> Options:
    options: Options = {"where": {}}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name in control(
            st.multiselect, "where", table.columns, placeholder="All rows", width=WIDTH
        ):
            at = table.columns.index(name)
            values = memory.keep(f"values_{at}", partial(_values, table, name))
            label, help = literal(f"{name} is"), "Rows with any of these values are used."
            more = {"label": label, "help": help, "accept_new_options": len(values) == _MOST_VALUES}
            if kept := control(
                st.multiselect, f"where_{at}", values, placeholder="Anything", width=WIDTH, **more
            ):
                options["where"][name] = kept
        options["by"] = control(
            st.selectbox, "by", table.columns, None, placeholder="Nothing", width=WIDTH
        )
    with st.container(horizontal=True):
        for name in ("skip_bad_rows", "blank_is_zero", *["sum_exposure"] * grouped):
            options[name] = control(st.checkbox, name)
    # Their controls come later, and only if the counts call for them.
    options |= {
        name: st.session_state.get(control.key(name)) for name in ("suppressed", "keep_rows")
    }
    return {name: value for name, value in options.items() if value}


def _values(table: Table, name: str) -> list[str]:
    return sorted(table.frame[name].str.strip().unique()[:_MOST_VALUES])


def ask_for_range(control: Controls) -> None:
    control(st.text_input, "suppressed", placeholder="Such as 1-9", width=WIDTH)


def offer_totals(lines: tuple[int, ...], control: Controls, table: Table) -> None:
    if offered := sorted(
        {*lines[:_MOST_VALUES], *st.session_state.get(control.key("keep_rows"), ())}
    ):

        def named(line: int) -> str:
            cells = table.frame.iloc[min(table.lines.searchsorted(line), len(table.lines) - 1), :4]
            return f"{table.line_word} {line}: {', '.join(filter(None, cells))[:60]}"

        control(
            st.multiselect,
            "keep_rows",
            offered,
            format_func=named,
            placeholder="No row left out as a total",
        )


def show_left_out(table: Table, counts: Counts) -> None:
    if total := len(counts.left_out):
        part = f"The first {_MOST_LEFT_OUT:,} of the " if total > _MOST_LEFT_OUT else "The "
        st.caption(f"{part}rows that were left out of the fit:")
        headings = {"line": table.line_word.title(), "value": "Value", "reason": "Reason"}
        shown = counts.left_out.head(_MOST_LEFT_OUT).rename(columns=headings)
        st.dataframe(shown, hide_index=True, alt="The rows left out, and why.")
