"""Which rows of a visitor's file are used, and what odd cells mean."""

from functools import partial

import streamlit as st

from shrinklab.analysis.options import Options
from shrinklab.data import Table
from shrinklab.data.describing.description import Description
from shrinklab.data.describing.screening import TOTALS
from shrinklab.pages.widgets.text import literal

from .controls import WIDTH, Controls
from .source import Memory

_MOST_VALUES = 2000


def choose_rows(table: Table, control: Controls, memory: Memory) -> Options:
    answers = control.answers
    options: Options = {"where": list(answers.get("where", ()))}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for name in control(
            st.multiselect, "where", table.columns, placeholder="All rows", width=WIDTH
        ):
            at = table.columns.index(name)
            values = memory.keep(f"values_{at}", partial(_values, table, name))
            label, help = literal(f"{name} is"), "Rows with any of these values are used."
            more = {"label": label, "help": help, "accept_new_options": len(values) == _MOST_VALUES}
            kept = control(
                st.multiselect, f"where_{at}", values, placeholder="Anything", width=WIDTH, **more
            )
            options["where"] += [f"{name}={value}" for value in kept]
        options["by"] = control(
            st.selectbox, "by", table.columns, None, placeholder="Nothing", width=WIDTH
        )
        options["suppressed"] = control(
            st.text_input, "suppressed", placeholder="Such as 1-9", width=WIDTH
        )
    with st.container(horizontal=True):
        for name in ("skip_bad_rows", "blank_is_zero", "sum_exposure"):
            options[name] = control(st.checkbox, name)
    # Its control comes later, once the totals are known.
    put_back = st.session_state.get(control.key("keep_rows"), ())
    options["keep_rows"] = [*answers.get("keep_rows", ()), *put_back]
    return {name: value for name, value in options.items() if value}


def _values(table: Table, name: str) -> list[str]:
    return sorted(table.frame[name].str.strip().unique()[:_MOST_VALUES])


def offer_totals(description: Description, control: Controls) -> None:
    table = description.rows.table
    lines = table.lines[description.rows.left_out_as(*TOTALS)][:_MOST_VALUES].tolist()
    if offered := sorted({*lines, *st.session_state.get(control.key("keep_rows"), ())}):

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
